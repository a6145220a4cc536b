"""A released import path."""

from railglide.studies.storage_study import *  # noqa: F403
