"""Finding the rows of a train's data sheet: field, value and unit, however they are laid out."""

from __future__ import annotations

import re
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.formats.sheets.cells import Row, Sheet
from railglide.formats.sheets.notches import STEP_FIELDS, listed, notch_fields, notch_tables
from railglide.formats.sheets.numbers import is_number
from railglide.formats.sheets.qualifiers import Label, is_load_case, read_label, read_unit
from railglide.formats.sheets.table import DASHES, Table, is_comment
from railglide.formats.sheets.units import unit_of
from railglide.formats.sheets.words import meanings_of, says, words_in

_MAX_FIELDS = 500


class Entry(NamedTuple):
    """A value of a data sheet. `field` is empty where its label is unknown."""

    field: str
    label: str
    value: str
    unit: str | None
    sheet: Sheet
    row: Row
    qualifiers: Label = Label("")

    @property
    def place(self) -> str:
        return f"{self.sheet.place(self.row)}, {self.label[:60]!r}"


class _Layout(NamedTuple):
    """The columns of the values, each with its load case if it has one, and of the units."""

    values: dict[int, str | None]
    unit: int | None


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
        if any(cells) and not is_comment(row):
            if found := _layout_under(cells):
                layout = found
            else:
                entries += _entries_in(sheet, row, cells, layout)
    known = {entry.field for entry in entries if entry.field and re.search(r"\d", entry.value)}
    # A cover sheet may give a length and a speed, and stops may be called A, B and C.
    terms = any(field.startswith("resistance") for field in known)
    signs = ("mass_t" in known, terms, any(field.startswith("traction") for field in known))
    if sum(signs) + ("max_speed_kmh" in known and bool(layout)) < 2:
        return []
    _refuse_headings_per_part(sheet, entries)
    return entries


def _refuse_headings_per_part(sheet: Sheet, entries: list[Entry]) -> None:
    """Nothing shows where the rows under "Per car" end, or which of them it applies to."""
    given = {entry.row.number for entry in entries if entry.field}
    for row in sheet.rows[:_MAX_FIELDS]:
        for cell in row.cells[:50] if row.number < max(given) and row.number not in given else ():
            ending = words_in(cell)[-2:]
            is_per = ending[1:] and meanings_of(" ".join(ending), "per")
            if is_per and not any(map(is_number, row.cells)):
                raise FormatError(
                    f"{sheet.place(row)}: {cell[:60]!r} may hold for some of the rows below: "
                    "write it in the name of each, as in 'Mass per car'"
                )


def notch_entries(sheet: Sheet) -> list[Entry]:
    return [
        Entry(*column, sheet, table.header)
        for table in notch_tables(sheet)
        for column in notch_fields(sheet, table)
    ]


def _layout_under(cells: list[str]) -> _Layout | None:
    if any(map(is_number, cells)):
        return None
    unit = next((at for at, cell in enumerate(cells) if says(cell, "unit")), None)
    values: dict[int, str | None] = {at: None for at, c in enumerate(cells) if says(c, "value")}
    cases: dict[int, str | None] = {at: c for at, c in enumerate(cells) if at and is_load_case(c)}
    return _Layout(values | cases, unit) if values or len(cases) > (unit is None) else None


def _entries_across(sheet: Sheet) -> list[Entry]:
    """A transposed data sheet: a row of fields, perhaps a row of units, and a row of values."""
    for index, row in enumerate(sheet.rows[:20]):
        found = [read_label(cell) for cell in row.cells[:50]]
        below = sheet.rows[index + 1 : index + 4]
        if below and {"mass_t", "max_speed_kmh"} <= {label.field for label in found}:
            units = below.pop(0) if below[1:] and not any(map(is_number, below[0].cells)) else None
            if below[1:]:
                raise FormatError(f"{sheet.place(below[1])}: a second train: keep one")
            return [
                Entry(label.field, row.at(at), value, unit, sheet, row, label)
                for at, label in enumerate(found)
                for unit in [unit_of(units.at(at)) if units else label.unit]
                if (value := below[0].at(at))
            ]
    return []


def _entries_in(sheet: Sheet, row: Row, cells: list[str], layout: _Layout | None) -> list[Entry]:
    fixed = (*layout.values, layout.unit) if layout else ()
    filled = [at for at, cell in enumerate(cells) if cell and at not in fixed]
    labels = [at for at in filled if not is_number(cells[at])]
    if not labels:
        return []
    at = next((at for at in labels[:2] if layout and read_label(cells[at]).field), labels[0])
    first, second, *_ = [*(other for other in filled if other > at), len(row.cells), len(row.cells)]
    if unit_of(row.at(first)) and is_number(row.at(second)):
        first, second = second, first
    values, unit_at = layout or ({first: None}, second)
    label, given = read_label(cells[at]), row.at(unit_at) if unit_at is not None else ""
    given, per = read_unit(given)
    notes = (meanings_of(cells[k], "per") for k in filled if k > at and len(cells[k].split()) > 1)
    per = per or min((each for said in notes for each in said), default=None)
    label, entries = label._replace(per=per or label.per), []
    for value_at, case in values.items():
        field, unit, value = label.field, label.unit, row.at(value_at)
        if value in ("", *DASHES):
            continue
        if (
            field in STEP_FIELDS
            and "100" in re.findall(r"\d+", listed(row.cells[value_at:])[0])[1:]
        ):
            field = STEP_FIELDS[field]  # the notches are listed, not counted
        if field in STEP_FIELDS.values():
            value, after = listed(row.cells[value_at:])
            return [Entry(field, cells[at], value, after or unit_of(given) or unit, sheet, row)]
        others = [row.at(other) for other in filled if other > max(at, value_at)]
        if (
            field
            and not label.field.startswith("count")
            and (extra := _other_value(value, given, others))
        ):
            raise FormatError(
                f"{sheet.place(row)}, {cells[at][:60]!r}: it has a second value, {extra[:60]}. "
                "Keep one, or head the columns by load case, as in AW0 and AW3"
            )
        unit = (
            unit_of(given) or (given if layout or not unit or given.isdecimal() else None) or unit
        )
        entries.append(
            Entry(
                field, cells[at], value, unit, sheet, row, label._replace(case=case or label.case)
            )
        )
    return entries


def _other_value(value: str, unit: str, others: list[str]) -> str | None:
    """A digit in the unit's place is more likely a decimal comma, which has its own message."""
    if unit.isdecimal() or not is_number(value) or not others:
        return None
    return others[0] if is_number(others[0]) and others[0] != value else None
