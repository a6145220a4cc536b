"""The compiled steps of the ATO's Kalman filter.

It takes divided differences of the model over each element's uncertainty, in place of derivatives
(Nørgaard, Poulsen and Ravn, 2000, doi:10.1016/S0005-1098(00)00089-3).
"""

from __future__ import annotations

import math

import numpy as np

from railglide.compiled import inner, kernel
from railglide.physics.track import cell_under
from railglide.units import Floats
from railglide_service.estimation.response import (
    CommandHistory,
    Step,
    dead_times,
    demands_in,
    entry_at,
    respond,
    response_in,
)
from railglide_service.estimation.train_model import (
    BRAKE,
    FACTORS,
    GRIP,
    MAP_M,
    MAP_MS2,
    NOTCH,
    OFFSET,
    POSITION,
    POWER,
    RESISTANCE,
    SLOPE,
    SPEED,
    STATES,
    TRACTION,
    WHEEL,
    TrainModel,
    slope_range,
)

_STEP_S = 0.1  # The filter's steps are at most this long, which is short against the train's lags.
_PROBE_SIGMAS = math.sqrt(3)  # A divided difference of this width suits a normal distribution.
# A probe of more than this share of the grip would reach the force that is asked for.
_GRIP_PROBE_SHARE = 0.1
# An error of the linear model lasts for this time, which is longer than a step.
_CURVATURE_LASTS_S = 0.5
# Forces that the model leaves out add this variance to the speed, in (m/s)² a second.
_ACCELERATION_NOISE = 0.008**2
# The position gains this variance, in m² a second, beyond what the speed explains.
_POSITION_NOISE = 0.005**2
_PLACE_SIGMAS = 2.0  # A change of gradient is looked for within this error of the position too.
_LEAST_RUN_MS = 0.5  # A slower train may have crept over a change of gradient unnoticed.
# The gain of a force drifts by this variance a second while the force is applied.
_GAIN_DRIFT = 0.004**2
# The resistance drifts by this variance a second, because of wind and tunnels.
_RESISTANCE_DRIFT = 0.004**2


@inner
def _set_probes(
    history: CommandHistory, x: Floats, covariance: Floats, since: float, probes: Floats
) -> None:
    """How far to vary each element. A notch that has not been used `since` is not varied."""
    for j in range(len(x)):
        probes[j] = j < NOTCH
    for i in range(entry_at(history, since), len(history.gain)):
        probes[int(history.gain[i])] = 1.0
    for j in range(len(x)):
        probes[j] *= _PROBE_SIGMAS * math.sqrt(max(covariance[j, j], 0.0))
    probes[SPEED] = min(probes[SPEED], x[SPEED])


