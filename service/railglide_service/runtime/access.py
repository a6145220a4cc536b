"""A released import path."""

from railglide_service.runtime.credentials import *  # noqa: F403
