"""Finding the tables in a sheet, and reading their cells with the place of any fault."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, NoReturn, TypeVar

from railglide.formats.contents import FormatError
from railglide.formats.quantities import Units
from railglide.formats.sheets.cells import Row, Sheet, Uncalculated
from railglide.formats.sheets.headers import Header, misspelt, parse_header
from railglide.formats.sheets.numbers import decimal_marks, is_number, read_number
from railglide.formats.sheets.units import unit_among, unit_of
from railglide.formats.sheets.words import says

PLACES = frozenset(
    {"position", "distance", "location", "from", "length", "from previous", "to next"}
)
TIMES = frozenset({"arrival", "departure", "run time", "time to next", "time"})
WINDOWS = frozenset({"earliest", "latest"})
FORCES = frozenset({"traction", "force", "regen_brake", "friction_brake", "brake", "resistance"})
DASHES = ("-", "--", "–", "—", "n/a")
UNCALCULATED = "a formula with no stored value: open the workbook, recalculate it and save it"

_TRACK = {"stop", "name", "limit", "speed", "gradient", "height", "radius", "tunnel", "to"}
_TRACK |= {"latitude", *WINDOWS}
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|\d)|//|```")
_TOTAL = re.compile(r"(total|sum)( length| time)?:?", re.IGNORECASE)
_UNIMPORTANT = {"note", "type", "side", "date", "zone", "train", "time"}  # if misspelt
_SUB_HEADERS = ("from", "to", "arrival", "departure", "earliest", "latest", "latitude", "longitude")
_NUMERIC = {*PLACES, "speed"}
_MAX_COLUMNS = 256
_MAX_TABLES = 100
_SEARCHED_FOR_SLIPS = 30

_Value = TypeVar("_Value")


class Column(NamedTuple):
    at: int
    title: str
    unit: str | None


@dataclass
class Table:
    sheet: Sheet
    header: Row
    columns: dict[str, Column]
    unknown: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    chainages: list[tuple[Row, float, float | None]] = field(default_factory=list)
    """Cached chainages, which every column needs."""
    is_remeasured: bool = False  # its positions are not those that its cells give

    def has(self, *roles: str) -> str | None:
        """The first of these roles for which the table has a column."""
        return next((role for role in roles if role in self.columns), None)

    def text(self, row: Row, role: str | None) -> str:
        text = row.at(self.columns[role].at) if role in self.columns and role else ""
        if isinstance(text, Uncalculated):
            self.refuse(row, role, UNCALCULATED)
        if text[:1] == "#" and re.fullmatch(r"#([A-Z/0]+[!?]|N/A)", text):
            self.refuse(row, role, f"the cell holds the error {text}")
        return text

    def place(self, row: Row, role: str | None = None) -> str:
        column = f", column {self.columns[role].title[:60]!r}" if role else ""
        return self.sheet.place(row) + column

    def refuse(self, row: Row, role: str | None, cause: str) -> NoReturn:
        raise FormatError(f"{self.place(row, role)}: {cause}")

    def read(self, row: Row, role: str, parse: Callable[[str], _Value]) -> _Value:
        try:
            return parse(self.text(row, role))
        except ValueError as error:
            self.refuse(row, role, str(error))

    def number(self, role: str, text: str, units: Units) -> tuple[float, str]:
        """The number in `text` and its unit, which must be one of `units`."""
        column = self.columns[role]
        number, unit = read_number(text, column.unit, self._marks[role], self.sheet.delimiter)
        if unit is None and "" not in units:
            examples = " or ".join(f"'{column.title[:60]} ({u})'" for u in list(units)[:2])
            raise ValueError(f"the unit is missing: write it in the header, as in {examples}")
        return number, "" if "" in units else unit_among(unit or "", units)

    def value(self, row: Row, role: str, units: Units) -> float:
        """A cell's value in SI."""
        number, unit = self.read(row, role, lambda text: self.number(role, text, units))
        return number * units[unit]

    def take_units_row(self) -> None:
        """Use the first row up, if it gives the columns' units."""
        cells = {role: row.at(c.at) for row in self.rows[:1] for role, c in self.columns.items()}
        if not _is_units([cell for cell in cells.values() if cell]):
            return
        for role, cell in cells.items():
            if cell and cell not in DASHES:
                self.columns[role] = self.columns[role]._replace(unit=unit_of(cell) or cell)
        del self.rows[0]

    @cached_property
    def _marks(self) -> dict[str, frozenset[str]]:
        """The decimal marks of each column, or of the table where a column shows none."""
        own = {
            role: decimal_marks(row.at(column.at) for row in self.rows)
            for role, column in self.columns.items()
            if role not in ("stop", "name", "date")
        }
        return {role: marks or frozenset().union(*own.values()) for role, marks in own.items()}


