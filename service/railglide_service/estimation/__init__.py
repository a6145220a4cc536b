"""From noisy states to the train's position, speed and parameters."""
