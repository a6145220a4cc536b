"""The one definition of a standing train."""

USUAL_NOISE_MS = 0.08  # standard deviation of a speed, where it has not been measured
_NOISE_SIGMAS = 3  # noise seldom makes a standing train read more
_STANDING_MS = 0.05  # beyond the noise, since even a quiet sensor need not read exactly 0


def reads_as_standing(speed: float, noise: float = USUAL_NOISE_MS) -> bool:
    """Whether a measured speed is within its noise, and 5 cm/s, of zero."""
    return abs(speed) <= _NOISE_SIGMAS * noise + _STANDING_MS