def headers_seen(row: Row) -> str:
    titles = [repr(cell[:30]) for cell in row.cells if cell]
    return f"Row {row.number} has {', '.join(titles[:12])}{' and more' * (len(titles) > 12)}"


def table_under(sheet: Sheet, index: int) -> Table:
    """With that row as its header, whatever it says. Of two columns alike, the first counts."""
    table = Table(sheet, sheet.rows[index], {}, rows=sheet.rows[index + 1 :])
    for at, title in enumerate(table.header.cells[:_MAX_COLUMNS]):
        role, unit, _ = parse_header(title)
        table.columns.setdefault(role, Column(at, title, unit))
    return table


def is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(next(cell for cell in row.cells if cell)))


def find_tables(sheet: Sheet) -> list[Table]:
    """Tables may stand below one another, or side by side with an empty column between."""
    tables: list[Table] = []
    current: list[Table] = []
    sheet = replace(sheet, rows=_with_headers_joined(sheet.rows))
    for count, row in enumerate(sheet.rows):
        if is_comment(row) and (current or not _is_commented_header(sheet, count)):
            continue
        # Units alone, such as km and km/h, can be a header, but not just below another.
        of_units = current and not current[0].rows and _is_units(list(filter(None, row.cells)))
        of_units = of_units and all(unit_of(c) or not parse_header(c).role for c in row.cells)
        slips = not current and count < _SEARCHED_FOR_SLIPS
        if not of_units and (found := _tables_under(sheet, row, slips=slips)):
            if [t.header.cells for t in current[:1]] != [row.cells]:  # repeated on each page
                for table in current:
                    _drop_title(table)
                current = found
                tables += found
            if len(tables) > _MAX_TABLES:
                raise FormatError(f"it holds more than the limit of {_MAX_TABLES} tables")
            continue
        # A data sheet begins, or a table by notch.
        if any(says(cell, "value") or cell.lower() == "notch" for cell in row.cells):
            for table in current:
                _drop_title(table)
            current = []
        for table in current:
            _add(table, row)
    for table in tables:
        _drop_headings(table)
    return [table for table in tables if table.rows]


def _with_headers_joined(rows: list[Row]) -> list[Row]:
    """A header may take two rows, as "Chainage (m)" over "From" and "To"."""
    for index, (upper, lower) in enumerate(pairwise(rows[:_SEARCHED_FOR_SLIPS])):
        if any(map(is_number, (*upper.cells, *lower.cells))) or lower.number != upper.number + 1:
            continue
        parts = [parse_header(cell).role in _SUB_HEADERS for cell in lower.cells]
        if sum(parts) < 2 or not any(parse_header(cell).role for cell in upper.cells):
            continue
        cells, above = [], ""
        for at in range(max(len(upper.cells), len(lower.cells))):
            above, below = upper.at(at) or above, lower.at(at)
            unit = parse_header(above).unit if parts[at : at + 1] == [True] else None
            if unit and not parse_header(below).unit:
                below = f"{below} ({unit})"
            elif unit_of(below) and below != above:
                below = f"{above} ({below.strip('()[]')})"
            cells.append(below or upper.at(at))
        return [*rows[:index], Row(upper.number, tuple(cells)), *rows[index + 2 :]]
    return rows


