"""A released import path."""

from railglide_hil.vehicle.consist import *  # noqa: F403
