"""A table of results that can be written to the terminal, JSON and CSV."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rich.table import Table
from rich.text import Text

from railglide.report.profile_csv import csv_bytes
from railglide.report.profile_summary import plain_table


class ResultColumn(NamedTuple):
    """`style` is a number format. Columns without a format hold text, and come first."""

    key: str
    heading: str
    style: str = ""


@dataclass(frozen=True)
class ResultTable:
    """Rows have the same keys, and None for no figure. The terminal shows only `columns`."""

    columns: Sequence[ResultColumn]
    rows: Sequence[Mapping[str, Any]]
    notes: Sequence[str]

    def values(self, key: str) -> list[Any]:
        return [row[key] for row in self.rows]

    def table(self) -> Table:
        names = sum(not column.style for column in self.columns)
        table = plain_table(*(column.heading for column in self.columns), names=names)
        for row in self.rows:
            cells = (
                "–" if row[c.key] is None else format(row[c.key], c.style) for c in self.columns
            )
            table.add_row(*map(Text, cells))
        return table

    def csv(self) -> bytes:
        return csv_bytes(list(self.rows[0]), (_csv_cells(row) for row in self.rows))


def _csv_cells(row: Mapping[str, Any]) -> list[str | float]:
    return [
        "" if cell is None else json.dumps(cell) if isinstance(cell, list) else cell
        for cell in row.values()
    ]


def percent(part: float, whole: float) -> float | None:
    """`part` in per cent of the magnitude of `whole`, so that it keeps its own sign."""
    return 100 * part / abs(whole) if whole else None
