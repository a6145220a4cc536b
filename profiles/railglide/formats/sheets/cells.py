"""A sheet as rows of text, and the splitting of CSV into one."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.formats.sheets.headers import parse_header

MAX_ROWS = 200_000
MAX_CELLS = 2_000_000
MAX_CELL_LENGTH = 300

TOO_LARGE = f"it holds more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
_HEAD_ROWS = 100
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))


class Exact(str):
    """A number that a workbook stored as one, so its point is a decimal point."""


class HoursMinutes(str):
    """A time that a workbook shows without seconds, so it may have been typed as mm:ss."""


class Uncalculated(str):
    """A formula that was saved without its value."""


class Row(NamedTuple):
    number: int
    cells: tuple[str, ...]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty. CSV has a delimiter and no name."""

    name: str
    rows: list[Row]
    delimiter: str = ""

    def place(self, row: Row) -> str:
        return f"{f'sheet {self.name!r}, ' if self.name else ''}row {row.number}"


def tidy(text: str) -> str:
    """Clean a cell's text, and cut it to more than any name's length to bound pattern matching."""
    text = text if text.isascii() else text.translate(_INVISIBLE)
    text = " ".join(text.split())[:MAX_CELL_LENGTH]
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def delimiter_of(text: str) -> str:
    """The declared one, or else the one that gives most known headers."""
    declared = re.match(r'\s*"?sep=(.)', text, re.IGNORECASE)
    return declared[1] if declared else max(",;\t|", key=lambda d: _score(text, d))


def split_csv(text: str) -> Sheet:
    delimiter, rows, cells = delimiter_of(text), [], 0
    for row in csv_rows(text, delimiter, strict=True):
        cells += len(row.cells)
        if row.number > MAX_ROWS or cells > MAX_CELLS:
            raise FormatError(TOO_LARGE)
        if any(row.cells):
            rows.append(row)
    return Sheet("", rows, delimiter)


def _score(text: str, delimiter: str) -> tuple[int, int]:
    filled = (
        row.cells for row in csv_rows(text[:50_000], delimiter, strict=False) if any(row.cells)
    )
    rows = [cells for cells in islice(filled, _HEAD_ROWS) if len(cells) > 1]
    return sum(bool(parse_header(c).role) for cells in rows for c in cells), len(rows)


def csv_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    # A comment is prose, and a lone quotation mark in it must not swallow the rows below.
    lines = (
        "\n" if line.startswith(("# ", "//")) and line.count('"') % 2 else line
        for line in io.StringIO(text)
    )
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for number, cells in enumerate(reader, 1):
            if strict and len(cells) > MAX_CELLS:
                raise FormatError(TOO_LARGE)
            if strict and cells and cells[-1].endswith("\n") and cells[-1].count(delimiter) > 1:
                raise FormatError(f"row {number}: a quotation mark is never closed")
            yield Row(number, tuple(tidy(cell) if cell else "" for cell in cells))
    except csv.Error as error:
        if strict:
            raise FormatError(f"row {number + 1}: not valid CSV: {error}") from None
