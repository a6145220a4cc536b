"""A released import path."""

from railglide.model.schedule import *  # noqa: F403
