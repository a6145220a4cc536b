"""Rows as a CSV file or a workbook, in which text stays text."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence

_COLUMN_WIDTH = 22


def sheet_bytes(rows: Iterable[Sequence[object]], title: str, *, as_workbook: bool) -> bytes:
    return _workbook(rows, title) if as_workbook else csv_of(rows)


def csv_of(rows: Iterable[Sequence[object]]) -> bytes:
    """Numbers get six decimals, so that a force worked out from two rows is still right."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte order mark, Excel reads UTF-8 in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run these as formulas.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return None if value is None else f"{value:z.6f}".rstrip("0").removesuffix(".")


def _workbook(rows: Iterable[Sequence[object]], title: str) -> bytes:
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = title
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = book.active.cell(number, column, value)
            cell.data_type = "s" if isinstance(value, str) else cell.data_type
            book.active.column_dimensions[cell.column_letter].width = _COLUMN_WIDTH
    book.save(file)
    return file.getvalue()
