"""The one prediction: keep a notch for a while, then brake, and see what the train does."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import TypedOnce, inner, kernel
from railglide.physics.forces import speed_of
from railglide.physics.grid import Grid, cell_index
from railglide.physics.protection import Permitted, permitted_at
from railglide.units import Floats
from railglide_service.ato.jerk import lowest_allowed
from railglide_service.ato.lever import EFFORT, GAIN, LEFT_AT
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
    cell_met,
    full_brake,
    full_power,
    running_resistance,
    slope_range,
)

FINE_STEP_S = 0.2  # While forces change, a prediction takes steps of a usual period of the states.
COARSE_STEP_S = 1.0  # Under a steady brake, steps of this length are exact enough.
FINE_BELOW_MS = 4.0  # Below this speed, the brakes change over and the stop is decided.
HOLDING_BRAKE = 2.0  # A stop uphill ends with this many times gravity, so that friction is on.
SETTLING_S = 2.0  # A change of notch has mostly taken effect this long after the dead time.
GIVE_UP_M = 200.0  # A train that is this far past its stopping point is not followed further.
MOST_STEPS = 900  # A train that has not stopped after this many steps is running away.


class Envelope(NamedTuple):
    """The speeds that must be kept, by position."""

    grid: Grid
    permitted: Permitted


class KeptEnvelope(TypedOnce, Envelope):
    """It lasts as long as the limits do."""


class Watch(NamedTuple):
    """What a prediction looks at, and with how much caution.

    With a `level` above 0, the lever ends at the force that slows the train by so much, and only
    the present limit counts. Otherwise it ends at the planned brake.
    """

    margin: float = -1.0  # under each limit; limits are not looked at if this is negative
    wheel: float = 0.0  # the share by which the true speed may be higher
    drift: float = 0.0  # metres by which the gradients may lie off
    level: float = 0.0
    since: float = 0.0  # seconds before which no speed counts, or without limits no drift


class Outcome(NamedTuple):
    stop: float  # position; far beyond the stopping point it is understated
    seconds: float
    excess: float  # the most by which the speed is over a limit less the margin
    limit: float  # that limit
    protected: bool  # it is what the protection permits
    holding: float  # the least that holds the standing train uphill, as a share of gravity
    restarts: bool  # it halts, and then moves again


@inner
def _fallback(model: TrainModel, x: Floats, brake: Floats, level: float, at: Response) -> float:
    """The share of the full force that the lever heads for."""
    force, delays = math.inf, dead_times(model, x)
    ahead = max(delays[1] + model.lag, (delays[2] + model.friction_lag) * model.blended)
    share = between_knots(brake, 0, at.speed + at.acceleration * ahead)
    if share == 1 and not level:
        return -1.0
    for k in range(2 if level else 1):
        start = at.position + k * at.speed * ahead
        cell = cell_met(model, x, start, start + at.speed * ahead)
        running = x[element.RESISTANCE] * running_resistance(model, cell, at.speed)
        force = min(force, running + cell.resistance)
    if 0 <= force < level:
        return 0.0
    force -= level or model.nominal.max_deceleration
    if at.speed < FINE_BELOW_MS and not level:
        force = min(force, -HOLDING_BRAKE * cell.resistance)
    if force > 0:
        most = x[element.TRACTION] * full_power(model, cell, at.speed)
        return float(min(force / max(most, 1e-3), 1.0))
    most = between_knots(x, element.BRAKE, at.speed) * full_brake(model, cell, at.speed)
    return float(max(force / max(most, 1e-3), -share))


@inner
def _share_at(lever: Floats, x: Floats, column: int) -> float:
    return float(lever[EFFORT, column] * x[int(lever[GAIN, column])])


@inner
def _over_limits(
    envelope: Envelope, watch: Watch, least: float, before: Response, after: Response
) -> tuple[float, float, bool]:
    """The worst of a step: at its end, and wherever the limit changes. A limit under `least` is
    not looked at. Returns the excess, the limit, and whether that is the protection's."""
    grid, scale = envelope.grid, 1 + watch.wheel
    last = cell_index(grid, after.position)
    line = max(grid.limit[last], least)
    most = math.inf if watch.level else speed_of(permitted_at(envelope.permitted, after.position))
    limit, protected = min(line, most), most < line
    excess = after.speed * scale - limit
    for cell in range(cell_index(grid, before.position) + 1, last + 1):
        way = (grid.position[cell] - before.position) / (after.position - before.position)
        speed = math.sqrt(max(before.speed**2 + way * (after.speed**2 - before.speed**2), 0.0))
        line = max(min(grid.limit[cell - 1], grid.limit[cell]), least)
        if speed * scale - line > excess:
            excess, limit, protected = speed * scale - line, line, False
    return excess + watch.margin, limit, protected


