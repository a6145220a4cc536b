"""Cutting a run into cells. Train length, curves and tunnels are accounted for here, once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import inner, kernel
from railglide.model.line import Line, Restriction
from railglide.model.train import Train
from railglide.physics.forces import Cell
from railglide.physics.track import (
    Body,
    Track,
    body_of,
    cell_under,
    index_at,
    track_of,
    value_under,
)
from railglide.units import Floats

SAME_PLACE_M = 1e-4
_CELL_TIME_S = 1.7  # greatest length of a cell, as running time at the speed limit
_LEAST_CELLS = 40  # from one call to the next
# Next to a call, cells have these lengths plus this share of their distance from it.
_FIRST_CELL_M, _GROWTH_AFTER = 2.0, 0.5
_LAST_CELL_M, _GROWTH_BEFORE = 0.5, 0.27
_SLOWEST_LIMIT_MS = 5.0  # cells get no shorter below this limit


class Grid(NamedTuple):
    """Cell i runs from `position[i]` to `position[i + 1]`, for the train's head."""

    position: Floats
    limit: Floats
    resistance: Floats  # mean over the cell, m/s²
    tilt: Floats  # its change per metre within the cell, as a long train meets a new gradient
    drag_factor: Floats
    live: NDArray[np.bool_]


_NO_RESTRICTIONS = np.empty((0, 3))
_NO_MARKS = np.empty(0)


def build_grid(
    line: Line,
    train: Train,
    calls: Sequence[float],
    *,
    marks: Sequence[float] = (),
    restrictions: Sequence[Restriction] = (),
    fineness: float = 1.0,
) -> Grid:
    """Cells from the first call to the last, with a node at every call and every mark.

    At a `fineness` of 2 they are half as long.
    """
    return _build(
        track_of(line),
        body_of(train),
        np.array(calls, float),
        np.array(marks, float) if marks else _NO_MARKS,
        np.array([(r.start, r.end, r.speed) for r in restrictions], float)
        if restrictions
        else _NO_RESTRICTIONS,
        float(fineness),
    )


@inner
def cell_at(grid: Grid, i: int) -> Cell:
    length = grid.position[i + 1] - grid.position[i]
    return Cell(length, grid.resistance[i], grid.drag_factor[i], grid.live[i])


@inner
def part_of_cell(grid: Grid, i: int, start: float, end: float) -> Cell:
    off_centre = (start + end - grid.position[i] - grid.position[i + 1]) / 2
    mean = grid.resistance[i] + grid.tilt[i] * off_centre
    return Cell(end - start, mean, grid.drag_factor[i], grid.live[i])


@inner
def cell_index(grid: Grid, position: float) -> int:
    """The cell that a train at this position is about to run through."""
    return min(index_at(grid.position, position + SAME_PLACE_M), len(grid.limit) - 1)


@inner
def node_index(grid: Grid, position: float) -> int:
    return index_at(grid.position, position + 2 * SAME_PLACE_M)


@kernel
def _build(
    track: Track, body: Body, calls: Floats, marks: Floats, restrictions: Floats, fineness: float
) -> Grid:
    fixed = _fixed_nodes(track, body, calls, marks, restrictions)
    position = _fill(fixed, calls, _limits(track, body, restrictions, fixed), fineness)
    count = len(position) - 1
    resistance, tilt = np.empty(count), np.zeros(count)
    drag_factor, live = np.ones(count), np.ones(count, np.bool_)
    for i in range(count):
        cell = cell_under(track, body, position[i], position[i + 1])
        resistance[i], drag_factor[i], live[i] = cell.resistance, cell.drag_factor, cell.live
        if body.length > 0:
            early = value_under(track.gradient, position[i] + cell.length / 4, body.length)
            late = value_under(track.gradient, position[i + 1] - cell.length / 4, body.length)
            tilt[i] = body.weight * (late - early) / (cell.length / 2)
    limit = _limits(track, body, restrictions, position)
    return Grid(position, limit, resistance, tilt, drag_factor, live)


@kernel
def _fixed_nodes(
    track: Track, body: Body, calls: Floats, marks: Floats, restrictions: Floats
) -> Floats:
    """Every place where something changes for the head or for the tail."""
    first, last = calls[0], calls[-1]
    found = [mark for mark in marks]  # noqa: C416 (numba has no list(array))
    for changes, for_tail in (
        (track.limit_start[1:], True),
        (track.gradient.start[1:], True),
        (track.drag_factor.start[1:], True),
        (track.neutral_start, False),
        (track.neutral_end, False),
    ):
        for j in range(index_at(changes, first - body.length), len(changes)):
            if changes[j] >= last:
                break
            found.append(changes[j])
            if for_tail and body.length > 0:
                found.append(changes[j] + body.length)
    for j in range(len(restrictions)):
        found.append(restrictions[j, 0])
        found.append(restrictions[j, 1] + body.length)
    found.sort()

    nodes = np.empty(len(found) + len(calls))
    count = j = 0
    for call in calls:
        while j < len(found) and found[j] < call - SAME_PLACE_M:
            if count and found[j] > nodes[count - 1] + SAME_PLACE_M:
                nodes[count] = found[j]
                count += 1
            j += 1
        nodes[count] = call
        count += 1
    return nodes[:count]


@kernel
def _limits(track: Track, body: Body, restrictions: Floats, position: Floats) -> Floats:
    """The lowest limit anywhere under the train, for each cell."""
    limit = np.full(len(position) - 1, body.max_speed)
    j = index_at(track.limit_start, position[0] - body.length)
    for i in range(len(limit)):
        head = (position[i] + position[i + 1]) / 2
        while j + 1 < len(track.limit) and track.limit_start[j + 1] <= head - body.length:
            j += 1
        k = j
        while k == j or (k < len(track.limit) and track.limit_start[k] <= head):
            limit[i] = min(limit[i], track.limit[k])
            k += 1
    for j in range(len(restrictions)):
        start, end, speed = restrictions[j, 0], restrictions[j, 1], restrictions[j, 2]
        for i in range(index_at(position, start), len(limit)):
            head = (position[i] + position[i + 1]) / 2
            if head > end + body.length:
                break
            if head >= start:
                limit[i] = min(limit[i], speed)
    return limit


@kernel
def _fill(fixed: Floats, calls: Floats, limit: Floats, fineness: float) -> Floats:
    """Add nodes between the fixed ones: short cells at calls, where speed changes fastest."""
    nodes = [fixed[0]]
    leg = 0
    for i in range(len(limit)):
        here, end = fixed[i], fixed[i + 1]
        if here >= calls[leg + 1]:
            leg += 1
        origin, destination = calls[leg], calls[leg + 1]
        longest = min(
            _CELL_TIME_S * max(limit[i], _SLOWEST_LIMIT_MS), (destination - origin) / _LEAST_CELLS
        )
        while here < end:
            length = min(
                longest,
                _FIRST_CELL_M + _GROWTH_AFTER * (here - origin),
                (_LAST_CELL_M + _GROWTH_BEFORE * (destination - here)) / (1 + _GROWTH_BEFORE),
            )
            pieces = math.ceil((end - here) / length * fineness - 1e-6)
            here = end if pieces <= 1 else here + (end - here) / pieces
            nodes.append(here)
    return np.array(nodes)
