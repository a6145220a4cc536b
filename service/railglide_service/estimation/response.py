"""How the train answers its commands: dead times, lags, blending and motion, one step at a time."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.physics.forces import at_speed
from railglide.units import Floats
from railglide_service.estimation import train_model as element
from railglide_service.estimation.train_model import (
    TrainModel,
    between_knots,
    cell_met,
    full_brake,
    full_power,
    running_resistance,
)

# A prediction takes steps of a usual period of the states, which is short against the lags.
PREDICTION_STEP_S = 0.2
_FADE_BELOW_MS = 4.0  # An electric brake fades somewhere below this speed.
_BITE_BELOW_MS = 2.8  # Pads grip harder from about 10 km/h down.
# A prediction counts at most this much of a slow friction brake's lag at once.
_LONGEST_REMAINDER_S = 4.0


class CommandHistory(NamedTuple):
    """The last changes of command, oldest first. `gain` is where the estimate has each notch's."""

    time: Floats
    effort: Floats
    gain: Floats


class Response(NamedTuple):
    """The motion, the shares of the full force, and the acceleration over the last moment."""

    position: float
    speed: float
    power: float
    electric: float
    friction: float
    acceleration: float


class Step(NamedTuple):
    """A step's result, and the forces in it. They are as estimated, per unit mass."""

    end: Response
    force: float  # traction less the brake
    grip: float  # that the greater of the two needs, under all axles
    full_power: float
    full_brake: float
    electric_share: float  # the most that the electric brake can take now
    friction_share: float  # the demand above which the friction brake is asked
    friction_lag: float


@inner
def response_in(x: Floats, acceleration: float) -> Response:
    power, electric, friction = x[element.POWER], x[element.ELECTRIC], x[element.FRICTION]
    return Response(x[element.POSITION], x[element.SPEED], power, electric, friction, acceleration)


def electric_share(model: TrainModel, speed: float) -> float:
    """The share of the full brake that the electric brake takes first."""
    full = min(at_speed(model.nominal.brake, speed), model.nominal.max_deceleration)
    return min(at_speed(model.electric, speed) / max(full, 1e-9), 1.0) if model.blended else 1.0


@inner
def _most_electric(model: TrainModel, x: Floats, speed: float) -> float:
    fading = min(speed, _FADE_BELOW_MS)
    return at_speed(model.electric, speed - fading + fading / x[element.FADE])


@inner
def dead_times(model: TrainModel, x: Floats) -> tuple[float, float, float]:
    """Of traction, the electric brake and the friction brake."""
    return (
        model.dead_time + x[element.POWER_DELAY],
        model.dead_time + x[element.BRAKE_DELAY],
        model.friction_dead_time + x[element.FRICTION_DELAY],
    )


@inner
def remember(history: CommandHistory, time: float, effort: float, gain: float) -> None:
    """Add a command, in place of the oldest."""
    for i in range(len(history.time) - 1):
        history.time[i], history.effort[i] = history.time[i + 1], history.effort[i + 1]
        history.gain[i] = history.gain[i + 1]
    history.time[-1], history.effort[-1], history.gain[-1] = time, effort, gain


@inner
def entry_at(history: CommandHistory, time: float) -> int:
    i = len(history.time) - 1
    while i > 0 and history.time[i] > time:
        i -= 1
    return i


@inner
def _share_of(history: CommandHistory, x: Floats, i: int, side: float) -> float:
    """The share of the full force that an entry asks for: of power on `side` 1, of brake on −1."""
    share: float = side * history.effort[i] * x[int(history.gain[i])]
    return max(share, 0.0)


@inner
def commanded(history: CommandHistory, x: Floats, start: float, end: float, side: float) -> float:
    """The mean of `_share_of` between two times."""
    i, total, until = entry_at(history, end), 0.0, end
    while True:
        since = max(history.time[i], start) if i else start
        total += _share_of(history, x, i, side) * (until - since)
        if since <= start:
            return total / (end - start)
        i, until = i - 1, since


