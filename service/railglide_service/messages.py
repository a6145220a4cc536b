"""A released import path."""

from railglide_service.interface.messages import *  # noqa: F403
