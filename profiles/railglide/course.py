"""A released import path."""

from railglide.physics.course import *  # noqa: F403