@inner
def _lag_weights(lag: float, duration: float) -> tuple[float, float]:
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
    slips: bool,
) -> Step:
    """`demands` are the shares of power, brake and brake again that reach traction, the electric
    brake and the friction brake in this step. If the train `slips`, the rails bound each force."""
    position, speed = start.position, start.speed
    middle = max(speed + start.acceleration * duration / 2, 0.0)
    cell = cell_met(model, x, position, position + middle * duration)
    most_brake, now, before = full_brake(model, cell, middle), math.inf, math.inf
    waited = max(model.friction_dead_time + x[element.HANDOVER_DELAY], 0.0)
    if model.blended:
        per_force = 1 / most_brake if cell.live and most_brake > 0 else 0.0
        now = _most_electric(model, x, middle) * per_force
        # The friction brake was asked for the rest at the speed that the train had a dead time ago.
        before = _most_electric(model, x, middle - start.acceleration * waited) * per_force
    electric_demand, friction_demand = min(demands[1], now), max(demands[2] - before, 0.0)

    left, mean = _lag_weights(model.lag * x[element.LAG], duration)
    friction_lag = model.friction_lag * x[element.FRICTION_LAG]
    if friction_demand < start.friction:
        friction_lag = model.release_lag * x[element.RELEASE_LAG]
    friction_left, friction_mean = _lag_weights(friction_lag, duration)
    power = demands[0] + (start.power - demands[0]) * mean
    electric = min(electric_demand + (start.electric - electric_demand) * mean, now)
    friction = friction_demand + (start.friction - friction_demand) * friction_mean
    bite = 1 + (x[element.BITE] - 1) * max(1 - middle / _BITE_BELOW_MS, 0.0)
    most_power = x[element.TRACTION] * full_power(model, cell, middle)
    most_brake *= between_knots(x, element.BRAKE, middle)
    power *= most_power
    brake = (electric + friction * x[element.FRICTION_GAIN] * bite) * most_brake
    needed, grip = max(power / model.driven, brake), x[element.GRIP] if slips else math.inf
    force = min(power, grip * model.driven) - min(brake, grip)
    running = x[element.RESISTANCE] * running_resistance(model, cell, middle)
    acceleration = force - running - x[element.GRADIENT] * cell.resistance
    if speed + acceleration * duration > 0:
        position += (speed + acceleration * duration / 2) * duration
        speed += acceleration * duration
    else:
        position += speed * speed / (-2 * acceleration) if speed > 0 else 0.0
        speed = 0.0
    recent = duration / (duration + waited / 2 * model.blended)
    acceleration = start.acceleration + (acceleration - start.acceleration) * recent
    end = Response(
        position,
        speed,
        demands[0] + (start.power - demands[0]) * left,
        electric_demand + (start.electric - electric_demand) * left,
        friction_demand + (start.friction - friction_demand) * friction_left,
        acceleration if start.speed > 0 or speed > 0 else 0.0,
    )
    return Step(end, force, needed, most_power, most_brake, now, before, friction_lag)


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
    lag = model.lag * x[element.LAG]
    horizon = (delays[0] if history.effort[last] > 0 else delays[1]) + lag
    steps = max(math.ceil(horizon / PREDICTION_STEP_S), 1)
    duration, state, k = horizon / steps, response_in(x, acceleration), 0
    while True:
        demands = demands_in(model, history, x, now + k * duration, now + (k + 1) * duration)
        step = respond(model, x, state, demands, duration, False)
        state, k = step.end, k + 1
        if k == steps:
            break
    if state.speed == 0:
        return now + horizon, state.position, 0.0
    power, brake = _share_of(history, x, last, 1.0), _share_of(history, x, last, -1.0)
    electric = min(state.electric, step.electric_share) - min(brake, step.electric_share)
    friction = state.friction - max(brake - step.friction_share, 0.0)
    quick = (state.power - power) * step.full_power - electric * step.full_brake
    slow = -friction * x[element.FRICTION_GAIN] * step.full_brake
    slow_lag = min(
        step.friction_lag + max(delays[2] - horizon, 0.0), max(lag, _LONGEST_REMAINDER_S)
    )
    position = state.position - quick * lag**2 - slow * slow_lag**2
    return now + horizon, position, max(state.speed + quick * lag + slow * slow_lag, 0.0)
