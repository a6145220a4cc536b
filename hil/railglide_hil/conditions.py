"""A released import path."""

from railglide_hil.run.conditions import *  # noqa: F403
from railglide_hil.vehicle.track import *  # noqa: F403
