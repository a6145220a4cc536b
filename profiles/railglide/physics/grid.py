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
_LEAST_CELLS = 40  # from one call to the next
_GROWTH_BEFORE = 0.27  # a cell's length grows by this share of its distance to the next call
_GROWTH_STEADY = 0.1  # and by this share of its distance from the nearest change
_SLOWEST_LIMIT_MS = 5.0  # cells get no shorter below this limit


class Spacing(NamedTuple):
    """How long cells are. Times are running times at the speed limit."""

    usual_s: float = 1.7
    steady_s: float = 1.7  # where nothing changes for a long way
    first_m: float = 2.0  # after a call
    growth_after: float = 0.5  # by this share of the distance from that call
    last_m: float = 0.5  # before a call


FOR_TABLES = Spacing()
# A plan serves one run, whose error in energy arises while it accelerates.
FOR_PLANS = Spacing(usual_s=1.4, steady_s=10.0, first_m=1.0, growth_after=0.3, last_m=1.0)


class Grid(NamedTuple):
    """Cell i runs from `position[i]` to `position[i + 1]`, for the train's head."""

    position: Floats
    limit: Floats
    resistance: Floats  # mean over the cell, m/s²
    tilt: Floats  # its change per metre within the cell, as a long train meets a new gradient
    drag_factor: Floats
    live: NDArray[np.bool_]


_NO_RESTRICTIONS = np.empty((0, 3))


def build_grid(
    line: Line,
    train: Train,
    calls: Sequence[float],
    *,
    marks: Sequence[float] = (),
    restrictions: Sequence[Restriction] = (),
    spacing: Spacing = FOR_TABLES,
) -> Grid:
    """Cells from the first call to the last, with a node at every call and every mark."""
    ends = [end for r in restrictions for end in (r.start, r.end + train.length)]
    return _build(
        track_of(line),
        body_of(train),
        np.array(calls, float),
        np.array(sorted([*marks, *ends]), float),
        np.array([(r.start, r.end, r.speed) for r in restrictions], float)
        if restrictions
        else _NO_RESTRICTIONS,
        spacing,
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
    track: Track,
    body: Body,
    calls: Floats,
    marks: Floats,
    restrictions: Floats,
    spacing: Spacing,
) -> Grid:
    fixed = np.empty(_fixed_nodes(track, body, calls, marks, marks[:0]))
    _fixed_nodes(track, body, calls, marks, fixed)
    limit = _limits(track, body, restrictions, fixed)
    position = np.empty(_fill(fixed, calls, limit, spacing, marks[:0]))
    _fill(fixed, calls, limit, spacing, position)
    count = len(position) - 1
    resistance, tilt = np.empty(count), np.empty(count)
    drag_factor, live = np.empty(count), np.empty(count, np.bool_)
    for i in range(count):
        cell = cell_under(track, body, position[i], position[i + 1])
        resistance[i], drag_factor[i], live[i] = cell.resistance, cell.drag_factor, cell.live
        tilt[i] = 0.0
        if body.length > 0:
            early = value_under(track.gradient, position[i] + cell.length / 4, body.length)
            late = value_under(track.gradient, position[i + 1] - cell.length / 4, body.length)
            tilt[i] = body.weight * (late - early) / (cell.length / 2)
    limit = _limits(track, body, restrictions, position)
    return Grid(position, limit, resistance, tilt, drag_factor, live)


@inner
def _next(changes: Floats, first: int, after: float) -> float:
    """The first of the rising `changes`, from index `first` on, that lies after a position."""
    j = max(index_at(changes, after), first)
    if j < len(changes) and changes[j] <= after:
        j += 1
    return float(changes[j]) if j < len(changes) else math.inf


@inner
def _fixed_nodes(track: Track, body: Body, calls: Floats, marks: Floats, nodes: Floats) -> int:
    """Count the places where something changes for head or tail, and fill `nodes` if not empty."""
    count, here = 0, calls[0]
    for call in calls:
        while True:
            after = here + SAME_PLACE_M
            here = _next(marks, 0, after)
            for changes in (track.neutral_start, track.neutral_end):
                here = min(here, _next(changes, 0, after))
            for starts in (track.limit_start, track.gradient.start, track.drag_factor.start):
                for behind in (0.0, body.length):
                    here = min(here, _next(starts, 1, after - behind) + behind)
            at_call = not here < call - SAME_PLACE_M
            here = call if at_call else here
            if len(nodes):
                nodes[count] = here
            count += 1
            if at_call:
                break
    return count


@kernel
def _limits(track: Track, body: Body, restrictions: Floats, position: Floats) -> Floats:
    """The lowest limit anywhere under the train, for each cell."""
    limit = np.empty(len(position) - 1)
    j = index_at(track.limit_start, position[0] - body.length)
    for i in range(len(limit)):
        head = (position[i] + position[i + 1]) / 2
        while j + 1 < len(track.limit) and track.limit_start[j + 1] <= head - body.length:
            j += 1
        k, limit[i] = j, body.max_speed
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


@inner
def _fill(fixed: Floats, calls: Floats, limit: Floats, spacing: Spacing, nodes: Floats) -> int:
    """Count all nodes, and fill `nodes` if not empty. Cells are short at calls, where speed changes
    fastest."""
    count, leg = 1, 0
    for i in range(len(limit)):
        here, end = fixed[i], fixed[i + 1]
        if here >= calls[leg + 1]:
            leg += 1
        origin, destination = calls[leg], calls[leg + 1]
        speed = max(limit[i], _SLOWEST_LIMIT_MS)
        longest = min(spacing.steady_s * speed, (destination - origin) / _LEAST_CELLS)
        while here < end:
            steady = max(spacing.usual_s * speed, _GROWTH_STEADY * min(here - fixed[i], end - here))
            after = spacing.first_m + spacing.growth_after * (here - origin)
            before = (spacing.last_m + _GROWTH_BEFORE * (destination - here)) / (1 + _GROWTH_BEFORE)
            length = min(min(longest, steady), min(after, before))
            pieces = math.ceil((end - here) / length - 1e-6)
            here = end if pieces <= 1 else here + (end - here) / pieces
            if len(nodes):
                nodes[0], nodes[count] = fixed[0], here
            count += 1
    return count
