"""A released import path."""

from railglide_service.interface.wire import *  # noqa: F403
