"""A released import path."""

from railglide.studies.headway_study import *  # noqa: F403
