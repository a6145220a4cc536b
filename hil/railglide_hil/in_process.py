"""A released import path."""

from railglide_hil.run.in_process import *  # noqa: F403
