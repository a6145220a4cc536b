"""Choosing the model that explains the runs, and what of it they show."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railglide.errors import InputError
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.physics.forces import sample_speeds
from railglide.review.coasts import coasts_in
from railglide.review.fit import both_ways
from railglide.units import Floats
from railglide_service.calibration.fit import ROUNDS, Fit, Problem, Trial, in_windows
from railglide_service.calibration.prediction import history_of, lever_is_known, predicted
from railglide_service.calibration.runs import MOVING_MS, Run
from railglide_service.calibration.unknowns import DRAG, Unknowns, notch_name
from railglide_service.estimation.lever import lever_of
from railglide_service.estimation.priors import first_estimate
from railglide_service.estimation.train_model import (
    NOTCH,
    RESISTANCE,
    train_model_of,
    train_models_of,
)

MOST_ROUNDS = 2 * ROUNDS + 1  # for two models, and a last one with what is not shown fixed
MAX_ROWS = 400_000  # a day of running at 5 states a second; memory grows by about 1 kB a row

_SHOWN_SHARE = 0.5  # of the sigma before the runs: with more left, they do not show the value
_USED_S = 2.0  # in motion, for a notch to count as used
_BLEND_RMS_SHARE = 0.85  # a blend that the sheet leaves out must lower the errors to this share
_UNSTATED = ("gradient", "handover", "bite", DRAG)


@dataclass(frozen=True, eq=False)
class MotionFit:
    """`full_fit` is the fit of all unknowns. In `fit`, those `not_shown` stay as they were.

    `train` is the sheet, with a usual blend if the runs show one that it leaves out.
    """

    train: Train
    problem: Problem
    full_fit: Fit
    fit: Fit
    not_shown: frozenset[str]
    unused_notches: tuple[int, ...]
    line_speed: float


def fit_motion(
    line: Line, train: Train, runs: Sequence[Run], advance: Callable[[], object]
) -> MotionFit | None:
    """None if no run has a known lever or a coast."""
    if (rows := sum(len(run.time) for run in runs)) > MAX_ROWS:
        raise InputError(f"the runs have {rows:,} rows, over the limit of {MAX_ROWS:,}: give fewer")
    line_speed = min(train.max_speed, max(line.limits.values))
    ways = both_ways(line)
    best: tuple[Train, Problem, Fit] | None = None
    is_driven = any(run.commands is not None for run in runs)
    for sheet in _sheets(line, train) if is_driven else [train]:
        if not (trials := _trials(ways, sheet, runs, train)):
            return None
        problem = Problem(line, trials, Unknowns(trials[0].model, sheet, line_speed))
        fit = problem.fit(advance)
        if best is None or _size(fit.unexplained) < _BLEND_RMS_SHARE * _size(best[2].unexplained):
            best = sheet, problem, fit
    assert best
    sheet, problem, full_fit = best
    unused, not_shown = _unused_notches(problem), _not_shown(problem, full_fit)
    fit = problem.fit(advance, not_shown, full_fit)
    return MotionFit(sheet, problem, full_fit, fit, not_shown, unused, line_speed)


def _size(errors: Floats) -> float:
    """A root mean square in which no few rows can decide."""
    return float(np.sqrt(np.mean(np.minimum(errors**2, np.quantile(errors**2, 0.99)))))


def _sheets(line: Line, train: Train) -> list[Train]:
    """A train for each of the filter's models."""
    sheets, speeds = [train], sample_speeds(train)
    for model in train_models_of(line, train)[1:]:
        blend = replace(
            train,
            friction_dead_time=model.friction_dead_time,
            friction_lag=model.friction_lag,
            friction_release_lag=model.release_lag,
        )
        fading = np.flatnonzero(model.electric < model.nominal.regen)
        if not train.regen_fade_speed and 0 < len(fading) < len(speeds):
            least = float(speeds[max(int(np.argmax(model.electric > 0)) - 1, 0)])
            fade = float(speeds[min(fading[-1] + 1, len(speeds) - 1)])
            blend = replace(blend, regen_min_speed=least, regen_fade_speed=fade)
        sheets.append(blend)
    return sheets


def _trials(ways: dict[int, Line], train: Train, runs: Sequence[Run], sheet: Train) -> list[Trial]:
    """The rows to use go by the `sheet`, so that all models are judged on the same."""
    lever, trials = lever_of(train), []
    for run in runs:
        loaded = train if run.load is None else replace(train, load=run.load)
        model = train_model_of(ways[run.way], loaded)
        trials.append(Trial(run, model, history_of(run, lever), lever_is_known(run, sheet)))
    unknown = [trial for trial in trials if trial.run.commands is None]
    coasts = coasts_in([trial.run for trial in unknown], [*map(_coasting, unknown)]).marks
    for trial, coast in zip(unknown, coasts, strict=True):
        trial.used[:] = coast
    for run, _, _, used in trials:
        used[:] = in_windows(run, used & run.sound & (run.speed > MOVING_MS))
    return [trial for trial in trials if trial.used.any()]


def _coasting(trial: Trial) -> tuple[Floats, Floats]:
    run, resisted, free = trial.run, first_estimate(NOTCH + 1), first_estimate(NOTCH + 1)
    free[RESISTANCE] = 0.0
    motion = run.time, run.position, run.speed
    first, second = (predicted(trial.model, trial.history, x, *motion)[0] for x in (free, resisted))
    return first, second


def _seconds_at(problem: Problem) -> defaultdict[float, float]:
    """Of each effort, within the rows that are fitted."""
    seconds: defaultdict[float, float] = defaultdict(float)
    for run, _, history, used in problem.trials:
        fitted = np.cumsum(np.diff(run.time, prepend=run.time[0]) * used)
        spans = np.diff(np.interp([*history.time, run.time[-1]], run.time, fitted))
        for effort, span in zip(history.effort.tolist(), spans.tolist(), strict=True):
            seconds[effort] += span
    return seconds


def _unused_notches(problem: Problem) -> tuple[int, ...]:
    lever, seconds = problem.unknowns.lever, _seconds_at(problem)
    positions = zip(lever.notches, lever.efforts, strict=True)
    used = {notch for notch, effort in positions if seconds[effort] >= _USED_S}
    return tuple(sorted({*lever.notches} - used - {0}))


def _not_shown(problem: Problem, fit: Fit) -> frozenset[str]:
    unknowns, unused = problem.unknowns, _unused_notches(problem)
    before = dict(zip(unknowns.names, np.sqrt(unknowns.prior.diagonal()), strict=True))
    shown = {name for name in before if fit.sigma((name, 1.0)) < _SHOWN_SHARE * before[name]}
    # Slow sensors show how long the train takes to answer, but not how that time is made up.
    model = problem.trials[0].model
    for wait, lag, seconds in (
        ("dead time", "lag", model.lag),
        ("friction dead time", "friction lag", model.friction_lag),
    ):
        if wait in before and fit.sigma((wait, 1.0), (lag, seconds)) < _SHOWN_SHARE * before[wait]:
            shown |= {wait, lag}
    # A notch shows its force, whether or not the last one shows of what that is a share.
    gains = zip(unknowns.lever.notches, unknowns.lever.gains, strict=True)
    shown -= {notch_name(gain) for gain in unknowns.lever.gains}
    shown |= {notch_name(gain) for notch, gain in gains if notch not in unused}
    return frozenset(before.keys() - shown - {*_UNSTATED})
