"""Force curves from a table by speed, as the blocks of Railglide's own `train`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from railglide.formats import quantities as q
from railglide.formats.sheets import units
from railglide.formats.sheets.table import DASHES, FORCES, Table
from railglide.units import KMH, KN


class ForcePoints(NamedTuple):
    place: str
    points: list[dict[str, float]]
    rows: tuple[str, ...]


def read_curves(tables: Iterable[Table]) -> dict[str, ForcePoints]:
    """Curves by role. The role stays "force" or "brake" if no header or sheet name says more."""
    curves: dict[str, ForcePoints] = {}
    for table in tables:
        for column in sorted(FORCES & table.columns.keys()):
            role = _role(column, table.sheet.name.lower())
            if role in curves:
                table.refuse(table.header, column, f"also given at {curves[role].place}")
            if (curve := _curve(table, column)).points:
                curves[role] = curve
    return curves


def _role(column: str, sheet: str) -> str:
    if column in ("force", "brake"):
        for pattern, role in (
            ("regen|electr|dynamic", "regen_brake"),
            ("friction|mechani|pneum", "friction_brake"),
            ("brak", "brake"),
        ):
            if re.search(pattern, sheet):
                return role
    return column


def _curve(table: Table, column: str) -> ForcePoints:
    speed = table.has("speed") or "limit"
    rows = [row for row in table.rows if table.text(row, column) not in ("", *DASHES)]
    speeds = [table.value(row, speed, q.SPEED) / KMH for row in rows]
    forces = [table.value(row, column, units.FORCE) / KN for row in rows]
    if column not in ("traction", "resistance") and all(force <= 0 for force in forces):
        forces = [abs(force) for force in forces]
    if speeds == sorted(speeds, reverse=True):
        rows, speeds, forces = rows[::-1], speeds[::-1], forces[::-1]
    return ForcePoints(
        table.place(table.header, column),
        [{"speed_kmh": v, "force_kn": f} for v, f in zip(speeds, forces, strict=True)],
        tuple(table.place(row, column) for row in rows),
    )
