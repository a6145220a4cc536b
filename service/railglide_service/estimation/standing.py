"""The one definition of a standing train."""

USUAL_NOISE_MS = 0.08  # A speed has this standard deviation until its noise is measured.
# Noise seldom makes a standing train read more than this many standard deviations.
_NOISE_SIGMAS = 3
# A standing train may read this speed beyond the noise, since no sensor need read exactly 0.
_STANDING_MS = 0.05


def reads_as_standing(speed: float, noise: float = USUAL_NOISE_MS) -> bool:
    """Whether a measured speed is within its noise, and 5 cm/s, of zero."""
    return abs(speed) <= _NOISE_SIGMAS * noise + _STANDING_MS
