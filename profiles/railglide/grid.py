"""A released import path."""

from railglide.physics.grid import *  # noqa: F403
