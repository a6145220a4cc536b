"""The backward sweep: from a price on time to the three switching curves.

`worth` is the costate θ, the value of one more unit of kinetic energy. The front is θ over kinetic
energy at one node: a polyline that falls from the floor to the ceiling. Leapfrog steps integrate it
backwards, the energy over a cell and then θ across a node. The curves are then those of the
discrete problem, and a cruise does not oscillate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner, kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.forces import (
    Cell,
    Dynamics,
    mean_speed,
    regenerated,
    regime_force,
    resistance,
    speed_of,
)
from railglide.physics.grid import cell_at
from railglide.solvers.curves.forward import BRAKE_CURVE, POWER_CURVE, REGEN_CURVE
from railglide.units import Floats

_MOST_POINTS = 240  # kept from one node to the next; 20 to 40 are usual
_CAPACITY = 2 * _MOST_POINTS + 32  # with room for `_fan`, and for as many points again
_PRUNE_EVERY = 3  # nodes: to prune costs more than to carry a few needless points
_SPACING, _WIDEST = 1.3, 1.45  # ratios of kinetic energy between neighbours
_FAR = 0.3  # a costate this far above the cost of traction is far from any switch
_STEEPEST = 2.0  # so is a costate that rises by more than this at a single node
_STRAIGHT = 1e-4  # area between front and chord that pruning may lose, per kinetic energy
_TIE_BREAK = 1e-6  # per metre: where speed costs nothing, prefer less of it
_LOW_TIME_PRICE = 1e-5  # below this price on time, speed itself is charged for


class _Front(NamedTuple):
    kinetic: Floats
    worth: Floats


class _Prices(NamedTuple):
    time: float
    speed: float


@inner
def _prices(time_price: float) -> _Prices:
    """The prices on time and on kinetic energy per metre. The second rises as the first nears 0, so
    a lower price on time always gives a slower run, even downhill with no regeneration."""
    return _Prices(time_price, _TIE_BREAK * (1 + _LOW_TIME_PRICE / time_price))


@inner
def _cruising(train: Dynamics, drag_factor: float, prices: _Prices, worth: float) -> float:
    """The kinetic energy at which this costate is stationary, so that the train cruises."""
    cubic = prices.speed + 2 * worth * train.drag * drag_factor
    square = worth * train.viscous
    speed: float = (prices.time / cubic) ** (1 / 3)
    for _ in range(50):
        step = ((cubic * speed + square) * speed**2 - prices.time) / (
            (3 * cubic * speed + 2 * square) * speed
        )
        speed -= step
        if abs(step) < 1e-13 * speed:
            break
    return speed * speed / 2


@inner
def _move_back(
    train: Dynamics, cell: Cell, regime: int, kinetic: float, worth: float
) -> tuple[float, float]:
    """Move a point one cell back. The costate changes only where the force varies with speed."""
    force = regime_force(train, cell, regime, kinetic, kinetic)
    guess = kinetic - cell.length * (force - resistance(train, cell, mean_speed(kinetic, kinetic)))
    mean = regime_force(train, cell, regime, guess, kinetic)
    earlier = kinetic - cell.length * (mean - resistance(train, cell, mean_speed(guess, kinetic)))
    if mean == force:
        return earlier, worth
    per_kinetic = 2 * cell.length / (guess - kinetic)
    slope = min(max((mean - force) * per_kinetic, -0.9), 2.0)
    if regime == Regime.POWER:
        return earlier, worth + (worth - train.traction_cost) * slope
    if regime == Regime.REGEN:
        return earlier, worth + (worth - train.regen_worth) * slope
    regen = regenerated(train, cell, mean, guess, kinetic)
    regen -= regenerated(train, cell, force, kinetic, kinetic)
    return earlier, min(worth * (1 + slope) + train.regen_worth * regen * per_kinetic, 0.0)


@inner
def _move_regime(
    train: Dynamics,
    cell: Cell,
    regime: int,
    front: _Front,
    points: tuple[int, int],
    moved: _Front,
    count: int,
) -> int:
    for j in range(np.uint32(points[0]), np.uint32(points[1])):  # unsigned: no test for wrapping
        kinetic, worth = _move_back(train, cell, regime, front.kinetic[j], front.worth[j])
        moved.kinetic[np.uint32(count)], moved.worth[np.uint32(count)] = kinetic, worth
        count += 1
    return count


@inner
def _crossing(front: _Front, size: int, first: int, worth: float) -> tuple[int, int, float]:
    """Where the front crosses `worth`: the points before, the first point after, and the energy."""
    j = first
    while j < size and front.worth[j] > worth + 1e-12:
        j += 1
    if j == size:
        return j, j, front.kinetic[size - 1]
    if front.worth[j] >= worth - 1e-12:
        return j, j + 1, front.kinetic[j]
    if j == 0 or front.worth[j - 1] <= worth + 1e-12:
        return j, j, front.kinetic[max(j - 1, 0)]
    share = (front.worth[j - 1] - worth) / (front.worth[j - 1] - front.worth[j])
    return j, j, front.kinetic[j - 1] + share * (front.kinetic[j] - front.kinetic[j - 1])


@inner
def _fan(
    train: Dynamics,
    cell: Cell,
    regimes: tuple[int, int],
    crossing: tuple[float, float],
    cruising: float,
    moved: _Front,
    count: int,
) -> int:
    """Move a switch point back under both its regimes. Partial forces span the gap between."""
    kinetic, worth = crossing
    low = _move_back(train, cell, regimes[0], kinetic, worth)[0]
    high = _move_back(train, cell, regimes[1], kinetic, worth)[0]
    moved.kinetic[count], moved.worth[count] = low, worth
    count += 1
    if low < cruising < high:
        moved.kinetic[count], moved.worth[count] = cruising, worth
        count += 1
    if high > low:
        moved.kinetic[count], moved.worth[count] = high, worth
        count += 1
    return count


@inner
def _worth_at(moved: _Front, j: int, count: int, kinetic: float) -> float:
    """Interpolate between point j − 1, which is below `kinetic`, and point j."""
    worth: float = moved.worth[min(j, count - 1)]
    if 0 < j < count and moved.kinetic[j] > moved.kinetic[j - 1]:
        share = (moved.kinetic[j] - kinetic) / (moved.kinetic[j] - moved.kinetic[j - 1])
        worth += share * (moved.worth[j - 1] - worth)
    return worth


@inner
def _extend(
    front: _Front, size: int, kinetic: float, worth: float, cost: float, gain: float
) -> int:
    """Add a point, with intermediate points if it is far from the previous point.

    The costate is about to rise by `gain` / v³, which a long straight piece could not follow. Such
    gaps open when the sweep goes back over a hill.
    """
    low, low_worth = front.kinetic[size - 1], front.worth[size - 1]
    if kinetic > low * _WIDEST and worth < cost + _FAR:
        lowest, count = kinetic, 0
        while lowest > low * _WIDEST and 8 * lowest**3 > (gain / _STEEPEST) ** 2:
            lowest, count = lowest / _SPACING, count + 1
        for _ in range(min(count, _MOST_POINTS - size)):
            front.kinetic[size] = lowest
            front.worth[size] = low_worth + (worth - low_worth) * (lowest - low) / (kinetic - low)
            lowest, size = lowest * _SPACING, size + 1
    front.kinetic[size], front.worth[size] = max(kinetic, low), worth
    return size + 1


@inner
def _clip(
    moved: _Front,
    count: int,
    bounds: tuple[float, float],
    cost: float,
    gain: float,
    needed_from: float,
    front: _Front,
) -> int:
    """Keep what lies between floor and ceiling, with a point on each. Of the points that are
    under power and below the kinetic energy `needed_from`, only the last is kept."""
    floor, ceiling = bounds
    j = 0
    while j < count and moved.kinetic[j] <= floor:
        j += 1
    front.kinetic[0], front.worth[0] = floor, _worth_at(moved, j, count, floor)
    size, spared = 1, min(needed_from, ceiling)
    while j + 1 < count and moved.kinetic[j + 1] < spared and moved.worth[j + 1] > cost + 1e-12:
        j += 1
    if j < count and moved.kinetic[j] < spared and moved.worth[j] > cost + 1e-12:
        front.kinetic[1], front.worth[1] = moved.kinetic[j], moved.worth[j]
        size, j = 2, j + 1
    while j < count and moved.kinetic[j] < ceiling:
        size = _extend(front, size, moved.kinetic[j], moved.worth[j], cost, gain)
        j += 1
    return _extend(front, size, ceiling, _worth_at(moved, j, count, ceiling), cost, gain)


@inner
def _cross_node(train: Dynamics, cell: Cell, prices: _Prices, front: _Front, size: int) -> None:
    """Update the costate over `cell.length`, for the time that speed saves and its resistance."""
    drag = 2 * train.drag * cell.drag_factor
    for j in range(size):
        square = 2 * front.kinetic[j]
        cube = square * math.sqrt(square)
        gained = front.worth[j] * cube + cell.length * (prices.time - prices.speed * cube)
        front.worth[j] = gained / (cube + cell.length * (train.viscous * square + drag * cube))


@inner
def _first_climb(course: Course, price: Floats) -> int:
    """The first cell where full power may lose speed, or where the cruising speed changes.

    Before it, a point that is under power and slower than the cruising speed only gains worth as it
    moves back. It never reaches a switch.
    """
    train, drag = course.train, course.grid.drag_factor
    cruising = _cruising(train, drag[0], _prices(price[0]), train.traction_cost)
    for i in range(len(price)):
        cell, top = cell_at(course.grid, i), min(course.ceiling[i], cruising)
        force = regime_force(train, cell, Regime.POWER.value, top, top)
        climbs = force <= max(resistance(train, cell, speed_of(top)), 0.0)
        if climbs or price[i] != price[0] or drag[i] != drag[0]:
            return i
    return len(price)


@inner
def _prune(train: Dynamics, front: _Front, size: int) -> int:
    """Drop points where the front is nearly straight, more readily far from any switch."""
    kinetic, worth = front.kinetic, front.worth
    tolerance = _STRAIGHT * (1 + (size / 64) ** 6)
    kept = 1
    for j in range(1, size - 1):
        area = abs(
            (kinetic[j] - kinetic[kept - 1]) * (worth[j + 1] - worth[kept - 1])
            - (kinetic[j + 1] - kinetic[kept - 1]) * (worth[j] - worth[kept - 1])
        )
        off = max(worth[j + 1] - train.traction_cost, -worth[kept - 1], 0.0)
        matters = area > tolerance * kinetic[j] * (1 + 400 * off) or (
            (off < _FAR and kinetic[j + 1] > _WIDEST * kinetic[kept - 1])
            or worth[j + 1] <= train.traction_cost + 1e-12 <= worth[kept - 1] + 2e-12
            or worth[j + 1] <= train.regen_worth + 1e-12 <= worth[kept - 1] + 2e-12
            or worth[j + 1] <= 1e-12 <= worth[kept - 1] + 2e-12
        )
        if matters and kept < _MOST_POINTS:
            kinetic[kept], worth[kept] = kinetic[j], worth[j]
            kept += 1
    kinetic[kept], worth[kept] = kinetic[size - 1], worth[size - 1]
    return kept + 1


@kernel
def sweep(course: Course, price: Floats, curves: Floats) -> None:
    """Fill `curves`, a row for each node, for a price on time (J/kg a second) in each cell."""
    front = _Front(np.empty(_CAPACITY), np.empty(_CAPACITY))
    moved = _Front(np.empty(_CAPACITY), np.empty(_CAPACITY))
    _sweep(course, price, curves, front, moved)


@inner
def _sweep(course: Course, price: Floats, curves: Floats, front: _Front, moved: _Front) -> None:
    train, grid = course.train, course.grid
    power, coast = Regime.POWER.value, Regime.COAST.value
    regen, brake = Regime.REGEN.value, Regime.BRAKE.value
    cost, worth = train.traction_cost, train.regen_worth
    cruising, cruising_for = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    size, climb = 1, _first_climb(course, price)
    front.kinetic[0], front.worth[0] = course.ceiling[-1], 0.0
    for node in range(len(grid.limit), -1, -1):
        powered, coasting, power_curve = _crossing(front, size, 0, cost)
        coasted, regenerating, regen_curve = _crossing(front, size, coasting, worth)
        regenerated_to, braking, brake_curve = _crossing(front, size, regenerating, 0.0)
        curves[node, POWER_CURVE] = power_curve
        # A train that brakes to its minimum speed for regeneration stays just above that speed.
        curves[node, REGEN_CURVE] = max(regen_curve, min(train.regen_floor * 1.0001, brake_curve))
        curves[node, BRAKE_CURVE] = brake_curve
        if node == 0:
            break
        i = node - 1
        floor, ceiling = course.floor[i], course.ceiling[i]
        if floor >= ceiling:
            size, front.kinetic[0] = 1, ceiling
            continue

        cell, before = cell_at(grid, i), max(i - 1, 0)
        span = (grid.position[node] - grid.position[before]) / 2
        across = Cell(span, 0.0, cell.drag_factor, cell.live)
        prices = _prices(price[i])
        if price[before] != price[i]:
            share, other = cell.length / (2 * span), _prices(price[before])
            prices = _Prices(
                share * prices.time + (1 - share) * other.time,
                share * prices.speed + (1 - share) * other.speed,
            )
        if cruising_for != (prices.time, prices.speed, cell.drag_factor):
            cruising_for = (prices.time, prices.speed, cell.drag_factor)
            cruising = (
                _cruising(train, cell.drag_factor, prices, cost),
                _cruising(train, cell.drag_factor, prices, worth),
                _cruising(train, cell.drag_factor, prices, 0.0),
            )

        count = _move_regime(train, cell, power, front, (0, powered), moved, 0)
        count = _fan(train, cell, (power, coast), (power_curve, cost), cruising[0], moved, count)
        count = _move_regime(train, cell, coast, front, (coasting, coasted), moved, count)
        if moved.kinetic[count - 1] < ceiling:  # what lies above would be clipped anyway
            count = _fan(
                train, cell, (coast, regen), (regen_curve, worth), cruising[1], moved, count
            )
            count = _move_regime(
                train, cell, regen, front, (regenerating, regenerated_to), moved, count
            )
        if moved.kinetic[count - 1] < ceiling:
            count = _fan(train, cell, (regen, brake), (brake_curve, 0.0), cruising[2], moved, count)
            count = _move_regime(train, cell, brake, front, (braking, size), moved, count)

        needed_from = 0.0 if i > climb else cruising[0]
        size = _clip(moved, count, (floor, ceiling), cost, span * prices.time, needed_from, front)
        _cross_node(train, across, prices, front, size)
        if i % _PRUNE_EVERY == 0 or size > _MOST_POINTS // 2:
            size = _prune(train, front, size)
