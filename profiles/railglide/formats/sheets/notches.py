"""Each notch's share of the full force, as a list in a data sheet or as a table by notch."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from railglide.formats import quantities as q
from railglide.formats.contents import FormatError
from railglide.formats.sheets.cells import Row, Sheet
from railglide.formats.sheets.headers import Vocabulary
from railglide.formats.sheets.numbers import decimal_marks, is_number, read_number
from railglide.formats.sheets.table import DASHES
from railglide.formats.sheets.units import unit_among, unit_of

STEP_FIELDS = {"power_notches": "power_steps_pct", "brake_notches": "brake_steps_pct"}

_COLUMNS = Vocabulary(
    {"power_steps_pct": ["power", "traction", "tractive"], "brake_steps_pct": ["brake", "braking"]},
    frozenset({"step", "steps", "share", "force", "effort"}),
)
_NOTCH = re.compile(r"(?i)(?:[pb]|notch)? ?(\d{1,3})")
_SEPARATOR = re.compile(r"[;|/]|(?<=[\d%]) ?[-\u2013] ?(?=\d)")


class NotchTable(NamedTuple):
    """A table such as `Notch, Power (%), Brake (%)`. The first of its `columns` names the notch."""

    header: Row
    rows: list[Row]
    columns: list[int]


def notch_tables(sheet: Sheet) -> Iterator[NotchTable]:
    for index, header in enumerate(sheet.rows):
        titles = [cell.lower() for cell in header.cells]
        if "notch" in titles:
            at, end = titles.index("notch"), index + 1
            while end < len(sheet.rows) and _NOTCH.fullmatch(sheet.rows[end].at(at)):
                end += 1
            columns = list(takewhile(header.at, range(at, len(titles))))
            yield NotchTable(header, sheet.rows[index + 1 : end], columns)


def notch_fields(sheet: Sheet, table: NotchTable) -> Iterator[tuple[str, str, str, str | None]]:
    """Each column's field, label, cells as one list, and unit. An unknown column has no field."""
    at, *columns = table.columns
    for column in columns:
        title = table.header.at(column)
        field, unit, _ = _COLUMNS.find(title)
        if not field or unit not in (None, *q.SHARE):
            yield "", f"Notch table, {title}", "".join(row.at(column) for row in table.rows), unit
        elif steps := _by_notch(sheet, table.rows, at, column):
            yield field, title, steps, unit


def _by_notch(sheet: Sheet, rows: list[Row], at: int, column: int) -> str:
    steps: list[str] = []
    for row in rows:
        notch = int(re.sub(r"\D", "", row.at(at)))
        if notch and row.at(column) not in ("", *DASHES):
            steps.append(row.at(column))
            if notch != len(steps):
                raise FormatError(f"{sheet.place(row)}: expected notch {len(steps)}, not {notch}")
    return ";".join(steps)


def listed(cells: Sequence[str]) -> tuple[str, str | None]:
    """Steps that start in the first cell and may go on in the next, and any unit after them."""
    more = list(takewhile(lambda cell: is_number(cell.rstrip("%] ")), cells[1:]))
    return ";".join([cells[0], *more]), unit_of("".join(cells[len(more) + 1 :][:1]))


def read_steps(text: str, unit: str | None, delimiter: str) -> list[float]:
    """In per cent. The last step is the full force, so it shows the unit where none is given."""
    items = [item.strip() for item in _split(text.strip("[]() ")) if item.strip()]
    marks = decimal_marks(items)
    read = [read_number(item, unit, marks, delimiter) for item in items]
    units = {unit_among(unit, q.SHARE) for _, unit in read if unit not in (None, "1", *DASHES)}
    are_shares = read and not units and read[-1][0] == 1
    return [round(number * 100, 9) if are_shares else number for number, _ in read]


def _split(text: str) -> list[str]:
    text = text.replace(" %", "%")
    if _SEPARATOR.search(text):
        return _SEPARATOR.split(text)
    if ", " in text and re.search(r"\d,\d", text):
        raise ValueError("commas may mark decimals or part the steps: part them with semicolons")
    return text.split("," if ", " in text or " " not in text else " ")
