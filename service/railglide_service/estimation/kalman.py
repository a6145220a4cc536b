"""The compiled steps of the ATO's extended Kalman filter."""

from __future__ import annotations

import math

import numpy as np

from railglide.compiled import inner, kernel
from railglide.physics.forces import at_speed
from railglide.units import Floats
from railglide_service.estimation.response import (
    CommandHistory,
    Step,
    dead_times,
    demands_in,
    entry_at,
    lag_weights,
    respond,
    response_in,
    share_of,
)
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_DELAY,
    ELECTRIC,
    FRICTION,
    FRICTION_DELAY,
    FRICTION_GAIN,
    NOTCH,
    POSITION,
    POWER,
    POWER_DELAY,
    RESISTANCE,
    SPEED,
    STATES,
    TRACTION,
    TrainModel,
    between_knots,
    brake_knot,
)

_STEP_S = 0.1
_FADE_BELOW_MS, _FADE_PROBE_MS = 8.0, 0.1  # where brakes fade, and the step to measure that by
_ACCELERATION_NOISE = 0.008**2  # (m/s)² a second: all that the model leaves out
_POSITION_NOISE = 0.005**2  # m² a second
_GAIN_DRIFT = 0.004**2  # a second, while that force is applied
_RESISTANCE_DRIFT = 0.004**2


@inner
def _demand_slopes(
    history: CommandHistory, x: Floats, start: float, end: float, side: float, row: Floats
) -> float:
    """Adds the mean demand's change with each notch's gain to `row`, and returns that with time."""
    first, last = entry_at(history, start), entry_at(history, end)
    for i in range(first, last + 1):
        since, until = (
            history.time[i] if i > first else start,
            history.time[i + 1] if i < last else end,
        )
        row[int(history.gain[i])] += (
            max(side * history.effort[i], 0.0) * (until - since) / (end - start)
        )
    return (share_of(history, x, last, side) - share_of(history, x, first, side)) / (end - start)


@inner
def _differentiate(
    model: TrainModel,
    history: CommandHistory,
    x: Floats,
    span: tuple[float, float],
    step: Step,
    slopes: Floats,
) -> None:
    """Fill `slopes` with the change of each state over the step, per unit of each element."""
    duration, delays, size = span[1] - span[0], dead_times(model, x), len(x)
    for i in range(STATES):
        for j in range(size):
            slopes[i, j] = 0.0
    gain = between_knots(x, BRAKE, x[SPEED]) * step.full_brake
    demands = demands_in(model, history, x, span[0], span[1])
    for channel in (POWER, ELECTRIC, FRICTION):
        row, delay = slopes[channel], delays[channel - POWER]
        side = 1.0 if channel == POWER else -1.0
        if channel == POWER:
            lag, effect, active = model.lag, x[TRACTION] * step.full_power, True
        elif channel == ELECTRIC:
            active = model.blended or demands[1] < step.electric_share
            limited = model.blended and step.electric >= step.electric_share
            lag, effect = model.lag, 0.0 if limited else -gain
        else:
            lag, effect = step.friction_lag, -gain * x[FRICTION_GAIN]
            active = demands[2] > step.friction_share
        if active:
            rate = _demand_slopes(history, x, span[0] - delay, span[1] - delay, side, row)
            row[POWER_DELAY if channel == POWER else BRAKE_DELAY] = -rate
            if channel == FRICTION:  # a later friction brake also takes over later in the fade
                row[FRICTION_DELAY] = -rate - _fade_rate(
                    model, x, step, delay - delays[1] * (not model.blended)
                )
        left, mean = lag_weights(lag, duration)
        for j in range(size):
            slopes[SPEED, j] += effect * (1 - mean) * row[j] * duration
            row[j] *= 1 - left
        slopes[SPEED, channel], row[channel] = effect * mean * duration, left
    knot, share = brake_knot(x[SPEED])
    brake = (step.electric + step.friction * x[FRICTION_GAIN]) * step.full_brake * duration
    slopes[SPEED, SPEED] = 1.0
    slopes[SPEED, TRACTION] = step.power * step.full_power * duration
    slopes[SPEED, RESISTANCE] = -step.running * duration
    slopes[SPEED, FRICTION_GAIN] = -gain * step.friction * duration
    slopes[SPEED, BRAKE + knot], slopes[SPEED, BRAKE + knot + 1] = (
        (share - 1) * brake,
        -share * brake,
    )
    for j in range(size):
        slopes[SPEED, j] *= step.end.speed > 0  # nothing is learnt from a train that is held
        slopes[POSITION, j] = (slopes[SPEED, j] + (j == SPEED)) * duration / 2
    slopes[POSITION, POSITION] = 1.0


