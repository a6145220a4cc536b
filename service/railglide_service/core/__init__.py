"""The part of the service that decides. It has no clock and does no I/O."""

from railglide.moved import names_of

__getattr__ = names_of("railglide_service.guidance.replan")
