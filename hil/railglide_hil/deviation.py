"""A released import path."""

from railglide_hil.vehicle.deviation import *  # noqa: F403
