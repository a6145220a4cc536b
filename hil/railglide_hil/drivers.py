"""A released import path."""

from railglide_hil.vehicle.drivers import *  # noqa: F403