@inner
def _fade_rate(model: TrainModel, x: Floats, step: Step, waited: float) -> float:
    """The share of the full brake that the electric brake gave up in a second, `waited` ago."""
    speed, change = x[SPEED] - step.end.acceleration * waited, _FADE_PROBE_MS
    if speed > _FADE_BELOW_MS or step.full_brake <= 0:
        return 0.0
    slope = (at_speed(model.electric, speed + change) - at_speed(model.electric, speed)) / change
    return -slope * step.end.acceleration / step.full_brake


@inner
def _spread(covariance: Floats, slopes: Floats, rows: Floats) -> None:
    """F P Fᵀ, where F is the identity but for its first rows, `slopes`."""
    size = len(covariance)
    for i in range(STATES):
        for j in range(size):
            rows[i, j] = 0.0
        for k in range(size):
            if slopes[i, k]:
                for j in range(size):
                    rows[i, j] += slopes[i, k] * covariance[k, j]
    for i in range(STATES):
        for j in range(STATES, size):
            covariance[i, j] = covariance[j, i] = rows[i, j]
        for j in range(i + 1):
            total = 0.0
            for k in range(size):
                total += rows[i, k] * slopes[j, k]
            covariance[i, j] = covariance[j, i] = total


@kernel
def propagate(
    model: TrainModel,
    history: CommandHistory,
    x: Floats,
    covariance: Floats,
    times: tuple[float, float],
    acceleration: float,
    doubt: float,
    grip: float,
) -> tuple[float, float]:
    """Carry the estimate from one time to another. `doubt` is extra noise, in (m/s)² a second.

    Returns the acceleration at the end, and the force that the train then asks of the rails.
    """
    steps = max(math.ceil((times[1] - times[0]) / _STEP_S - 1e-3), 1)
    duration, force = (times[1] - times[0]) / steps, 0.0
    slopes, rows = np.empty((STATES, len(x))), np.empty((STATES, len(x)))
    for k in range(steps):
        span = (times[0] + k * duration, times[0] + (k + 1) * duration)
        demands = demands_in(model, history, x, span[0], span[1])
        step = respond(model, x, response_in(x, acceleration), demands, duration, grip)
        _differentiate(model, history, x, span, step, slopes)
        _spread(covariance, slopes, rows)
        x[POSITION], x[SPEED], x[POWER], x[ELECTRIC], x[FRICTION], acceleration = step.end
        braking = step.electric + step.friction * x[FRICTION_GAIN]
        force = x[TRACTION] * step.power * step.full_power
        force -= between_knots(x, BRAKE, x[SPEED]) * braking * step.full_brake
        covariance[POSITION, POSITION] += _POSITION_NOISE * duration
        covariance[SPEED, SPEED] += (_ACCELERATION_NOISE + doubt) * duration
        if x[SPEED] > 0:
            covariance[RESISTANCE, RESISTANCE] += _RESISTANCE_DRIFT * duration
            covariance[TRACTION, TRACTION] += _GAIN_DRIFT * duration * step.power
            for i in range(BRAKE, NOTCH):
                for j in range(BRAKE, NOTCH):
                    covariance[i, j] += _GAIN_DRIFT * duration * braking
    return acceleration, force


@kernel
def correct(
    x: Floats, covariance: Floats, which: int, value: float, variance: float, learning: bool
) -> None:
    """Take in a measurement of one element. Unless `learning`, the parameters stay as they are."""
    total = covariance[which, which] + variance
    surprise = (value - x[which]) / total
    column, changed = covariance[:, which].copy(), len(x) if learning else POWER
    for i in range(len(x)):
        x[i] += column[i] * surprise if i < changed else 0.0
        for j in range(len(x) if i < changed else changed):
            covariance[i, j] -= column[i] * column[j] / total
