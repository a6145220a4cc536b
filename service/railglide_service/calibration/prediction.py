"""What the filter's model makes of a recorded run: its change of speed, and its force."""

from __future__ import annotations

import math

import numpy as np

from railglide.compiled import kernel
from railglide.model.train import Train
from railglide.review.stretches import Marks
from railglide.units import Floats
from railglide_service.calibration.runs import Run
from railglide_service.estimation.lever import Lever
from railglide_service.estimation.response import (
    PREDICTION_STEP_S,
    CommandHistory,
    Response,
    demands_in,
    respond,
)
from railglide_service.estimation.train_model import NOTCH, TrainModel

_SAME_EFFORT = 0.011  # an effort this near to a notch's is that notch, written in whole per cent
_SETTLING_LAGS = 4  # after which under 2 % of a force that was not known is left


@kernel
def predicted(
    model: TrainModel,
    history: CommandHistory,
    x: Floats,
    time: Floats,
    position: Floats,
    speed: Floats,
) -> tuple[Floats, Floats]:
    """The speed gained since the first row, and the mean force up to each row, per unit mass.

    Each step starts from the recorded position and speed, so that no error feeds on itself.
    """
    gained, force = np.zeros(len(time)), np.zeros(len(time))
    state, sent = Response(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), 1
    for k in range(1, len(time)):
        while sent < len(history.time) and history.time[sent] <= time[k]:
            sent += 1
        so_far = CommandHistory(history.time[:sent], history.effort[:sent], history.gain[:sent])
        steps = max(math.ceil((time[k] - time[k - 1]) / PREDICTION_STEP_S - 0.25), 1)
        duration, gained[k] = (time[k] - time[k - 1]) / steps, gained[k - 1]
        for i in range(steps):
            start = Response(
                position[k - 1] + (position[k] - position[k - 1]) * i / steps,
                speed[k - 1] + (speed[k] - speed[k - 1]) * i / steps,
                state.power,
                state.electric,
                state.friction,
                state.acceleration,
            )
            now = time[k - 1] + i * duration
            demands = demands_in(model, so_far, x, now, now + duration)
            step = respond(model, x, start, demands, duration, False)
            state = step.end
            gained[k] += state.speed - start.speed
            force[k] += step.force / steps
    return gained, force


def history_of(run: Run, lever: Lever) -> CommandHistory:
    """A lever that is not known counts as a coast."""
    time, effort = np.array([[run.time[0]], [0.0]]) if run.commands is None else run.commands
    effort, efforts = np.nan_to_num(effort), np.array(lever.efforts)
    nearest = ((efforts[1:] + efforts[:-1]) / 2).searchsorted(effort)
    is_notch = np.abs(efforts[nearest] - effort) < _SAME_EFFORT
    gain = np.where(is_notch, np.array(lever.gains, float)[nearest], NOTCH)
    return CommandHistory(time.copy(), np.where(gain == NOTCH, effort, efforts[nearest]), gain)


def lever_is_known(run: Run, train: Train) -> Marks:
    """The rows whose force follows from known commands alone."""
    known = np.full(len(run.time), run.commands is not None)
    if run.commands is not None:
        dead_time, *lags = train.brake_delays
        settling = max(dead_time, train.dead_time) + _SETTLING_LAGS * max(train.lag, *lags)
        time, effort = run.commands
        spans = np.array([time, np.append(time[1:], np.inf) + settling]).T[np.isnan(effort)]
        for first, last in run.time.searchsorted(spans, "right"):
            known[first:last] = False
        known[run.time < run.time[0] + settling] = False
    return known
