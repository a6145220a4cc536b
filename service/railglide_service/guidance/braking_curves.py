"""How hard the limits and the next stopping point say that the train must brake.

This needs no table, so a new limit counts in the very next command.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.physics.forces import Cell, speed_of
from railglide.physics.grid import Grid, cell_index
from railglide.physics.protection import UNPROTECTED, Permitted, permitted_at
from railglide.physics.track import cell_under, index_at
from railglide.tables.margins import eased
from railglide.units import Floats
from railglide_service.estimation.train_model import (
    BRAKE,
    RESISTANCE,
    TrainModel,
    between_knots,
    full_brake,
    running_resistance,
)

_STEPS = 16  # of a braking curve: enough to follow the brake and the gradient along it
_SLIGHT = 0.25  # a target that needs less than this share of the planned braking is not refined
EARLY_S = 0.6  # a lower limit is met this long before it starts


_GENTLEST_MS2 = 0.03  # a target that needs less deceleration than this is not looked at
_SLOPE_S = 0.2  # of running, over which the protection's curve is taken to be straight
_SPACING_S = 1.0  # and between the points further on that are tried as targets
_BACK_UNDER_S = 1.0  # in which a train that is over that curve returns to it
_UNDER_TARGET_MS = 1.0  # utilisation counts from this far under a limit, so that it stays finite
UNMEETABLE = 10.0  # the share of the planned braking that stands for a target out of reach
_LEAST_PLANNED_MS2 = 0.02  # a planned deceleration under this is too small to divide by
_REFINEMENTS = 3  # of a share, each along the curve of the last, after which it changes little
_LEAST_SLOPE_M = 0.05  # so that the protection's curve has a slope for a standing train too
_BEFORE_TARGET_M = 0.01  # that slope ends here, since the curve jumps at its target
_LEAST_LIMIT_SHARE = 0.8  # a margin leaves this much of a low limit, so that the train still runs
_LEAST_REACH_M = 50  # limits are looked for this far ahead, however slow the train


class SupervisedLimits(NamedTuple):
    """What to supervise: the limits in `grid`, each less `margin`, and a stopping point."""

    grid: Grid
    stopping_point: float
    margin: float
    permitted: Permitted = UNPROTECTED


class BrakeDemand(NamedTuple):
    """The target that needs the most braking. `utilisation` is the share of the planned
    deceleration that it needs."""

    utilisation: float
    force: float  # that this takes at the present speed; negative
    position: float
    speed: float
    limit: float  # that the target's speed stays under
    most: float  # the utilisation that the full brake would give
    halt_in: float  # seconds, braking for the stopping point alone
    protected: bool = False  # the protection needs more braking than the target itself


@inner
def _resistance(model: TrainModel, x: Floats, cell: Cell, speed: float) -> float:
    gain: float = x[RESISTANCE]
    return gain * running_resistance(model, cell, speed) + cell.resistance


@inner
def _planned(model: TrainModel, x: Floats, shares: Floats, cell: Cell, speed: float) -> float:
    brake = between_knots(shares, 0, speed) * full_brake(model, cell, speed)
    deceleration = eased(brake, speed, -cell.resistance) + _resistance(model, x, cell, speed)
    return min(deceleration, model.nominal.max_deceleration)


@inner
def _share_for(
    model: TrainModel,
    x: Floats,
    shares: Floats,
    state: tuple[float, float],
    target: tuple[float, float],
) -> tuple[float, float]:
    """The share of the planned deceleration that leads to the target's speed, and how long."""
    distance, surplus = target[0] - state[0], (state[1] ** 2 - target[1] ** 2) / 2
    if surplus <= 0:
        return 0.0, math.inf
    if distance <= 1e-3:
        return UNMEETABLE, 0.0
    time = 2 * distance / (state[1] + target[1])
    whole = cell_under(model.track, model.body, state[0], target[0])
    lower_bound = min(
        _planned(model, x, shares, whole, state[1]), _planned(model, x, shares, whole, target[1])
    )
    share = surplus / (distance * max(lower_bound, _LEAST_PLANNED_MS2))
    if share < _SLIGHT:
        return share, time
    for _ in range(_REFINEMENTS):
        kinetic, shed, end, time = target[1] ** 2 / 2, 0.0, target[0], 0.0
        planned = _planned(model, x, shares, whole, target[1])
        for k in range(1, _STEPS + 1):
            start = target[0] - distance * (k / _STEPS) ** 3  # short steps where it is slow
            cell = cell_under(model.track, model.body, start, end)
            middle = speed_of(min(kinetic + share * planned * cell.length / 2, state[1] ** 2 / 2))
            planned = _planned(model, x, shares, cell, middle)
            before, kinetic = kinetic, kinetic + share * planned * cell.length
            time += 2 * cell.length / max(speed_of(before) + speed_of(kinetic), 1e-3)
            shed, end = shed + planned * cell.length, start
        if shed * UNMEETABLE <= surplus:
            return UNMEETABLE, time
        share = surplus / shed
    return share, time


