"""A train from a data sheet of field, value and unit, with any force curves beside it."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from railglide.formats import quantities as q
from railglide.formats.contents import FormatError, Origin
from railglide.formats.native.train import TrainFields
from railglide.formats.schema import to_flag, to_name, validate
from railglide.formats.sheets.cells import Row, Sheet, Uncalculated
from railglide.formats.sheets.forces import ForcePoints
from railglide.formats.sheets.notches import (
    STEP_FIELDS,
    listed,
    notch_fields,
    notch_tables,
    read_steps,
)
from railglide.formats.sheets.numbers import decimal_marks, is_number, read_number
from railglide.formats.sheets.table import DASHES, UNCALCULATED, Table, is_comment
from railglide.formats.sheets.train_fields import FIELDS, NAMES
from railglide.formats.sheets.units import unit_among, unit_of
from railglide.formats.source import Source
from railglide.model.train import Train

_MAX_FIELDS = 500
_LAGS_TO_FILL = 3  # a first-order lag reaches 95 % in three time constants
_NOT_NUMBERS = ("name", *STEP_FIELDS.values())
_REQUIRED = {
    "mass_t": "Mass",
    "max_speed_kmh": "Max speed",
    "resistance.a_kn": "Davis A",
    "traction": "Tractive effort",
}


class Entry(NamedTuple):
    """A row of a data sheet. `field` is empty where its label is unknown."""

    field: str
    label: str
    value: str
    unit: str | None
    sheet: Sheet
    row: Row

    @property
    def place(self) -> str:
        return f"{self.sheet.place(self.row)}, {self.label[:60]!r}"


def find_entries(sheet: Sheet, tables: list[Table]) -> list[Entry]:
    """The rows of the data sheet in this sheet, if it has one."""
    taken: dict[int, set[int]] = {}
    for table in tables:
        columns = {column.at for column in (*table.columns.values(), *table.unknown)}
        for row in (table.header, *table.rows[:_MAX_FIELDS]):
            taken.setdefault(row.number, set()).update(columns)
    for notches in notch_tables(sheet):
        for row in (notches.header, *notches.rows):
            taken.setdefault(row.number, set()).update(notches.columns)
    entries, layout = _entries_across(sheet) if not tables else [], None
    if entries:
        return entries
    for row in sheet.rows[:_MAX_FIELDS]:
        skipped = taken.get(row.number, ())
        cells = ["" if at in skipped else cell for at, cell in enumerate(row.cells[:50])]
        if not any(cells) or is_comment(row):
            continue
        titles = [cell.lower().removesuffix("s") for cell in cells]
        if "value" in titles:
            layout = (titles.index("value"), titles.index("unit") if "unit" in titles else None)
        elif entry := _entry(sheet, row, cells, layout):
            entries.append(entry)
    known = {entry.field for entry in entries if entry.field and re.search(r"\d", entry.value)}
    # A cover sheet may give a length and a speed, and stops may be called A, B and C.
    terms = any(field.startswith("resistance") for field in known)
    signs = ("mass_t" in known, terms, any(field.startswith("traction") for field in known))
    return entries if sum(signs) + ("max_speed_kmh" in known and bool(layout)) >= 2 else []


def notch_entries(sheet: Sheet) -> list[Entry]:
    return [
        Entry(*column, sheet, table.header)
        for table in notch_tables(sheet)
        for column in notch_fields(sheet, table)
    ]


def _entries_across(sheet: Sheet) -> list[Entry]:
    """A transposed data sheet: a row of fields, perhaps a row of units, and a row of values."""
    for index, row in enumerate(sheet.rows[:20]):
        found = [NAMES.find(cell) for cell in row.cells[:50]]
        below = sheet.rows[index + 1 : index + 4]
        if below and {"mass_t", "max_speed_kmh"} <= {header.role for header in found}:
            units = below.pop(0) if below[1:] and not any(map(is_number, below[0].cells)) else None
            if below[1:]:
                raise FormatError(f"{sheet.place(below[1])}: a second train: keep one")
            return [
                Entry(name, row.at(at), value, unit_of(units.at(at)) if units else unit, sheet, row)
                for at, (name, unit, _) in enumerate(found)
                if (value := below[0].at(at))
            ]
    return []


def _entry(
    sheet: Sheet, row: Row, cells: list[str], layout: tuple[int, int | None] | None
) -> Entry | None:
    filled = [at for at, cell in enumerate(cells) if cell and at not in (layout or ())]
    labels = [at for at in filled if not is_number(cells[at])]
    if not labels:
        return None
    at = next((at for at in labels[:2] if layout and NAMES.find(cells[at]).role), labels[0])
    first, second, *_ = [*(other for other in filled if other > at), len(row.cells), len(row.cells)]
    if unit_of(row.at(first)) and is_number(row.at(second)):
        first, second = second, first
    value_at, unit_at = layout or (first, second)
    value = row.at(value_at)
    if value in ("", *DASHES):
        return None
    field, unit, _ = NAMES.find(cells[at])
    given = row.at(unit_at) if unit_at is not None else ""
    if field in STEP_FIELDS and "100" in re.findall(r"\d+", listed(row.cells[value_at:])[0])[1:]:
        field = STEP_FIELDS[field]  # the notches are listed, not counted
    if field in STEP_FIELDS.values():
        value, after = listed(row.cells[value_at:])
        return Entry(field, cells[at], value, after or unit_of(given) or unit, sheet, row)
    unit = unit_of(given) or (given if layout or not unit or given.isdecimal() else None) or unit
    return Entry(field, cells[at], value, unit, sheet, row)


def read_train(
    source: Source, entries: list[Entry], curves: dict[str, ForcePoints]
) -> tuple[Train, dict[str, Origin]]:
    fields: dict[str, Any] = {}
    places: dict[str, str] = {}
    marks = decimal_marks(entry.value for entry in entries if entry.field not in _NOT_NUMBERS)
    given = {entry.field for entry in entries}
    for entry in entries:
        if not entry.field or _is_rating(entry.field, entry.value):
            _check_unknown(source, entry, given)
            continue
        if entry.field in places:
            raise FormatError(f"{entry.place}: also given at {places[entry.field]}")
        places[entry.field] = entry.place
        block, _, name = entry.field.rpartition(".")
        try:
            value = _value(entry, marks)
        except ValueError as error:
            raise FormatError(f"{entry.place}: {error}") from None
        if block and name.endswith("lag_s") and re.search(r"(?i)time(?!.?const)", entry.label):
            value /= _LAGS_TO_FILL
            source.warn(f"{entry.place}: read as the time to 95 %, which is a lag of {value:.3g} s")
        (fields.setdefault(block, {}) if block else fields)[name] = value
    rows = _add_curves(source, fields, places, curves)
    for field, label in _REQUIRED.items():
        if not any(
            name == field or name.startswith((f"{field}.f", f"{field}.c")) for name in places
        ):
            raise FormatError(f"the data sheet has no {label!r}, which a train needs")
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


def _value(entry: Entry, marks: frozenset[str]) -> Any:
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
    field = FIELDS[entry.field]
    number, unit = read_number(entry.value, entry.unit, marks, entry.sheet.delimiter)
    if field.units is q.COUNT:
        if not number.is_integer():
            raise ValueError(f"expected a whole number, not {number:g}")
        return number
    if field.units is q.SHARE and unit in (None, "-", "1") and number < 2:
        # A rotating mass factor of 1.06 and an allowance of 0.06 mean the same.
        is_factor = entry.field == "rotating_allowance_pct" and number >= 1
        if unit or not is_factor or "factor" in entry.label.lower():
            return round((number - is_factor) * 100, 9)
    if unit is None or unit in DASHES:
        raise ValueError(f"the unit is missing: give it beside the value, such as {field.unit}")
    return number * (field.units[unit_among(unit, field.units)] / field.units[field.unit])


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
