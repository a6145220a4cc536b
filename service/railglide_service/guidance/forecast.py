"""If the train brakes now, where does it stand? The actuators' model, run forward.

A shift by dead time and lag is wrong once a lag is seconds long, or the friction brake is slower
than the electric one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.physics.forces import speed_of
from railglide.physics.grid import cell_index
from railglide.physics.protection import permitted_at
from railglide.units import Floats
from railglide_service.estimation.response import (
    CommandHistory,
    commanded,
    dead_times,
    respond,
    response_in,
)
from railglide_service.estimation.train_model import TrainModel
from railglide_service.guidance.braking_curves import SupervisedLimits

_FINE_STEP_S, _COARSE_STEP_S = 0.2, 1.0
_FINE_BELOW_MS = 4.0  # the brakes change over, and the stop is decided
_LONGEST_HOLD_S = 3.0  # of fine steps while the lever is held, beyond the dead time
_MOST_STEPS = 600
_GIVE_UP_M = 200.0  # past the stopping point
_TOLERANCE_M = 0.005


class Manoeuvre(NamedTuple):
    """Shares of the full force, negative for the brake. The lever goes from `present` to `first`,
    and from `hold` seconds on to `then`, each at `rate` a second."""

    now: float
    acceleration: float
    present: float
    first: float
    hold: float
    then: float
    rate: float


class Forecast(NamedTuple):
    stop: float  # position; beyond the stopping point it may be understated
    seconds: float
    excess: float  # the most by which the speed is over a limit less half its margin
    limit: float  # that one
    protected: bool  # it is what the protection permits
    friction: float  # the share of the full brake that is on when the train stands


@inner
def _lever(plan: Manoeuvre, seconds: float) -> float:
    moved = plan.rate * min(seconds, plan.hold)
    share = min(max(plan.first, plan.present - moved), plan.present + moved)
    moved = plan.rate * max(seconds - plan.hold, 0.0)
    return min(max(plan.then, share - moved), share + moved)


@inner
def _demand(
    history: CommandHistory, x: Floats, plan: Manoeuvre, start: float, end: float, side: float
) -> float:
    """The mean over an interval, in seconds from now, of commands sent and still to be sent."""
    total, begin = 0.0, max(start, 0.0)
    if start < 0:
        sent = min(end, 0.0)
        total = commanded(history, x, plan.now + start, plan.now + sent, side) * (sent - start)
    if end > 0:
        total += max(side * _lever(plan, (begin + end) / 2), 0.0) * (end - begin)
    return total / (end - start)


@kernel
def forecast(
    model: TrainModel, history: CommandHistory, x: Floats, limits: SupervisedLimits, plan: Manoeuvre
) -> Forecast:
    grid, delays, state = limits.grid, dead_times(model, x), response_in(x, plan.acceleration)
    time, excess, limit, protected = 0.0, -math.inf, 0.0, False
    cell, settled = cell_index(grid, state.position), min(plan.hold, _LONGEST_HOLD_S) + delays[2]
    for _ in range(_MOST_STEPS):
        fine = time < settled or state.speed + state.acceleration * _COARSE_STEP_S < _FINE_BELOW_MS
        duration = _FINE_STEP_S if fine else _COARSE_STEP_S
        start, end = time, time + duration
        demands = (
            _demand(history, x, plan, start - delays[0], end - delays[0], 1.0),
            _demand(history, x, plan, start - delays[1], end - delays[1], -1.0),
            _demand(history, x, plan, start - delays[2], end - delays[2], -1.0),
        )
        before, state = state, respond(model, x, state, demands, duration, math.inf).end
        while True:  # each cell that the step touches, at its entry or at the step's end
            ends_here = cell + 1 == len(grid.limit) or grid.position[cell + 1] > state.position
            speed = state.speed
            if not ends_here:
                cell += 1
                way = (grid.position[cell] - before.position) / (state.position - before.position)
                speed = math.sqrt(before.speed**2 + way * (state.speed**2 - before.speed**2))
            over = speed - grid.limit[cell] + limits.margin / 2
            if over > excess and time >= delays[1]:
                excess, limit, protected = over, grid.limit[cell], False
            if ends_here:
                break
        most = speed_of(permitted_at(limits.permitted, state.position))
        above = state.speed - most + limits.margin / 2
        if above > excess and time >= delays[1]:
            excess, limit, protected = above, most, True
        if state.speed == 0 and (before.speed > 0 or time > settled):
            time += before.speed / -state.acceleration if state.acceleration < 0 else 0.0
            break
        time = end
        if state.position > limits.stopping_point + _GIVE_UP_M:
            break
    return Forecast(state.position + state.speed**2, time, excess, limit, protected, state.friction)


@kernel
def share_to_stop(
    model: TrainModel, history: CommandHistory, x: Floats, limits: SupervisedLimits, plan: Manoeuvre
) -> tuple[float, float]:
    """The one share that stops the train at the stopping point, and in how many seconds.

    The search begins at `plan.then`, and ends at the full brake or at none.
    """
    hard, soft, share, start = -1.0, 0.0, plan.then, x[0]
    wanted, last_share, last_miss = max(limits.stopping_point - start, 1e-3), math.nan, 0.0
    for _ in range(12):
        trial = Manoeuvre(
            plan.now, plan.acceleration, plan.present, share, math.inf, share, plan.rate
        )
        found = forecast(model, history, x, limits, trial)
        past = found.stop - limits.stopping_point
        hard, soft = (hard, share) if past > 0 else (share, soft)
        if abs(past) < _TOLERANCE_M or soft - hard < 1e-3:
            break
        # The inverse of the distance is nearly linear in the share, which suits a secant.
        miss = wanted / max(found.stop - start, 1e-3) - 1
        better = (
            share - miss * (share - last_share) / (miss - last_miss)
            if miss != last_miss
            else math.nan
        )
        if not hard < better < soft:
            better = share / (1 + miss) if math.isnan(last_share) else (hard + soft) / 2
        last_share, last_miss, share = share, miss, min(max(better, hard), soft)
    return share, found.seconds
