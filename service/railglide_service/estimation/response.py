"""How the train answers its commands: dead times, lags, blending and motion, one step at a time."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.physics.forces import at_speed
from railglide.physics.track import cell_under
from railglide.units import Floats
from railglide_service.estimation import train_model as element
from railglide_service.estimation.train_model import (
    TrainModel,
    between_knots,
    full_brake,
    full_power,
    running_resistance,
)

PREDICTION_STEP_S = 0.2
_LONGEST_REMAINDER_S = 4.0  # of a slow friction brake's lag that a prediction counts at once


class CommandHistory(NamedTuple):
    """The last changes of command, oldest first. `gain` is where the estimate has each notch's."""

    time: Floats
    effort: Floats
    gain: Floats


class Response(NamedTuple):
    """The states of the estimate, and the acceleration over the last step."""

    position: float
    speed: float
    power: float
    electric: float
    friction: float
    acceleration: float


class Step(NamedTuple):
    """A step's result, and the parts of it that the filter differentiates. Forces are nominal."""

    end: Response
    full_power: float
    full_brake: float
    running: float
    power: float  # mean shares over the step
    electric: float
    friction: float
    electric_share: float  # the most that the electric brake can take now
    friction_share: float  # the demand above which the friction brake is asked
    friction_lag: float


@inner
def response_in(x: Floats, acceleration: float) -> Response:
    return Response(x[0], x[1], x[2], x[3], x[4], acceleration)


def electric_share(model: TrainModel, speed: float) -> float:
    """The share of the full brake that the electric brake can take."""
    full = min(at_speed(model.nominal.brake, speed), model.nominal.max_deceleration)
    return at_speed(model.electric, speed) / max(full, 1e-9)


@inner
def dead_times(model: TrainModel, x: Floats) -> tuple[float, float, float]:
    """Of traction, the electric brake and the friction brake."""
    friction = model.friction_dead_time + x[element.BRAKE_DELAY] + x[element.FRICTION_DELAY]
    power = model.dead_time + x[element.POWER_DELAY]
    return power, model.dead_time + x[element.BRAKE_DELAY], max(friction, 0.0)


@inner
def entry_at(history: CommandHistory, time: float) -> int:
    i = len(history.time) - 1
    while i > 0 and history.time[i] > time:
        i -= 1
    return i


@inner
def share_of(history: CommandHistory, x: Floats, i: int, side: float) -> float:
    """The share of the full force that an entry asks for: of power on `side` 1, of brake on −1."""
    share: float = side * history.effort[i] * x[int(history.gain[i])]
    return max(share, 0.0)


@inner
def commanded(history: CommandHistory, x: Floats, start: float, end: float, side: float) -> float:
    """The mean of `share_of` between two times."""
    i, total, until = entry_at(history, end), 0.0, end
    while True:
        since = max(history.time[i], start) if i else start
        total += share_of(history, x, i, side) * (until - since)
        if since <= start:
            return total / (end - start)
        i, until = i - 1, since


@inner
def lag_weights(lag: float, duration: float) -> tuple[float, float]:
    """What is left of a first-order lag's gap at the end of a step, and on average over it."""
    left = math.exp(-duration / lag)
    return left, (1 - left) * lag / duration