@inner
def _try_each(
    model: TrainModel,
    history: CommandHistory,
    x: Floats,
    span: tuple[float, float],
    acceleration: float,
    slips: bool,
    probes: Floats,
    ends: Floats,
) -> Step:
    """Step the model with each element raised, lowered, and at last as it is: a row of `ends` each.

    Returns the last step.
    """
    for trial in range(len(ends)):
        j = min(trial // 2, len(x) - 1)
        change = 0.0 if trial == 2 * len(x) else probes[j] * (1 - 2 * (trial % 2))
        if abs(change) < 1e-6 and trial < 2 * len(x):
            probes[j] = 0.0
            continue
        kept = x[j]
        x[j] = kept * math.exp(change) if j >= FACTORS else kept + change
        demands = demands_in(model, history, x, span[0], span[1])
        step = respond(model, x, response_in(x, acceleration), demands, span[1] - span[0], slips)
        end, row = step.end, ends[trial]
        row[POSITION], row[SPEED] = end.position, end.speed
        row[OFFSET] = x[OFFSET] + (x[WHEEL] - 1) * (end.position - x[POSITION])
        row[POWER], row[POWER + 1], row[POWER + 2] = end.power, end.electric, end.friction
        row[GRIP], row[SLOPE], x[j] = x[GRIP], x[SLOPE], kept
    return step


@inner
def _differentiate(probes: Floats, ends: Floats, slopes: Floats) -> float:
    """Fill `slopes` with the change of each state per unit of each element.

    Returns the variance of the speed that they leave out, as at a step in force or gradient.
    """
    moves, unexplained = ends[-1, SPEED] > 0, 0.0
    for j in range(len(probes)):
        for i in range(STATES):
            if probes[j] and (moves or i >= POWER):
                slopes[i, j] = (ends[2 * j, i] - ends[2 * j + 1, i]) / (2 * probes[j])
            else:  # nothing is learnt from a train that is held
                slopes[i, j] = i == j and (moves or i != SPEED)
        if probes[j] and moves:
            bend = ends[2 * j, SPEED] + ends[2 * j + 1, SPEED] - 2 * ends[-1, SPEED]
            unexplained += bend**2 * (_PROBE_SIGMAS**2 - 1) / (4 * _PROBE_SIGMAS**4)
    return unexplained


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


@inner
def _widen_slope(
    model: TrainModel, x: Floats, covariance: Floats, start: float, run: float
) -> None:
    """Near a change of gradient, the train may meet it at any metre, or not at the map's."""
    end = x[POSITION]
    off = MAP_M + _PLACE_SIGMAS * math.sqrt(max(covariance[POSITION, POSITION], 0.0))
    least, most = slope_range(model, end, end, off)
    mapped = cell_under(model.track, model.body, end, end).resistance
    change = mapped - cell_under(model.track, model.body, start, start).resistance
    beyond = x[SLOPE] - min(max(x[SLOPE], least - MAP_MS2 - mapped), most + MAP_MS2 - mapped)
    span = most - least
    variance = covariance[SLOPE, SLOPE] + (span**2 * run / MAP_M + change**2) / 2
    covariance[SLOPE, SLOPE] = variance
    most_sigma = span + MAP_MS2 / 2
    kept = most_sigma / math.sqrt(max(variance, most_sigma**2))
    for j in range(len(x) * (kept < 1)):
        covariance[SLOPE, j] *= kept
        covariance[j, SLOPE] *= kept
    x[SLOPE] -= beyond
    # On an even gradient, what the map's error cannot explain is put down to the train.
    for j in range(STATES, len(x) * (beyond != 0 and span == 0 and kept == 1 and variance > 0)):
        change = -beyond * covariance[j, SLOPE] / variance
        x[j] = x[j] * math.exp(change) if j >= FACTORS else x[j] + change


@kernel
def propagate(
    model: TrainModel,
    history: CommandHistory,
    x: Floats,
    covariance: Floats,
    times: tuple[float, float],
    acceleration: float,
    force_noise: float,
    slips: bool,
) -> tuple[float, float, float]:
    """Carry the estimate from one time to another. `force_noise` is added, in (m/s)² a second.

    Returns the acceleration, the force and the grip that is needed, all at the end.
    """
    steps = max(math.ceil((times[1] - times[0]) / _STEP_S - 1e-3), 1)
    duration, force, needed = (times[1] - times[0]) / steps, 0.0, 0.0
    slopes, rows = np.empty((STATES, len(x))), np.empty((STATES, len(x)))
    probes, ends = np.empty(len(x)), np.empty((2 * len(x) + 1, STATES))
    for k in range(steps):
        span = (times[0] + k * duration, times[0] + (k + 1) * duration)
        _set_probes(history, x, covariance, span[0] - max(dead_times(model, x)) - 1, probes)
        probes[GRIP] = min(probes[GRIP], _GRIP_PROBE_SHARE * x[GRIP]) * slips
        step = _try_each(model, history, x, span, acceleration, slips, probes, ends)
        acceleration, force, needed = step.end.acceleration, step.force, step.grip
        unexplained = _differentiate(probes, ends, slopes) * _CURVATURE_LASTS_S / duration
        _spread(covariance, slopes, rows)
        start = x[POSITION]
        for i in range(STATES):
            x[i] = ends[-1, i]
        _widen_slope(model, x, covariance, start, max(x[SPEED], _LEAST_RUN_MS) * duration)
        covariance[POSITION, POSITION] += _POSITION_NOISE * duration
        covariance[SPEED, SPEED] += (_ACCELERATION_NOISE + force_noise) * duration + unexplained
        if x[SPEED] > 0:
            covariance[RESISTANCE, RESISTANCE] += _RESISTANCE_DRIFT * duration
            covariance[TRACTION, TRACTION] += _GAIN_DRIFT * duration * x[POWER]
            for i in range(BRAKE, NOTCH):
                for j in range(BRAKE, NOTCH):
                    covariance[i, j] += _GAIN_DRIFT * duration * (x[POWER + 1] + x[POWER + 2])
    return acceleration, force, needed


@kernel
def correct(
    x: Floats,
    covariance: Floats,
    which: int,
    reading: float,
    variance: float,
    learning: bool,
    most_sigmas: float,
) -> tuple[float, float]:
    """Take in the odometer's position or speed, unless it is more than `most_sigmas` off.

    Returns its error and that error's variance. Unless `learning`, only the motion is corrected.
    """
    other, weight, error = OFFSET, 1.0, reading - x[POSITION] - x[OFFSET]
    if which == SPEED:
        other, weight, error = WHEEL, x[SPEED], reading / x[WHEEL] - x[SPEED]
    column, changed = np.empty(len(x)), len(x) if learning else POWER
    for i in range(len(x)):
        column[i] = covariance[i, which] + weight * covariance[i, other]
    total = max(column[which] + weight * column[other], 0.0) + variance
    if error**2 <= most_sigmas**2 * total:
        for i in range(len(x)):
            change = column[i] * error / total if i < changed else 0.0
            x[i] = x[i] * math.exp(change) if i >= FACTORS else x[i] + change
            for j in range(len(x) if i < changed else changed):
                covariance[i, j] -= column[i] * column[j] / total
    return error, total


@inner
def clip(x: Floats, least: Floats, most: Floats) -> bool:
    """Keep each element within its bounds. False if one is not a finite number."""
    for i in range(len(x)):
        if not math.isfinite(x[i]):
            return False
        x[i] = min(max(x[i], least[i]), most[i])
    return True
