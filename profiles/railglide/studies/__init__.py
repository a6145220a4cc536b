"""Studies of a line's energy, each a plain function. All values are in SI units."""

from railglide.studies.base_run import Case, case_of
from railglide.studies.headway_study import Exchange, headway
from railglide.studies.retiming import Retimed, retime
from railglide.studies.storage_study import Stored, storage
from railglide.studies.sweeps import (
    Point,
    braking,
    gradient,
    mass,
    resistance,
    running_time,
    traction,
)

__all__ = [
    "Case",
    "Exchange",
    "Point",
    "Retimed",
    "Stored",
    "braking",
    "case_of",
    "gradient",
    "headway",
    "mass",
    "resistance",
    "retime",
    "running_time",
    "storage",
    "traction",
]