def brake_demand(
    model: TrainModel,
    x: Floats,
    shares: Floats,
    bounds: SupervisedLimits,
    position: float,
    speed: float,
    since: float,
) -> BrakeDemand:
    """`shares` are the planned brake at each knot. Limits that start beyond `since` count."""
    demand = _for_targets(model, x, shares, bounds, position, speed, since)
    if not len(bounds.permitted.position):
        return demand
    return stricter(demand, _for_protection(model, x, shares, bounds, position, speed))


def stricter(demand: BrakeDemand, protection: BrakeDemand) -> BrakeDemand:
    """The target with the higher utilisation, and the harder of the two forces."""
    if not protection.utilisation:
        return demand
    force = min(protection.force, demand.force)
    if protection.utilisation <= demand.utilisation:
        return demand._replace(force=force)
    if protection.speed == 0 and demand.speed == 0:
        return demand._replace(utilisation=protection.utilisation, force=force, protected=True)
    return protection._replace(force=force)


@kernel
def _for_protection(
    model: TrainModel,
    x: Floats,
    shares: Floats,
    bounds: SupervisedLimits,
    position: float,
    speed: float,
) -> BrakeDemand:
    """To follow the protection's curve here, and to be under it further on with a weaker brake."""
    curve, fastest = bounds.permitted, speed + bounds.margin
    here = cell_under(model.track, model.body, position, position + speed / 2)
    planned, first = _planned(model, x, shares, here, speed), index_at(curve.position, position) + 1
    share, deceleration, binding = 0.0, 0.0, min(first, len(curve.position) - 1)
    most = permitted_at(curve, position)
    if most < math.inf and fastest > curve.limit[binding]:
        least = max(curve.limit[binding] - _UNDER_TARGET_MS, 0.0) ** 2 / 2
        share = min((fastest**2 / 2 - least) / max(most - least, 1e-3), UNMEETABLE)
        way = max(speed * _SLOPE_S, _LEAST_SLOPE_M)
        end = min(position + way, curve.target[binding] - _BEFORE_TARGET_M)
        fall = (most - permitted_at(curve, end)) / (end - position) if end > position else 0.0
        deceleration = share * max(fall, 0.0) + max(fastest - speed_of(most), 0.0) / _BACK_UNDER_S
    tried, reach = position, position + speed * speed / (2 * _GENTLEST_MS2)
    for i in range(first, len(curve.position)):
        place, allowed = curve.position[i], speed_of(curve.kinetic[i]) - bounds.margin
        if place > min(reach, bounds.stopping_point):
            break
        corner = (
            i + 1 < len(curve.kinetic)
            and curve.kinetic[i + 1] == curve.kinetic[i] < curve.kinetic[i - 1]
        )
        due = place > (position if corner else tried) + speed * _SPACING_S
        if due and 0 < allowed < speed:
            tried, needed = (
                place,
                _share_for(model, x, shares, (position, speed), (place, allowed))[0],
            )
            deceleration = max(deceleration, needed * planned)
            if needed > share:
                share, binding = needed, i
    force = _resistance(model, x, here, speed) - deceleration
    target, limit, allowed = bounds.stopping_point, 0.0, 0.0
    if curve.limit[binding] > 0 and curve.target[binding] < target:
        target, limit = curve.target[binding], curve.limit[binding]
        allowed = _allowed(limit, bounds.margin)
    halt_in = 2 * (bounds.stopping_point - position) / max(speed, 1e-3)
    return BrakeDemand(share, force, target, allowed, limit, 1.0, halt_in, True)


@inner
def _allowed(limit: float, margin: float) -> float:
    return max(limit - margin, _LEAST_LIMIT_SHARE * limit)


@kernel
def _for_targets(
    model: TrainModel,
    x: Floats,
    shares: Floats,
    bounds: SupervisedLimits,
    position: float,
    speed: float,
    since: float,
) -> BrakeDemand:
    grid = bounds.grid
    target, limit = (bounds.stopping_point, 0.0), 0.0
    share, time = _share_for(model, x, shares, (position, speed), target)
    reach = position + _LEAST_REACH_M + speed * speed / (2 * _GENTLEST_MS2)
    for i in range(cell_index(grid, since) + 1, len(grid.limit)):
        if grid.position[i] > min(reach, bounds.stopping_point):
            break
        if grid.limit[i] < grid.limit[i - 1]:
            allowed = _allowed(grid.limit[i], bounds.margin)
            # Aiming short of the limit's start leaves room to release the brake gradually.
            distance = grid.position[i] - position
            aim = position + max(distance - allowed * EARLY_S, distance / 2)
            needed = _share_for(model, x, shares, (position, speed), (aim, allowed))[0]
            if needed > share:
                share, target, limit = needed, (grid.position[i], allowed), grid.limit[i]
    here = cell_under(model.track, model.body, position, min(position + speed / 2, target[0]))
    planned, resistance = (
        _planned(model, x, shares, here, speed),
        _resistance(model, x, here, speed),
    )
    best = between_knots(x, BRAKE, speed) * full_brake(model, here, speed) + resistance
    force = resistance - share * planned if planned > 0 else resistance - planned
    return BrakeDemand(
        share,
        force,
        target[0],
        target[1],
        limit,
        best / planned if planned > _LEAST_PLANNED_MS2 else 1.0,
        time,
        False,
    )