@inner
def _steeper(model: TrainModel, x: Floats, start: float, end: float, drift: float) -> float:
    """The acceleration that is added if the gradients lie `drift` further on or further back."""
    return cell_met(model, x, start, end).resistance - slope_range(model, start, end, drift)[0]


@inner
def _holding(model: TrainModel, x: Floats, step: Step, drift: float) -> float:
    """At a stand uphill, power and brake both work against gravity."""
    cell = cell_met(model, x, step.end.position, step.end.position)
    rise = slope_range(model, step.end.position, step.end.position, drift)[1]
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
    table: Floats,
    x: Floats,
    brake: Floats,
    start: tuple[float, float, float],
    moves: tuple[int, int, float, bool],
    ramp: tuple[float, float],
    watching: tuple[float, float, float, float, float],
) -> Outcome:
    """The lever goes from its `present` column to another, and after `kept_s` to the
    fallback, within the jerk limit. Unless it `eases`, it never rises again.

    `sent` has the rows of a `CommandHistory`, and `brake` the share of the lever to plan with at
    each of the brake's speeds. Plain tuples are passed, since Numba takes those most quickly.
    """
    (now, acceleration, stopping_point), (present, column, kept_s, eases) = start, moves
    rows, lever, watch = sent.copy(), table.copy(), Watch(*watching)
    history, first = CommandHistory(rows[0], rows[1], rows[2]), _share_at(lever, x, column)
    if column != present:
        lever[LEFT_AT, present] = now
        remember(history, now, lever[EFFORT, column], lever[GAIN, column])
    state, dead_time = response_in(x, acceleration), max(dead_times(model, x))
    least = envelope.grid.limit[cell_index(envelope.grid, state.position)] if watch.level else 0.0
    time, changed, worst = 0.0, kept_s, (-math.inf, 0.0, False)
    holding, halted, restarts = math.inf, math.inf, False
    end = kept_s + 2 * watch.since if watch.level else math.inf
    for _ in range(MOST_STEPS):
        duration, is_kept = FINE_STEP_S, time < kept_s - 1e-6
        if is_kept:
            duration = min(duration, kept_s - time)
        else:
            aim = min(_fallback(model, x, brake, watch.level, state), 1.0 if eases else first)
            lowest = lowest_allowed(lever, column, now + time, ramp[0], ramp[1])
            if lowest < column and aim < _share_at(lever, x, column):
                lever[LEFT_AT, column], column, changed = now + time, lowest, time
            share = max(_share_at(lever, x, lowest), aim) if lowest else aim
            if abs(share - history.effort[-1] * x[int(history.gain[-1])]) > 1e-3:
                remember(history, now + time, share, float(element.NOTCH))
            is_fast = state.speed + state.acceleration * COARSE_STEP_S > FINE_BELOW_MS
            if is_fast and time > changed + dead_time + SETTLING_S:
                duration = COARSE_STEP_S
        demands = demands_in(model, history, x, now + time, now + time + duration)
        step = respond(model, x, state, demands, duration, False)
        before, state = state, step.end
        if watch.drift and state.speed > 0 and (watch.margin >= 0 or time >= watch.since):
            added = _steeper(model, x, before.position, state.position, watch.drift) * duration
            state = Response(state[0], state.speed + added, state[2], state[3], state[4], state[5])
        if state.speed == 0:
            holding = min(holding, _holding(model, x, step, watch.drift))
            if before.speed > 0:
                halted = time + 2 * (state.position - before.position) / before.speed
        restarts |= state.speed > 0 and halted < math.inf
        time += duration
        if watch.margin >= 0 and time >= watch.since and state.speed > 0:
            over = _over_limits(envelope, watch, least, before, state)
            worst = over if over[0] > worst[0] else worst
        at_rest = state.speed == 0 and time > kept_s + dead_time + FINE_STEP_S
        if at_rest or time > end or state.position > stopping_point + GIVE_UP_M:
            break
    stop = state.position + state.speed**2
    return Outcome(stop, min(halted, time), worst[0], worst[1], worst[2], holding, restarts)