def _drop_headings(table: Table) -> None:
    """Drop rows of one text: where a number belongs, or at the end after "Note:" or the like."""
    numeric = [c.at for role, c in table.columns.items() if role in _NUMERIC]

    def lone_text(row: Row) -> str:
        cells = {cell for cell in row.cells if cell}
        return cells.pop() if len(cells) == 1 and re.match(r"\W*[^\W\d]{4}", min(cells)) else ""

    table.rows = [row for row in table.rows if not (lone_text(row) and any(map(row.at, numeric)))]
    while table.rows and re.match(r"[^\d:]+: ", lone_text(table.rows[-1])):
        table.rows.pop()


def _is_commented_header(sheet: Sheet, index: int) -> bool:
    below = sheet.rows[index + 1 : index + 2]
    return any(not is_comment(row) and any(map(is_number, row.cells)) for row in below)


def _drop_title(table: Table) -> None:
    """A lone text just above the next header is that table's title."""
    while table.rows and re.fullmatch(r"[^\d\n]+", "\n".join(filter(None, table.rows[-1].cells))):
        table.rows.pop()


def _add(table: Table, row: Row) -> None:
    cells = {role: row.at(column.at) for role, column in table.columns.items()}
    filled = [cell for cell in cells.values() if cell]
    if not filled:
        return
    if _TOTAL.fullmatch(filled[0]):
        return
    beyond = [cell for cell in row.cells[len(table.header.cells) :] if cell]
    if table.sheet.delimiter and beyond and not _COMMENT.match(beyond[0]):
        table.refuse(
            row,
            None,
            f"it has more cells than the header: is a {table.sheet.delimiter!r} "
            "within a number or a name? Put that cell in quotation marks",
        )
    table.rows.append(row)
    if len(table.rows) == 1:
        table.take_units_row()


def _is_units(cells: list[str]) -> bool:
    has_values = any(is_number(cell) or re.search(r"\d[:+]\d", cell) for cell in cells)
    return not has_values and any(unit_of(cell) for cell in cells if cell not in DASHES)


def _is_header(roles: set[str]) -> bool:
    return bool(
        (roles & PLACES and roles & (_TRACK | TIMES))
        or (roles & {"stop", "name"} and roles & TIMES)
        or ({"stop", "name"} <= roles and roles & {"limit", "speed"})
        or (roles & {"speed", "limit"} and roles & FORCES and "mass" not in roles)
    )


def _tables_under(sheet: Sheet, row: Row, *, slips: bool) -> list[Table]:
    cells = row.cells[:_MAX_COLUMNS]
    if any(map(is_number, cells)):
        return []
    headers = [parse_header(cell) if cell else Header("") for cell in cells]
    roles = {header.role for header in headers} - {""}
    alone = parse_header(sheet.name).role == "stop" and roles & {"position", "distance"}
    if not (_is_header(roles) or alone or (slips and roles)):
        return []
    near = {i: misspelt(cell) for i, cell in enumerate(cells) if cell and not headers[i].role}
    if not (alone or _is_header(roles | {header.role for header in near.values()})):
        return []
    for index, header in near.items():
        if header.meant and header.role not in roles | _UNIMPORTANT:
            raise FormatError(
                f"{sheet.place(row)}: unknown column {cells[index][:60]!r}: "
                f"did you mean {header.meant!r}? If not, give it a name less like that"
            )
    return [_table(sheet, row, headers, group) for group in _groups(cells, headers)]


def _groups(cells: tuple[str, ...], headers: list[Header]) -> Iterator[range]:
    start = 0
    for gap in (index for index, cell in enumerate(cells) if not cell):
        sides = (headers[start:gap], headers[gap:])
        if all(_is_header({header.role for header in side}) for side in sides):
            yield range(start, gap)
            start = gap
    yield range(start, len(cells))


def _table(sheet: Sheet, row: Row, headers: list[Header], group: range) -> Table:
    table = Table(sheet, row, {})
    for index in group:
        role, column = headers[index].role, Column(index, row.cells[index], headers[index].unit)
        if role in table.columns:
            other = table.columns[role]
            twin = role == "side" or (role == "position" and other.unit != column.unit)
            if not twin or f"other {role}" in table.columns:
                table.refuse(row, role, f"{column.title[:60]!r} gives the same thing: remove one")
            table.columns[f"other {role}"] = column
        elif role and role != "note":
            table.columns[role] = column
        elif column.title and not role:
            table.unknown.append(column)
    return table