@inner
def respond(
    model: TrainModel,
    x: Floats,
    start: Response,
    demands: tuple[float, float, float],
    duration: float,
    grip: float,
) -> Step:
    """`demands` are the shares of power, brake and brake again that reach traction, the electric
    brake and the friction brake in this step. No force exceeds `grip`."""
    position, speed = start.position, start.speed
    middle = max(speed + start.acceleration * duration / 2, 0.0)
    cell = cell_under(model.track, model.body, position, position + middle * duration)
    most_power, most_brake = full_power(model, cell, middle), full_brake(model, cell, middle)
    per_force = 1 / most_brake if cell.live and most_brake > 0 else 0.0
    now = at_speed(model.electric, middle) * per_force
    # The friction brake was asked for the rest at the speed that the train had a dead time ago.
    waited = dead_times(model, x)[2] - (0.0 if model.blended else dead_times(model, x)[1])
    before = at_speed(model.electric, middle - start.acceleration * waited) * per_force
    electric_demand, friction_demand = demands[1], max(demands[2] - before, 0.0)
    if not model.blended:
        electric_demand, now = min(electric_demand, now), math.inf

    left, mean = lag_weights(model.lag, duration)
    friction_lag = model.friction_lag if friction_demand >= start.friction else model.release_lag
    friction_left, friction_mean = lag_weights(friction_lag, duration)
    power = demands[0] + (start.power - demands[0]) * mean
    electric = min(electric_demand + (start.electric - electric_demand) * mean, now)
    friction = friction_demand + (start.friction - friction_demand) * friction_mean
    brake = (electric + friction * x[element.FRICTION_GAIN]) * most_brake
    force = (
        x[element.TRACTION] * power * most_power - between_knots(x, element.BRAKE, middle) * brake
    )
    running = running_resistance(model, cell, middle)
    acceleration = min(max(force, -grip), grip) - x[element.RESISTANCE] * running - cell.resistance
    if speed + acceleration * duration > 0:
        position += (speed + acceleration * duration / 2) * duration
        speed += acceleration * duration
    else:
        position += speed * speed / (-2 * acceleration) if speed > 0 else 0.0
        speed = 0.0
    end = Response(
        position,
        speed,
        demands[0] + (start.power - demands[0]) * left,
        electric_demand + (start.electric - electric_demand) * left,
        friction_demand + (start.friction - friction_demand) * friction_left,
        acceleration if start.speed > 0 or speed > 0 else 0.0,
    )
    cap = now if model.blended else at_speed(model.electric, middle) * per_force
    return Step(
        end, most_power, most_brake, running, power, electric, friction, cap, before, friction_lag
    )


@inner
def demands_in(
    model: TrainModel, history: CommandHistory, x: Floats, start: float, end: float
) -> tuple[float, float, float]:
    """For `respond`, if the last command goes on."""
    power, electric, friction = dead_times(model, x)
    return (
        commanded(history, x, start - power, end - power, 1.0),
        commanded(history, x, start - electric, end - electric, -1.0),
        commanded(history, x, start - friction, end - friction, -1.0),
    )


@kernel
def predict(
    model: TrainModel, history: CommandHistory, x: Floats, now: float, acceleration: float
) -> tuple[float, float, float]:
    """Time, position and speed at which a command sent now takes effect.

    The lag is counted as so much more dead time, and what is left of it for past commands is
    added at once. So from this state on, the train answers as if it had no delay at all.
    """
    delays, last = dead_times(model, x), len(history.time) - 1
    horizon = (delays[0] if history.effort[last] > 0 else delays[1]) + model.lag
    steps = max(math.ceil(horizon / PREDICTION_STEP_S), 1)
    duration, state, k = horizon / steps, response_in(x, acceleration), 0
    while True:
        demands = demands_in(model, history, x, now + k * duration, now + (k + 1) * duration)
        step = respond(model, x, state, demands, duration, math.inf)
        state, k = step.end, k + 1
        if k == steps:
            break
    if state.speed == 0:
        return now + horizon, state.position, 0.0
    power, brake = share_of(history, x, last, 1.0), share_of(history, x, last, -1.0)
    electric = min(state.electric, step.electric_share) - min(brake, step.electric_share)
    friction = state.friction - max(brake - step.friction_share, 0.0)
    brake_force = between_knots(x, element.BRAKE, state.speed) * step.full_brake
    quick = x[element.TRACTION] * (state.power - power) * step.full_power - electric * brake_force
    slow = -friction * x[element.FRICTION_GAIN] * brake_force
    slow_lag = min(
        step.friction_lag + max(delays[2] - horizon, 0.0), max(model.lag, _LONGEST_REMAINDER_S)
    )
    position = state.position - quick * model.lag**2 - slow * slow_lag**2
    return now + horizon, position, max(state.speed + quick * model.lag + slow * slow_lag, 0.0)
