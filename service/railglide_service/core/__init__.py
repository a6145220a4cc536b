"""The part of the service that decides. It has no clock and does no I/O."""

from railglide_service.core.core import Core, train_only
from railglide_service.guidance.style import Style

__all__ = ["Core", "Style", "train_only"]  # released at this path
