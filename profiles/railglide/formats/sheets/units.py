"""Units as people write them in a spreadsheet, each with its size in SI."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from railglide.formats import quantities as q
from railglide.formats.sheets.words import unit_spellings
from railglide.units import GRAVITY, KMH, MPH, PERMIL

ONE_IN = "1 in N"
"""A gradient as the run for a rise of 1."""
MILES_CHAINS = "miles.chains"

LENGTH: q.Units = {
    **q.LENGTH,
    "mi": 1609.344,
    "ch": 20.1168,
    "yd": 0.9144,
    "ft": 0.3048,
    "cm": 0.01,
}
SLOPE: q.Units = {"‰": PERMIL, **q.SLOPE, "m/m": 1.0, ONE_IN: 1.0}
TIME: q.Units = {"s": 1.0, "min": 60.0, "h": 3600.0, "ms": 1e-3}
MASS: q.Units = {**q.MASS, "lb": 0.45359237, "short ton": 907.18474}
FORCE: q.Units = {**q.FORCE, "daN": 10.0, "kgf": GRAVITY, "lbf": 4.4482216152605}
POWER: q.Units = {**q.POWER, "hp": 745.69987, "PS": 735.49875}
ACCELERATION: q.Units = {**q.ACCELERATION, "km/h/s": KMH, "mph/s": MPH, "ft/s^2": 0.3048}
FUEL: q.Units = {"l/kWh": 1.0}
COUNT = q.COUNT

PER_MASS: q.Units = {
    "N/kN": PERMIL * GRAVITY,
    "N/t": 1e-3,
    "daN/t": 1e-2,
    "kgf/t": GRAVITY * 1e-3,
    "kN/t": 1.0,
    "lbf/ton": FORCE["lbf"] / MASS["short ton"],
}
"""Resistance for each kilogram of the train."""


def per_speed(forces: q.Units, power: int) -> q.Units:
    """The units of the term of a resistance that grows with this power of the speed."""
    if not power:
        return forces
    return {
        f"{force}/({speed}){'^2' * (power - 1)}": size / q.SPEED[speed] ** power
        for force, size in forces.items()
        for speed in q.SPEED
    }


def _key(text: str) -> str:
    return re.sub(r"[\s_^().·*]", "", unicodedata.normalize("NFKC", text).lower().replace("−", "-"))


def _known() -> dict[str, str]:
    spelt, forces = unit_spellings(), {**FORCE, **PER_MASS}
    plain = (LENGTH, SLOPE, TIME, forces, POWER, MASS, ACCELERATION, q.SPEED, q.SHARE, FUEL, spelt)
    known = {}
    for force in forces:
        for power in ("", "2"):
            for speed, inverse in (
                ("km/h", "h{0}/km{0}"),
                ("m/s", "s{0}/m{0}"),
                ("mph", "/mph{0}"),
            ):
                unit = f"{force}/({speed}){'^2' * bool(power)}"
                known[_key(force + inverse.format(power))] = unit
                for way in (speed, speed.replace("/", ""), *spelt[speed]):
                    known |= {_key(f"{force}{per}{way}{power}"): unit for per in ("/", "per")}
    known |= {"kg/s": "N/(m/s)", "kg/m": "N/(m/s)^2", "kg/t": "kgf/t", "lb/ton": "lbf/ton"}
    known |= {_key(other): unit for unit, others in spelt.items() for other in others}
    return known | {_key(unit): unit for units in plain for unit in units}


_KNOWN = _known()


@lru_cache(maxsize=4096)
def unit_of(text: str) -> str | None:
    """Our spelling of a unit, which may stand in brackets or after "in"."""
    return _KNOWN.get(_key(re.sub(r"(?i)^in ", "", text.strip("[](){} "))))


def unit_among(unit: str, units: q.Units) -> str:
    # Names such as speed_ms leave out the slash, and a force in pounds is seldom called lbf.
    unit = {"ms": "m/s", "lb": "lbf", "‰": "N/kN"}.get(unit, unit) if unit not in units else unit
    if unit not in units:
        raise ValueError(f"{unit[:60]!r} is not a unit of this: use {' or '.join([*units][:8])}")
    return unit
