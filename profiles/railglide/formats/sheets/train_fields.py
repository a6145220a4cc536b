"""The rows of a train's data sheet: the field that each stands for, and its units."""

from __future__ import annotations

from railglide.formats import quantities as q
from railglide.formats.sheets import units
from railglide.formats.sheets.headers import Vocabulary
from railglide.formats.sheets.words import spellings

NAMES = Vocabulary(spellings("fields"), frozenset({"max", "maximum", "the"}))

# By how a field of Railglide's own format ends: the units that a sheet may use, and the field's.
_ENDINGS: dict[str, tuple[q.Units, str]] = {
    "_kn_per_kmh2": (units.per_speed(units.FORCE, 2), "kN/(km/h)^2"),
    "_kn_per_kmh": (units.per_speed(units.FORCE, 1), "kN/(km/h)"),
    "_l_per_kwh": (units.FUEL, "l/kWh"),
    "_t": (units.MASS, "t"),
    "_pct": (q.SHARE, "%"),
    "_m": (units.LENGTH, "m"),
    "_kmh": (q.SPEED, "km/h"),
    "_kn": (units.FORCE, "kN"),
    "_kw": (units.POWER, "kW"),
    "_ms2": (units.ACCELERATION, "m/s^2"),
    "_ms3": (q.JERK, "m/s^3"),
    "_s": (units.TIME, "s"),
}


def units_of(field: str) -> tuple[q.Units, str]:
    parts = field.split(".")  # the unit is in a field's name, or in that of its block
    known = (found for end, found in _ENDINGS.items() if any(p.endswith(end) for p in parts))
    return next(known, (q.COUNT, ""))


def adds_up(field: str) -> bool:
    """Whether the train's value is the sum of its cars' values."""
    return field == "length_m" or field.endswith(("_t", "_kn", "_kw")) or "_kn_per" in field
