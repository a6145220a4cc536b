"""The units that a file may state, by quantity, with their sizes in SI. The usual unit is first."""

import unicodedata
from collections.abc import Mapping
from typing import TypeAlias

from railglide.units import KMH, KN, KW, MPH, PERCENT, PERMIL, TONNE

Units: TypeAlias = Mapping[str, float]

LENGTH: Units = {"m": 1.0, "km": 1e3, "mm": 1e-3}
SPEED: Units = {"km/h": KMH, "m/s": 1.0, "mph": MPH}
ACCELERATION: Units = {"m/s^2": 1.0}
JERK: Units = {"m/s^3": 1.0}
TIME: Units = {"s": 1.0, "ms": 1e-3}
MASS: Units = {"t": TONNE, "kg": 1.0}
FORCE: Units = {"kN": KN, "N": 1.0, "MN": 1e6}
POWER: Units = {"kW": KW, "W": 1.0, "MW": 1e6}
SHARE: Units = {"%": PERCENT, "-": 1.0}
SLOPE: Units = {"permil": PERMIL, "‰": PERMIL, "%": PERCENT}
PER_WEIGHT: Units = {"N/kN": PERMIL}
COUNT: Units = {"": 1.0}
FORCE_PER_SPEED: Units = {
    f"{force}/({speed})": FORCE[force] / SPEED[speed]
    for speed in ("km/h", "m/s")
    for force in ("kN", "N")
}
FORCE_PER_SPEED_SQUARED: Units = {
    f"{force}/({speed})^2": FORCE[force] / SPEED[speed] ** 2
    for speed in ("km/h", "m/s")
    for force in ("kN", "N")
}


def unit_named(name: str, units: Units) -> str:
    """The unit as it is spelt here, whatever its case and spaces."""
    wanted = unicodedata.normalize("NFKC", "".join(name.split()).replace("²", "^2")).lower()
    for unit in units:
        if unit.lower() == wanted:
            return unit
    raise ValueError(f"unknown unit {name[:60]!r}: use {' or '.join(units)}")
