"""The one prediction: hold a notch for a while, then brake, and see what the train does."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.compiled import TypedOnce, inner, kernel
from railglide.physics.forces import speed_of
from railglide.physics.grid import Grid, cell_index
from railglide.physics.protection import Permitted, permitted_at
from railglide.physics.track import cell_under
from railglide.units import Floats
from railglide_service.estimation import train_model as element
from railglide_service.estimation.response import (
    CommandHistory,
    Response,
    Step,
    dead_times,
    demands_in,
    remember,
    respond,
    response_in,
)
from railglide_service.estimation.train_model import (
    TrainModel,
    between_knots,
    full_brake,
    full_power,
    running_resistance,
)

FINE_STEP_S = 0.2  # A usual period of the states, for the time in which forces change.
COARSE_STEP_S = 1.0  # Under a steady brake, longer steps are exact enough.
FINE_BELOW_MS = 4.0  # Below this speed the brakes change over, and the stop is decided.
HOLDING_BRAKE = 2.0  # A stop uphill ends with this many times gravity, so that friction is on.
SETTLING_S = 2.0  # This long after its dead time, a change of notch has mostly taken effect.
GIVE_UP_M = 200.0  # A train that is this far past its stopping point is not followed further.
MOST_STEPS = 900  # A train that has not stopped after so many steps is running away.

# The rows of `Setting.lever`, which has a column for each position from the full brake up.
EFFORT, GAIN, MOST, LEAST, HIGH, LOW, LEFT_AT = range(7)


class Envelope(NamedTuple):
    """The speeds that must be kept, by position. `drift` is how far off the gradients may lie."""

    grid: Grid
    permitted: Permitted


class KeptEnvelope(TypedOnce, Envelope):
    """It lasts as long as the limits do."""


class Manoeuvre(NamedTuple):
    """The lever goes to the column `first`, and after `hold` seconds to the fallback.

    That is the brake by `Case.brake`, or with a `level` above 0 the force that slows the train by
    so much. Unless the lever `eases`, it stays at `first` if that is the lower.
    """

    now: float
    acceleration: float
    first: int
    hold: float
    eases: bool
    change: float  # of force, that the jerk limit allows in a `window`
    window: float
    stop: float  # the prediction may end soon after this position
    margin: float = 0.0  # under each limit; limits are not looked at if this is negative
    wheel: float = 0.0  # the share by which the true speed may be higher
    drift: float = 0.0  # metres by which the gradients may lie off
    level: float = 0.0
    since: float = 0.0  # seconds before which no speed counts


class Outcome(NamedTuple):
    stop: float  # position; it may be understated beyond `Manoeuvre.stop`
    seconds: float
    excess: float  # the most by which the speed is over a limit less the margin
    limit: float  # that limit
    protected: bool  # it is what the protection permits
    holding: float  # the least that holds the standing train uphill, as a share of gravity
    restarts: bool  # it halts, and then moves again


@inner
def lowest_allowed(lever: Floats, present: int, time: float, change: float, window: float) -> int:
    """The lowest column within the jerk limit. A single larger step has a window to itself."""
    highest = lever.shape[1] - 1
    while highest > present and lever[LEFT_AT, highest] <= time - window:
        highest -= 1
    lowest = present
    while lowest > 0 and lever[HIGH, highest] - lever[LOW, lowest - 1] <= change:
        lowest -= 1
    return max(lowest - 1, 0) if lowest == highest else lowest


@inner
def _fallback(model: TrainModel, x: Floats, brake: Floats, plan: Manoeuvre, at: Response) -> float:
    """The share of the full force that the lever heads for."""
    delays = dead_times(model, x)
    ahead = max(delays[1] + model.lag, (delays[2] + model.friction_lag) * model.blended)
    share, force = between_knots(brake, 0, at.speed), math.inf
    for k in range(2 if plan.level else 1):
        start = at.position + k * at.speed * ahead
        cell = cell_under(model.track, model.body, start, start + at.speed * ahead)
        running = x[element.RESISTANCE] * running_resistance(model, cell, at.speed)
        force = min(force, running + cell.resistance)
    if share == 1 and not plan.level:
        return -1.0
    if plan.level and 0 <= force < plan.level:
        return 0.0
    force -= plan.level or model.nominal.max_deceleration
    if at.speed < FINE_BELOW_MS and not plan.level:
        force = min(force, -HOLDING_BRAKE * cell.resistance)
    if force > 0:
        return min(force / max(x[element.TRACTION] * full_power(model, cell, at.speed), 1e-3), 1.0)
    most = between_knots(x, element.BRAKE, at.speed) * full_brake(model, cell, at.speed)
    return max(force / max(most, 1e-3), -share)


@inner
def _steeper(model: TrainModel, before: Response, after: Response, drift: float) -> float:
    """The acceleration that is added if the gradients lie `drift` further on or further back."""
    here = cell_under(model.track, model.body, before.position, after.position).resistance
    least = here
    for shift in (-drift, drift):
        cell = cell_under(model.track, model.body, before.position + shift, after.position + shift)
        least = min(least, cell.resistance)
    return here - least


@inner
def _holding(model: TrainModel, x: Floats, step: Step, drift: float) -> float:
    """At a stand uphill, power and brake both work against gravity."""
    cell = cell_under(model.track, model.body, step.end.position, step.end.position)
    rise = cell.resistance
    for place in (step.end.position - drift, step.end.position + drift):
        rise = max(rise, cell_under(model.track, model.body, place, place).resistance)
    if rise <= 0:
        return math.inf
    power = step.end.power * step.full_power
    running = x[element.RESISTANCE] * running_resistance(model, cell, 0.0)
    return float((power + max(power - step.force, 0.0) + running) / rise)


@kernel
def roll_out(
    model: TrainModel,
    envelope: Envelope,
    sent: Floats,
    positions: Floats,
    x: Floats,
    brake: Floats,
    present: int,
    numbers: tuple[float, ...],
) -> Outcome:
    """`sent` has the rows of a `CommandHistory`, and `brake` the fallback's share of the lever at
    each of the brake's speeds."""
    n = numbers
    plan = Manoeuvre(
        n[0], n[1], int(n[2]), n[3], n[4] > 0, n[5], n[6], n[7], n[8], n[9], n[10], n[11], n[12]
    )
    rows, lever, grid = sent.copy(), positions.copy(), envelope.grid
    history, column = CommandHistory(rows[0], rows[1], rows[2]), plan.first
    if column != present:
        lever[LEFT_AT, present] = plan.now
        remember(history, plan.now, lever[EFFORT, column], lever[GAIN, column])
    first = lever[EFFORT, column] * x[int(lever[GAIN, column])]
    state, dead_time = response_in(x, plan.acceleration), max(dead_times(model, x))
    time, changed, cell = 0.0, 0.0, cell_index(grid, state.position)
    excess, limit, protected = -math.inf, 0.0, False
    holding, halted, restarts, heads_for = math.inf, math.inf, False, first
    end = plan.hold + 2 * plan.since if plan.level else math.inf
    held = grid.limit[cell] if plan.level else 0.0  # a lower limit is a matter for the brake
    for _ in range(MOST_STEPS):
        if time >= plan.hold - 1e-6:
            heads_for = _fallback(model, x, brake, plan, state)
            heads_for = heads_for if plan.eases else min(heads_for, first)
            now = plan.now + time
            lowest = lowest_allowed(lever, column, now, plan.change, plan.window)
            share = lever[EFFORT, lowest] * x[int(lever[GAIN, lowest])]
            if lowest < column and heads_for < lever[EFFORT, column] * x[int(lever[GAIN, column])]:
                lever[LEFT_AT, column], column, changed = now, lowest, time
            share = max(share, heads_for) if lowest else heads_for
            if abs(share - history.effort[-1] * x[int(history.gain[-1])]) > 1e-3:
                remember(history, now, share, float(element.NOTCH))
        settled = time > max(changed, plan.hold) + dead_time + SETTLING_S
        fast = state.speed + state.acceleration * COARSE_STEP_S > FINE_BELOW_MS
        duration = COARSE_STEP_S if settled and fast else FINE_STEP_S
        if time < plan.hold - 1e-6:
            duration = min(duration, plan.hold - time)
        start = plan.now + time
        step = respond(
            model,
            x,
            state,
            demands_in(model, history, x, start, start + duration),
            duration,
            np.inf,
        )
        before, state = state, step.end
        if plan.drift and state.speed > 0 and (plan.margin >= 0 or time >= plan.since):
            speed = state.speed + _steeper(model, before, state, plan.drift) * duration
            state = Response(state[0], speed, state[2], state[3], state[4], state[5])
        if state.speed == 0:
            holding = min(holding, _holding(model, x, step, plan.drift))
            if before.speed > 0:
                halted = time + 2 * (state.position - before.position) / before.speed
        restarts |= state.speed > 0 and halted < math.inf
        time += duration
        while plan.margin >= 0:  # each cell that the step touches, at its entry or at the end
            ends_here = cell + 1 == len(grid.limit) or grid.position[cell + 1] > state.position
            speed, line, most = state.speed, grid.limit[cell], math.inf
            if not ends_here:
                cell += 1
                way = (grid.position[cell] - before.position) / (state.position - before.position)
                speed = math.sqrt(before.speed**2 + way * (state.speed**2 - before.speed**2))
                line = min(line, grid.limit[cell])
            elif not plan.level:
                most = speed_of(permitted_at(envelope.permitted, state.position))
            line = max(line, held)
            over = speed * (1 + plan.wheel) + plan.margin - min(line, most)
            if over > excess and time >= plan.since and speed > 0:
                excess, limit, protected = over, min(line, most), most < line
            if ends_here:
                break
        at_rest = state.speed == 0 and time > plan.hold + dead_time + FINE_STEP_S
        if at_rest or time > end or state.position > plan.stop + GIVE_UP_M:
            break
    stop = state.position + state.speed**2
    return Outcome(stop, min(halted, time), excess, limit, protected, holding, restarts)
