"""The compiled steps of the estimator: the train's answer to past notches, and a Kalman filter."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.physics.track import cell_under
from railglide.units import Floats
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_DELAY,
    POSITION,
    POWER_DELAY,
    RESISTANCE,
    SIZE,
    SPEED,
    TRACTION,
    TrainModel,
    between_knots,
    brake_knot,
    full_brake,
    full_power,
    running_resistance,
)

_STEP_S = 0.1
_ACCELERATION_NOISE = 0.008**2  # (m/s)² a second: all that the model leaves out
_POSITION_NOISE = 0.005**2  # m² a second
_GAIN_DRIFT = 0.004**2  # a second, while that force is applied
_RESISTANCE_DRIFT = 0.004**2


class CommandHistory(NamedTuple):
    """The last changes of command, oldest first, with each lag's value at that moment."""

    time: Floats
    effort: Floats
    power: Floats
    brake: Floats


@inner
def lagged(notches: CommandHistory, lag: float, time: float) -> tuple[float, float]:
    """Power and brake, from 0 to 1, that the commands up to `time` have built up by then."""
    i = len(notches.time) - 1
    while i > 0 and notches.time[i] > time:
        i -= 1
    left = math.exp(-max(time - notches.time[i], 0.0) / lag)
    power, brake = max(notches.effort[i], 0.0), max(-notches.effort[i], 0.0)
    return power + (notches.power[i] - power) * left, brake + (notches.brake[i] - brake) * left


@kernel
def append(notches: CommandHistory, lag: float, time: float, effort: float) -> None:
    power, brake = lagged(notches, lag, time)
    for column in notches:
        for i in range(len(column) - 1):
            column[i] = column[i + 1]
    notches.time[-1], notches.effort[-1] = time, effort
    notches.power[-1], notches.brake[-1] = power, brake


@inner
def _applied(
    model: TrainModel, notches: CommandHistory, x: Floats, time: float
) -> tuple[float, float]:
    power = lagged(notches, model.lag, time - model.dead_time - x[POWER_DELAY])[0]
    return power, lagged(notches, model.lag, time - model.dead_time - x[BRAKE_DELAY])[1]


@inner
def _step(
    model: TrainModel,
    notches: CommandHistory,
    x: Floats,
    state: tuple[float, float],
    times: tuple[float, float],
    slopes: Floats,
) -> tuple[float, float]:
    """Position and speed one short step on. `slopes` gets that change of speed per unit of each
    parameter, all zero for a train that is held."""
    position, speed = state
    duration = times[1] - times[0]
    cell = cell_under(model.track, model.body, position, position + speed * duration)
    opening, closing = _applied(model, notches, x, times[0]), _applied(model, notches, x, times[1])
    middle = _applied(model, notches, x, (times[0] + times[1]) / 2)
    power = (opening[0] + 4 * middle[0] + closing[0]) / 6
    brake = (opening[1] + 4 * middle[1] + closing[1]) / 6
    most_power, most_brake = full_power(model, cell, speed), full_brake(model, cell, speed)
    running, brake_gain = running_resistance(model, cell, speed), between_knots(x, BRAKE, speed)
    acceleration = (
        x[TRACTION] * power * most_power
        - brake_gain * brake * most_brake
        - x[RESISTANCE] * running
        - cell.resistance
    )
    for i in range(SIZE):
        slopes[i] = 0.0
    if speed + acceleration * duration <= 0:
        return position + (speed * speed / (-2 * acceleration) if speed > 0 else 0.0), 0.0
    knot, share = brake_knot(speed)
    slopes[SPEED] = 1.0
    slopes[TRACTION] = power * most_power * duration
    slopes[RESISTANCE] = -running * duration
    slopes[POWER_DELAY] = -x[TRACTION] * most_power * (closing[0] - opening[0])
    slopes[BRAKE_DELAY] = brake_gain * most_brake * (closing[1] - opening[1])
    slopes[BRAKE + knot] = -(1 - share) * brake * most_brake * duration
    slopes[BRAKE + knot + 1] = -share * brake * most_brake * duration
    return position + (
        speed + acceleration * duration / 2
    ) * duration, speed + acceleration * duration


