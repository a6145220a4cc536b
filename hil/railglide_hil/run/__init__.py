"""One run in closed loop: what it meets, how it is driven, and what it measures."""
