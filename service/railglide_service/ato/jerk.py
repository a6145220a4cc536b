"""How far the jerk limit lets the lever move. Jerk is the change of force in any one second."""

from __future__ import annotations

import math

import numpy as np

from railglide.compiled import inner, kernel
from railglide.units import Floats
from railglide_service.ato.lever import EFFORT, GAIN, HIGH, JERK_WINDOW_S, LEAST, LEFT_AT, LOW, MOST
from railglide_service.estimation import train_model as element
from railglide_service.estimation.response import (
    CommandHistory,
    dead_times,
    demands_in,
    remember,
    respond,
    response_in,
)
from railglide_service.estimation.train_model import TrainModel

WINDOW_STEPS = 10  # The force is followed in this many steps for each window of the jerk limit.
# A step over the jerk limit waits until the force rises by less than this share of the limit.
ALONE_SHARE = 0.25
# This many windows are followed beyond the dead time: the last window, and two for the lags.
_WINDOWS = 3


@inner
def lowest_allowed(lever: Floats, present: int, time: float, change: float, window: float) -> int:
    """By the commanded forces, so that a prediction can count on it. A single larger step has a
    window to itself."""
    highest = lever.shape[1] - 1
    while highest > present and lever[LEFT_AT, highest] <= time - window:
        highest -= 1
    lowest = present
    while lowest > 0 and lever[HIGH, highest] - lever[LOW, lowest - 1] <= change:
        lowest -= 1
    return max(lowest - 1, 0) if lowest == highest else lowest


@kernel
def _rise(
    model: TrainModel, history: CommandHistory, x: Floats, past: Floats, start: tuple[float, float]
) -> float:
    """The greatest rise of force in a window that the last command can still change."""
    (now, acceleration), step, delays = start, JERK_WINDOW_S / WINDOW_STEPS, dead_times(model, x)
    forces = np.empty(_WINDOWS * WINDOW_STEPS + math.ceil(max(delays) / step))
    state, known, rise = response_in(x, acceleration), 0, 0.0
    for i in range(len(forces)):
        time = now + (i - WINDOW_STEPS) * step
        if i < WINDOW_STEPS:
            while known + 2 < past.shape[1] and past[0, known + 1] <= time + step:
                known += 1
            way = (time + step - past[0, known]) / max(past[0, known + 1] - past[0, known], 1e-6)
            change = past[1, known + 1] - past[1, known]
            forces[i] = past[1, known] + min(max(way, 0.0), 1.0) * change
            continue
        demands = demands_in(model, history, x, time, time + step)
        moved = respond(model, x, state, demands, step, False)
        state, forces[i] = moved.end, moved.force
        for j in range(i - WINDOW_STEPS, i if time + step > now + min(delays) else 0):
            rise = max(rise, forces[i] - forces[j])
    return rise


@kernel
def highest_allowed(
    model: TrainModel,
    sent: Floats,
    lever: Floats,
    past: Floats,
    estimate: tuple[Floats, Floats, float],
    move: tuple[int, int, float],
    limit: tuple[float, float],
) -> int:
    """By the force that the train will give, with its lags, its fade and a brake that lets go late.

    `past` has the times and forces of the last window. The lever is to `move` from one column to
    at most another, at a time. The `limit` is a change of force, and a number of sigmas.
    """
    (x, covariance, acceleration), (present, most, now), (change, sigmas) = estimate, move, limit
    quick, rows = x.copy(), sent.copy()
    for i in (element.LAG, element.RELEASE_LAG):
        quick[i] *= math.exp(-sigmas * math.sqrt(max(covariance[i, i], 0.0)))
    pads = covariance[element.BRAKE, element.BRAKE] + covariance[element.BITE, element.BITE]
    quick[element.FRICTION_GAIN] *= math.exp(sigmas * math.sqrt(max(pads, 0.0)))
    history, lowest = CommandHistory(rows[0], rows[1], rows[2]), 0
    while lowest < present and lever[LEFT_AT, lowest] <= now - JERK_WINDOW_S:
        lowest += 1
    under = (lever[MOST, lowest] + lever[LEAST, lowest]) / 2 - lever[LOW, lowest]
    is_steady = _rise(model, history, quick, past, (now, acceleration)) < ALONE_SHARE * change
    remember(history, now, 0.0, 0.0)
    allowed, refused = present + (is_steady and lowest == present), most + 1
    while refused - allowed > 1:
        column = (allowed + refused) // 2
        history.effort[-1], history.gain[-1] = lever[EFFORT, column], lever[GAIN, column]
        over = lever[HIGH, column] - (lever[MOST, column] + lever[LEAST, column]) / 2
        rise = _rise(model, history, quick, past, (now, acceleration)) + over + under
        # Steps from power to more power keep the limit as commanded, since the lag may be short.
        # About half of the friction that is still on lets go meanwhile.
        letting_go = x[element.FRICTION] * lever[LEAST, 0] / 2
        ordered = lever[HIGH, column] - lever[LOW, lowest] - letting_go
        if rise <= change and (ordered <= change or lever[EFFORT, lowest] <= 0):
            allowed = column
        else:
            refused = column
    return min(allowed, most)
