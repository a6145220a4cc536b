"""From the chainages of a table's rows to stretches of the line, in running direction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from railglide.formats.sheets import track_cells, units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.table import DASHES, Table
from railglide.model.line import Steps

_STEPPED = ("limit", "speed", "gradient")


class ChainageSection(NamedTuple):
    start: float
    end: float
    value: float
    row: Row


@dataclass
class ChainageMap:
    """The chainages of the first and the last stop."""

    first: float
    last: float
    notes: list[str] = field(default_factory=list)

    @property
    def falls(self) -> bool:
        return self.last < self.first

    def position(self, chainage: float) -> float:
        return round(self.first - chainage, 6) if self.falls else chainage

    @staticmethod
    def chainages(table: Table) -> list[tuple[Row, float, float | None]]:
        """Where each row starts, and ends if it says so."""
        role = table.has("from", "position", "distance", "location")
        found = table.chainages
        if found:
            return found
        for row in table.rows:
            start = (
                track_cells.position(table, row, role) if role else (found and found[-1][2]) or 0.0
            )
            end = None
            if table.text(row, table.has("to")):
                end = track_cells.position(table, row, "to")
            elif table.text(row, table.has("length")) and not (role and table.has("stop")):
                end = round(start + table.value(row, "length", units.LENGTH), 6)
            elif not role:
                table.refuse(row, "length", "the length is missing")
            found.append((row, start, end))
        if not table.has("to", "length"):
            _check_order(table, role, found)
        return found

    def pieces(
        self, table: Table, role: str, read: Callable[[Row], float]
    ) -> list[ChainageSection]:
        """The stretches over which a column has a value, by rising position."""
        rows = self.chainages(table)
        blank = ("", *DASHES) if role in _STEPPED else ("",)
        ranged = any(end is not None for _, _, end in rows)
        spans: list[ChainageSection] = []
        for index, (row, start, end) in enumerate(rows):
            if role not in table.columns or table.text(row, role) not in blank:
                value = read(row)
            elif ranged and role in _STEPPED and spans:
                value = spans[-1].value
            else:
                continue
            begin = self.position(start)
            if end is not None:
                finish = self.position(end) if table.has("to") else begin + end - start
            elif ranged and index + 1 < len(rows):
                finish = self.position(rows[index + 1][1])
            else:
                finish = max(begin, self.position(self.last))
            spans.append(ChainageSection(begin, finish, value, row))
        against = self.position(rows[-1][1]) < self.position(rows[0][1])
        turned = any(span.end < span.start for span in spans)
        if (against and not ranged) or (turned and role == "gradient"):
            cause = "it runs the other way from the stops: list both in running direction"
            table.refuse(table.header, table.has(role), cause)
        if ranged:
            ordered = (s._replace(start=min(s[:2]), end=max(s[:2])) for s in spans)
            return sorted((s for s in ordered if s.end > s.start), key=lambda span: span.start)
        return self._up_to_next(table, role, spans)

    def _up_to_next(
        self, table: Table, role: str, spans: list[ChainageSection]
    ) -> list[ChainageSection]:
        ended = [a._replace(end=b.start) for a, b in pairwise(spans)] + spans[-1:]
        for before, piece in pairwise(ended):
            if before.start == piece.start and before.value != piece.value and role in _STEPPED:
                self.notes.append(
                    f"{table.place(piece.row, role)}: it replaces row {before.row.number}, "
                    "which has the same position"
                )
        if role not in _STEPPED and ended and ended[-1].value and ended[-1].end > ended[-1].start:
            self.notes.append(
                f"{table.place(ended[-1].row, role)}: a blank means unchanged, so this holds to "
                "the last stop. Write 0 where it ends"
            )
        last = ended[-1:] if role in _STEPPED else []
        return [p for p in ended if p.end > p.start or p in last]

    def steps(self, table: Table, role: str, pieces: list[ChainageSection]) -> Steps:
        """A column as a step function. Gaps and overlaps are ambiguous, and are refused."""
        for before, piece in pairwise(pieces):
            if abs(gap := piece.start - before.end) > 0.5:
                fault = "leaves a gap of {} after" if gap > 0 else "overlaps by {} with"
                cause = fault.format(f"{abs(gap):.6g} m")
                table.refuse(piece.row, role, f"it {cause} row {before.row.number}")
        if role != "gradient" and pieces[1:] and not pieces[-1].value:
            ends_line = pieces[-1].start >= self.position(self.last)
            pieces = pieces[:-1] if ends_line else pieces  # a 0 at the last stop is no limit
        if pieces and (short := self.position(self.last) - pieces[-1].end) > 0.5:
            table.refuse(pieces[-1].row, role, f"it ends {short:.6g} m before the last stop")
        return Steps(tuple(p.start for p in pieces), tuple(p.value for p in pieces))


def _check_order(
    table: Table, role: str | None, rows: list[tuple[Row, float, float | None]]
) -> None:
    steps = [(row, b - a) for (_, a, _), (row, b, _) in pairwise(rows) if b != a]
    way = 1 if 2 * sum(step > 0 for _, step in steps) >= len(steps) else -1
    for row, step in steps:
        if step * way < 0:
            table.refuse(
                row,
                role,
                f"out of order: positions {'rise' if way > 0 else 'fall'} elsewhere, but this one "
                f"goes back {abs(step):.10g} m. Each counts from the same origin",
            )
