"""The one definition of a standing train."""

USUAL_NOISE_MS = 0.08  # standard deviation of a speed, where it has not been measured


def reads_as_standing(speed: float, noise: float = USUAL_NOISE_MS) -> bool:
    """Whether a measured speed is within its noise, and 5 cm/s, of zero."""
    return abs(speed) <= 3 * noise + 0.05
