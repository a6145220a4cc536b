"""The columns of a CSV recording that place it by the distance to the next stop."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from railglide.formats.contents import FormatError
from railglide.formats.recordings.countdown import Countdown, counts_down
from railglide.formats.recordings.placing import Route, positions_of
from railglide.formats.sheets import track_cells, units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.headers import Vocabulary
from railglide.formats.sheets.table import Column, Table
from railglide.formats.sheets.words import spellings
from railglide.model.geometry import Fix

TO_STOP = "to stop"


@cache
def _vocabulary() -> Vocabulary:
    return Vocabulary(spellings("recordings"), frozenset(["the", "ato"]))


def add_to_stop_column(table: Table) -> None:
    """It takes a header such as "Distance (m) to stop" from the role of a position."""
    for at, title in enumerate(table.header.cells):
        if (header := _vocabulary().find(title)).role == TO_STOP:
            table.columns = {role: each for role, each in table.columns.items() if each.at != at}
            table.columns[TO_STOP] = Column(at, title, header.unit)
            return


def has_gradient(table: Table) -> bool:
    return "gradient" in table.columns and table.columns["gradient"].unit in units.SLOPE


def gradient_in(table: Table, row: Row) -> float:
    """NaN for a cell that cannot be read, since a gradient only settles a tie."""
    try:
        return track_cells.gradient(table, row)
    except FormatError:
        return math.nan


def is_countdown(fixes: Sequence[Fix]) -> bool:
    return counts_down(*_countdown(fixes, [])[:2])


def placed(
    fixes: Sequence[Fix],
    gradients: Sequence[float],
    title: str,
    route: Route,
    tell: Callable[[str], object],
) -> Iterator[Fix]:
    """The `fixes` hold the distance to the stop as their position."""
    column, log = f"column {title[:60]!r}", _countdown(fixes, gradients)
    try:
        positions = positions_of(log, route, lambda text: tell(f"{column}: {text}"))
    except FormatError as error:
        raise FormatError(f"{column}: {error}") from None
    at = dict(zip(log.time.tolist(), positions.tolist(), strict=True))
    for fix in fixes:
        position = at.get(fix.time, math.nan)
        yield fix._replace(position=None if math.isnan(position) else position)


def _countdown(fixes: Sequence[Fix], gradients: Sequence[float]) -> Countdown:
    rows = np.array([(fix.time, fix.position, fix.speed) for fix in fixes], float).reshape(-1, 3)
    rows = np.c_[rows, gradients or np.full(len(rows), np.nan)][np.isfinite(rows[:, 1])]
    return Countdown(*rows[np.unique(rows[:, 0], return_index=True)[1]].T)