@inner
def _spread(covariance: Floats, slopes: Floats, duration: float) -> None:
    """F P Fᵀ, where only the rows of position and speed differ from the identity."""
    for transposed in range(2):
        for j in range(SIZE):
            speed = 0.0
            for i in range(SIZE):
                speed += slopes[i] * (covariance[j, i] if transposed else covariance[i, j])
            if transposed:
                covariance[j, POSITION] += (covariance[j, SPEED] + speed) * duration / 2
                covariance[j, SPEED] = speed
            else:
                covariance[POSITION, j] += (covariance[SPEED, j] + speed) * duration / 2
                covariance[SPEED, j] = speed


@kernel
def propagate(
    model: TrainModel,
    notches: CommandHistory,
    x: Floats,
    covariance: Floats,
    times: tuple[float, float],
    slopes: Floats,
    doubt: float,
) -> None:
    """Carry the estimate from one time to another. `doubt` is extra noise, in (m/s)² a second."""
    steps = max(math.ceil((times[1] - times[0]) / _STEP_S - 1e-3), 1)
    duration = (times[1] - times[0]) / steps
    for k in range(steps):
        span = (times[0] + k * duration, times[0] + (k + 1) * duration)
        x[POSITION], x[SPEED] = _step(model, notches, x, (x[POSITION], x[SPEED]), span, slopes)
        _spread(covariance, slopes, duration)
        covariance[POSITION, POSITION] += _POSITION_NOISE * duration
        covariance[SPEED, SPEED] += (_ACCELERATION_NOISE + doubt) * duration
        if x[SPEED] > 0:
            covariance[RESISTANCE, RESISTANCE] += _RESISTANCE_DRIFT * duration
            power, brake = _applied(model, notches, x, span[1])
            covariance[TRACTION, TRACTION] += _GAIN_DRIFT * duration * power
            for i in range(BRAKE, SIZE):
                for j in range(BRAKE, SIZE):
                    covariance[i, j] += _GAIN_DRIFT * duration * brake


@kernel
def correct(x: Floats, covariance: Floats, which: int, value: float, variance: float) -> None:
    """Take in a measurement of one element of the estimate."""
    total = covariance[which, which] + variance
    surprise = (value - x[which]) / total
    column = covariance[:, which].copy()
    for i in range(SIZE):
        x[i] += column[i] * surprise
        for j in range(SIZE):
            covariance[i, j] -= column[i] * column[j] / total


@kernel
def look_ahead(
    model: TrainModel, notches: CommandHistory, x: Floats, now: float, slopes: Floats
) -> tuple[float, float, float]:
    """Time, position and speed at which a command sent now takes effect.

    The lag is counted as so much more dead time, and what is left of it for past commands is
    added at once. So from this state on, the train answers as if it had no delay at all.
    """
    effort = notches.effort[-1]
    extra = x[POWER_DELAY] if effort > 0 else x[BRAKE_DELAY]
    horizon = model.dead_time + extra + model.lag
    steps = max(math.ceil(horizon / (2 * _STEP_S)), 1)
    state = (x[POSITION], x[SPEED])
    for k in range(steps):
        span = (now + horizon * k / steps, now + horizon * (k + 1) / steps)
        state = _step(model, notches, x, state, span, slopes)
    position, speed = state
    if speed > 0:
        cell = cell_under(model.track, model.body, position, position)
        power, brake = _applied(model, notches, x, now + horizon)
        power, brake = power - max(effort, 0.0), brake - max(-effort, 0.0)
        left = x[TRACTION] * power * full_power(model, cell, speed)
        left -= between_knots(x, BRAKE, speed) * brake * full_brake(model, cell, speed)
        position, speed = position - left * model.lag**2, max(speed + left * model.lag, 0.0)
    return now + horizon, position, speed
