"""A train from the entries of a data sheet, with any force curves beside it."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from railglide.formats import quantities as q
from railglide.formats.contents import FormatError, Origin
from railglide.formats.native.train import TrainFields
from railglide.formats.schema import to_flag, to_name, validate
from railglide.formats.sheets import units
from railglide.formats.sheets.cells import Uncalculated
from railglide.formats.sheets.data_sheet import Entry
from railglide.formats.sheets.forces import ForcePoints
from railglide.formats.sheets.load_cases import one_load_case
from railglide.formats.sheets.notches import STEP_FIELDS, read_steps
from railglide.formats.sheets.numbers import decimal_marks, read_number
from railglide.formats.sheets.table import DASHES, UNCALCULATED
from railglide.formats.sheets.train_fields import NAMES, adds_up, units_of
from railglide.formats.sheets.words import meanings_of
from railglide.formats.source import Source
from railglide.model.train import Train
from railglide.units import KN, TONNE

_LAGS_TO_FILL = 3  # a first-order lag reaches 95 % in three time constants
_NOT_NUMBERS = ("name", *STEP_FIELDS.values())
_TERMS = ("resistance.a_kn", "resistance.b_kn_per_kmh", "resistance.c_kn_per_kmh2")
_FIT_SHARE = 0.05  # of the greatest resistance: a Davis curve that is further off is warned of
_REQUIRED = {
    "mass_t": "Mass",
    "max_speed_kmh": "Max speed",
    "resistance.a_kn": "Davis A",
    "traction": "Tractive effort",
}


def read_train(
    source: Source, entries: list[Entry], curves: dict[str, ForcePoints]
) -> tuple[Train, dict[str, Origin]]:
    values, places = _values(source, one_load_case(source, entries))
    if "resistance" in curves:
        _fit_resistance(source, values, places, curves.pop("resistance"))
    fields: dict[str, Any] = {}
    for field, value in values.items():
        block, _, name = field.rpartition(".")
        (fields.setdefault(block, {}) if block else fields)[name] = value
    rows = _add_curves(source, fields, places, curves)
    for field, label in _REQUIRED.items():
        if not any(
            name == field or name.startswith((f"{field}.f", f"{field}.c")) for name in places
        ):
            raise FormatError(f"the data sheet has no {label!r}, which a train needs")
    _brake_by_rate(source, fields, places)
    try:
        train = validate(TrainFields, fields)
    except FormatError as error:
        raise _placed(error, places) from None
    origins = {}
    for path, origin in train.origins().items():
        field = origin.field.removeprefix("train.")
        if field in STEP_FIELDS.values():
            notches = range(1, len(fields.get(field, ())) + 1)
            rows[field] = tuple(f"{places[field]}, notch {notch}" for notch in notches)
        origins[path] = Origin(places.get(field, field), None, rows.get(field, ()))
    return train.build(source.stem), origins


def _values(source: Source, entries: list[Entry]) -> tuple[dict[str, Any], dict[str, str]]:
    """By field, for the whole train and in the units of a native file, and their places."""
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    marks = decimal_marks(entry.value for entry in entries if entry.field not in _NOT_NUMBERS)
    given = {entry.field for entry in entries}
    # Counts come first and the resistance last, since it may be given for each tonne.
    for entry in sorted(
        entries, key=lambda e: (not e.field.startswith("count"), e.field in _TERMS)
    ):
        if not entry.field or _is_rating(entry.field, entry.value):
            _check_unknown(source, entry, given)
            continue
        if entry.field in places:
            raise FormatError(f"{entry.place}: also given at {places[entry.field]}")
        places[entry.field] = entry.place
        try:
            values[entry.field] = _for_train(source, entry, _value(entry, marks, values), values)
        except ValueError as error:
            raise FormatError(f"{entry.place}: {error}") from None
    if "loaded.mass_t" in values:
        values["load_t"] = round(values.pop("loaded.mass_t") - values["mass_t"], 9)
        places["load_t"] = places["loaded.mass_t"]
    return {field: v for field, v in values.items() if not field.startswith("count")}, places


def _for_train(source: Source, entry: Entry, value: Any, values: dict[str, Any]) -> Any:
    per, unknown = entry.qualifiers.per, entry.qualifiers.unknown
    if unknown and adds_up(entry.field):
        of_part = meanings_of(unknown.split()[-1], "per") and not re.search(r"\d", unknown)
        if of_part or re.search(r"(?i)\b(per|each|je|pro|par|por)\b|/|\d ?[x×]|[x×] ?\d", unknown):
            raise ValueError(f"{unknown[:60]!r} is not understood: give the whole train's value")
        source.warn(f"{entry.place}: {unknown[:60]!r} is taken not to change the value")
    if per and adds_up(entry.field):
        if f"count.{per}" not in values:
            raise ValueError(f"it is for each {per}: add a row 'Number of {per}s'")
        value *= values[f"count.{per}"]
    is_time = re.search(r"(?i)time(?!.?const)", entry.label)
    if "." in entry.field and entry.field.endswith("lag_s") and is_time:
        value /= _LAGS_TO_FILL
        source.warn(f"{entry.place}: read as the time to 95 %, which is a lag of {value:.3g} s")
    return value


def _placed(error: FormatError, places: dict[str, str]) -> FormatError:
    """The error with a row in place of its field: in a block, the row that the cause names."""
    path, _, cause = str(error).partition(": ")
    named = (path, *(f"{path}.{word}" for word in cause.split()))
    place = next((places[field] for field in named if field in places), None)
    return FormatError(f"{place}: {cause}") if place else error


def _is_rating(field: str, value: str) -> bool:
    """On a data sheet, a continuous effort may also be the force that the motors can keep up."""
    return field == "continuous_effort" and value[0].isdecimal() and value not in ("0", "1")


def _check_unknown(source: Source, entry: Entry, given: set[str]) -> None:
    meant = NAMES.meant(entry.label)
    field = NAMES.find(meant).role if meant else ""
    if meant and field not in given and not _is_rating(field, entry.value):
        raise FormatError(f"{entry.place}: unknown field: did you mean {meant!r}?")
    if re.match(r"[-+.]?\d", entry.value):
        source.warn(f"{entry.place}: unknown field, ignored")


def _value(entry: Entry, marks: frozenset[str], values: dict[str, Any]) -> Any:
    if isinstance(entry.value, Uncalculated):
        raise ValueError(UNCALCULATED)
    if entry.field == "name":
        return to_name(entry.value)
    if entry.field == "continuous_effort":
        return to_flag(entry.value)
    if entry.field in STEP_FIELDS.values():
        return read_steps(entry.value, entry.unit, entry.sheet.delimiter)
    if entry.sheet.delimiter == "," and (entry.unit or "").isdecimal() and entry.unit != "1":
        raise ValueError("a comma splits the value: write a decimal point")
    known, own = units_of(entry.field)
    number, unit = read_number(entry.value, entry.unit, marks, entry.sheet.delimiter)
    if known is q.COUNT:
        if not number.is_integer():
            raise ValueError(f"expected a whole number, not {number:g}")
        return number
    if known is q.SHARE and unit in (None, "-", "1") and number < 2:
        # A rotating mass factor of 1.06 and an allowance of 0.06 mean the same.
        is_factor = entry.field == "rotating_allowance_pct" and number >= 1
        if unit or not is_factor or re.search("(?i)fa[ck]tor", entry.label):
            return round((number - is_factor) * 100, 9)
    if unit is None or unit in DASHES:
        raise ValueError(f"the unit is missing: give it beside the value, such as {own}")
    if entry.field in _TERMS:
        mass = values.get("loaded.mass_t") or values.get("mass_t", 0) + values.get("load_t", 0)
        per_mass = units.per_speed(units.PER_MASS, _TERMS.index(entry.field))
        known = {**known, **{name: size * mass * TONNE for name, size in per_mass.items()}}
    number = abs(number) if "deceleration" in entry.field else number  # often written as negative
    return number * (known[units.unit_among(unit, known)] / known[own])


def _fit_resistance(
    source: Source, values: dict[str, Any], places: dict[str, str], curve: ForcePoints
) -> None:
    """The Davis terms, none negative, that come nearest to a curve."""
    from scipy.optimize import nnls

    if stated := next((places[term] for term in _TERMS if term in places), None):
        source.warn(f"{curve.place}: ignored, since the resistance is given at {stated}")
        return
    speeds, forces = np.array([[*point.values()] for point in curve.points]).T
    powers = np.vander(speeds, min(len(speeds), 3), increasing=True)
    terms = nnls(powers, forces)[0]
    if (off := np.abs(powers @ terms - forces).max()) > _FIT_SHARE * forces.max():
        source.warn(f"{curve.place}: read as a + b v + c v², which is up to {off:.3g} kN off")
    values.update(zip(_TERMS, terms.tolist(), strict=False))
    places.update(dict.fromkeys(_TERMS, curve.place))


def _brake_by_rate(source: Source, fields: dict[str, Any], places: dict[str, str]) -> None:
    """A data sheet that gives only a deceleration has a friction brake that reaches it."""
    friction, rate = fields.get("friction_brake", {}), fields.get("max_deceleration_ms2")
    if rate and not friction.keys() & {"force_kn", "curve"} and "regen_brake" not in fields:
        source.warn(
            f"{places['max_deceleration_ms2']}: read as a friction brake, which returns no energy"
        )
    if rate and not friction.keys() & {"force_kn", "curve"}:
        rotating = 1 + fields.get("rotating_allowance_pct", 0) / 100
        inertia = (fields["mass_t"] * rotating + fields.get("load_t", 0)) * TONNE
        fields["friction_brake"] = friction | {"force_kn": inertia * rate / KN}


def _add_curves(
    source: Source, fields: dict[str, Any], places: dict[str, str], curves: dict[str, ForcePoints]
) -> dict[str, tuple[str, ...]]:
    rows = {}
    for role, curve in curves.items():
        block = {"force": "traction", "brake": "friction_brake"}.get(role, role)
        if block != role and block in curves:
            raise FormatError(f"{curve.place}: say if it is tractive, regenerative or friction")
        if role == "brake" and "regen_brake" in curves:
            source.warn(f"{curve.place}: read as the friction brake, on top of the regenerative")
        elif role == "brake":
            source.warn(f"{curve.place}: read as a friction brake, which returns no energy")
        force = fields.setdefault(block, {})
        most, top = force.pop("force_kn", None), max(p["force_kn"] for p in curve.points)
        if most is not None and abs(most - top) > 0.01 * top:
            stated = places[f"{block}.force_kn"]
            source.warn(f"{stated}: the curve, which reaches {top:g} kN, is used in its place")
        force["curve"] = curve.points
        places[f"{block}.curve"], rows[f"{block}.curve"] = curve.place, curve.rows
    return rows
