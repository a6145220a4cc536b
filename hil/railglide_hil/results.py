"""A released import path."""

from railglide_hil.run.results import *  # noqa: F403
