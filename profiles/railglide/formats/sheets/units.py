"""Units as people write them in a spreadsheet, each with its size in SI."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from railglide.formats import quantities as q
from railglide.units import GRAVITY, PERMIL

ONE_IN = "1 in N"
"""A gradient as the run for a rise of 1."""

LENGTH: q.Units = {**q.LENGTH, "mi": 1609.344, "ch": 20.1168, "yd": 0.9144, "ft": 0.3048}
SLOPE: q.Units = {"‰": PERMIL, **q.SLOPE, "m/m": 1.0, ONE_IN: 1.0}
TIME: q.Units = {"s": 1.0, "min": 60.0, "h": 3600.0, "ms": 1e-3}
FORCE: q.Units = {**q.FORCE, "daN": 10.0, "kgf": GRAVITY, "lbf": 4.4482216152605}
POWER: q.Units = {**q.POWER, "hp": 745.69987}
COUNT = q.COUNT

_SPELLINGS = {
    "m": "metre metres meter meters masl",
    "km": "kilometre kilometres kilometer kilometers kms",
    "mi": "mile miles",
    "ch": "chain chains",
    "yd": "yard yards yds",
    "ft": "foot feet",
    "km/h": "kmh kph kmph km/hr kmh-1 kmperh kmperhour",
    "m/s": "mps ms-1",
    "mph": "mi/h milesperhour",
    "‰": "permil permille permill promille promil mm/m m/km o/oo 0/00 %o %0 ppt perthousand",
    "%": "pct percent percentage",
    ONE_IN: "1in 1inx 1:n 1:x 1/n 1/x onein",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "t": "tonne tonnes",
    "m/s^2": "ms2 m/s/s mps2 ms-2",
    "m/s^3": "ms3 mps3",
    "deg": "degree degrees °",
    "h:mm:ss": "hh:mm:ss hhmmss",
    "h:mm": "hh:mm",
    "m:ss": "mm:ss min:s min:sec m:s",
    **{
        f"{force}/({speed}){power}": " ".join(
            form.replace("F", force.lower()).replace("^", power[1:]) for form in forms.split()
        )
        for force in ("kN", "N")
        for power in ("", "^2")
        for speed, forms in (
            ("km/h", "Fperkmh^ F/kmh^ F/kph^ Fh^/km^ Fperkm/h^"),
            ("m/s", "Fperms^ Fs^/m^ Fperm/s^"),
        )
    },
    "N/(m/s)": "nperms ns/m nperm/s kg/s",
    "N/(m/s)^2": "nperms2 ns2/m2 nperm/s2 kg/m",
}


def _key(text: str) -> str:
    return re.sub(r"[\s_^().·*]", "", unicodedata.normalize("NFKC", text).lower().replace("−", "-"))


_ALL = (LENGTH, SLOPE, TIME, FORCE, POWER, q.SPEED, q.MASS, q.SHARE, q.PER_WEIGHT, _SPELLINGS)
_KNOWN = {_key(unit): unit for units in _ALL for unit in units} | {
    _key(spelling): unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()
}


@lru_cache(maxsize=4096)
def unit_of(text: str) -> str | None:
    """Our spelling of a unit, which may stand in brackets or after "in"."""
    return _KNOWN.get(_key(re.sub(r"(?i)^in ", "", text.strip("[](){} "))))


def unit_among(unit: str, units: q.Units) -> str:
    # Names such as speed_ms leave out the slash.
    unit = "m/s" if unit == "ms" and "m/s" in units else unit
    if unit not in units:
        raise ValueError(f"{unit[:60]!r} is not a unit of this: use {' or '.join(units)}")
    return unit
