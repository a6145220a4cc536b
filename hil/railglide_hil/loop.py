"""A released import path."""

from railglide_hil.run.train_side import *  # noqa: F403
