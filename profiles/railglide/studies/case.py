"""A released import path."""

from railglide.studies.base_run import *  # noqa: F403
