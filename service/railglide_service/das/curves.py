"""The speeds between which a driver coasts, at even steps along the way, for one price."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner, kernel
from railglide.physics.course import Course
from railglide.solvers.curves.forward import BRAKE_CURVE, POWER_CURVE, REGEN_CURVE
from railglide.tables.table import LegTable
from railglide.units import KMH, Floats
from railglide_service.guidance.approach import UNTIMED, Approach

# The columns. Below WANTED the train takes power. Above MOST it brakes, since that saves energy or
# since it is at the CEILING, which the limits ahead allow. GOAL is where that braking leads,
# and LOWEST_AHEAD is the lowest limit that binds the train from here on.
LIMIT, CEILING, LOWEST_AHEAD, SLOPE, WANTED, MOST, GOAL = range(7)

CRAWL_MS = 10 * KMH  # no slower run is advised: the train waits at its stop instead
FALLING_MS2 = 0.04  # a curve that falls more slowly is a cruising speed
_ENDS_BELOW_MS = 1.2 * CRAWL_MS  # a curve that levels off at a crawl is still braking for the stop
CLEARANCE_S = 1.5  # from a protection's curve, beyond the ATO's, since a driver reacts less evenly
_EASED_MS = 5.0  # the last metres of a stop are eased, and do not set its rate
_HARDER = 1.06  # than planned, at the worst of a stop: a driver has that much in hand
_MOST_POINTS, _LEAST_SPACING_M = 2000, 2.0  # under a second apart, on any usual run


class Curves(NamedTuple):
    start: float
    end: float  # where the train must stand
    rows: Floats


def bounding(bounds: Course, span: tuple[float, float], error_m: float, sooner: float) -> Curves:
    """The columns that need no table. Braking begins `error_m` and `sooner` seconds early."""
    grid, count = bounds.grid, math.ceil((span[1] - span[0]) / _LEAST_SPACING_M)
    places = np.linspace(*span, min(max(count, 1), _MOST_POINTS) + 1)
    cells = np.searchsorted(grid.position, places).clip(1, len(grid.limit)) - 1
    kinetic = np.interp(places, grid.position, bounds.ceiling)
    binding = np.where(kinetic >= grid.limit[cells] ** 2 / 2 - 1e-6, grid.limit[cells], math.inf)
    lowest_ahead = np.minimum.accumulate(binding[::-1])[::-1]
    # A driver stops evenly, and so no harder than the worst of the way allows, as on a fall.
    left = np.maximum(span[1] - places, 1e-3)
    rates = np.where(
        (lowest_ahead == math.inf) & (kinetic > _EASED_MS**2 / 2), kinetic / left, math.inf
    )
    kinetic = np.minimum(kinetic, np.minimum.accumulate(rates[::-1])[::-1] * _HARDER * left)
    speed = np.sqrt(2 * kinetic)
    early = places + error_m + speed * sooner
    ahead = np.interp(early, places, kinetic)
    if len(bounds.permitted):
        permitted = np.minimum(bounds.permitted, kinetic.max())
        ahead = np.minimum(ahead, np.interp(early + speed * CLEARANCE_S, grid.position, permitted))
    rows = np.empty((len(places), GOAL + 1))
    rows[:, LIMIT], rows[:, SLOPE] = grid.limit[cells], grid.resistance[cells]
    rows[:, CEILING] = np.sqrt(2 * np.minimum(kinetic, ahead))
    rows[:, LOWEST_AHEAD] = lowest_ahead
    return Curves(*span, rows)


def at_price(bounds: Curves, table: LegTable, index: float, approach: Approach = UNTIMED) -> Curves:
    rows, slow = bounds.rows.copy(), min(int(index), table.set_count - 2)
    _fill(
        rows,
        bounds[:2],
        table.course.grid.position,
        table.curve_family[slow : slow + 2],
        index - slow,
        approach[:2],
    )
    return bounds._replace(rows=rows)


@inner
def _speed(pair: Floats, share: float, node: int, along: float, column: int) -> float:
    slow = pair[0, node, column] + along * (pair[0, node + 1, column] - pair[0, node, column])
    fast = pair[1, node, column] + along * (pair[1, node + 1, column] - pair[1, node, column])
    return math.sqrt(2 * max(slow + share * (fast - slow), 0.0))


@kernel
def _fill(
    rows: Floats,
    span: tuple[float, float],
    nodes: Floats,
    pair: Floats,
    share: float,
    approach: tuple[float, float],
) -> None:
    """`share` is of the way from the first of a `pair` of curve sets to the second. `approach` has
    a speed above which no power is taken, and one above which to brake."""
    last, node = len(rows) - 1, len(nodes) - 2
    spacing = (span[1] - span[0]) / last
    for i in range(last, -1, -1):
        position, ceiling = span[0] + i * spacing, rows[i, CEILING]
        while node > 0 and nodes[node] > position:
            node -= 1
        along = min(max((position - nodes[node]) / (nodes[node + 1] - nodes[node]), 0.0), 1.0)
        wanted = min(_speed(pair, share, node, along, POWER_CURVE), approach[0])
        rows[i, WANTED] = min(max(wanted, CRAWL_MS), ceiling)
        most = min(
            _speed(pair, share, node, along, REGEN_CURVE),
            _speed(pair, share, node, along, BRAKE_CURVE),
            approach[1],
        )
        rows[i, MOST] = rows[i, GOAL] = most = min(max(most, CRAWL_MS), ceiling)
        fall = (most**2 - rows[min(i + 1, last), MOST] ** 2) / 2
        if i < last and (fall > FALLING_MS2 * spacing or most < _ENDS_BELOW_MS):
            rows[i, GOAL] = min(most, rows[i + 1, GOAL])


@inner
def row_at(curves: Curves, position: float) -> float:
    last = len(curves.rows) - 1
    return min(max((position - curves.start) / (curves.end - curves.start), 0.0), 1.0) * last


@inner
def value_at(curves: Curves, column: int, position: float) -> float:
    """A column that changes in steps does so at the row before."""
    at = row_at(curves, position)
    row = min(int(at), len(curves.rows) - 2)
    here: float = curves.rows[row, column]
    then: float = curves.rows[row + 1, column]
    return (
        min(here, then)
        if column in (LIMIT, LOWEST_AHEAD, GOAL)
        else here + (at - row) * (then - here)
    )
