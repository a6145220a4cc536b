"""The whole calibration: read the files, fit the motion and then the meter."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railglide.errors import InputError, InputWarning
from railglide.formats.recordings import load_recording
from railglide.formats.recordings.placing import Route
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.review.fit import both_ways, fitted
from railglide.units import GRAVITY, PERCENT, PERMIL
from railglide_service.calibration import USUAL_LOAD_SHARE
from railglide_service.calibration.findings import (
    Findings,
    take_meter,
    take_motion,
    take_wheel,
)
from railglide_service.calibration.logs import (
    Session,
    Wheel,
    runs_in_session,
    sessions_in,
    wheel_in,
)
from railglide_service.calibration.meter import MeterFit, Work, fit_meter
from railglide_service.calibration.motion import MotionFit, fit_motion
from railglide_service.calibration.recordings import runs_in_recording
from railglide_service.calibration.runs import MOVING_MS, Run
from railglide_service.estimation.train_model import MAP_MS2
from railglide_service.gnss.logged_fixes import fixes_in_log
from railglide_service.recording.records import is_log

POOR_FIT = (
    "The fit is poor. Before you use this file, check the line's gradients, the train, the "
    "sign of the notches, and that they were recorded each second or more often."
)

_BEYOND_LINE_M = 1000.0  # a run that goes further past the last stop is of another line
_POOR_FIT_MS = 0.15  # rms beyond the noise: as from an error of 0.05 m/s² in every window
_NAMED_SLOPE = 0.5 * PERMIL  # a smaller error of the map is not worth a word
_LEFT_OUT_SHARE = 0.02  # of the rows: fewer are not worth a word


class Calibration(NamedTuple):
    runs: list[Run]
    motion: MotionFit | None
    meter: MeterFit | None
    findings: Findings


def read_runs(
    line: Line,
    train: Train,
    sources: Sequence[str],
    advance: Callable[[], object] = lambda: None,
    route: Route | None = None,
) -> tuple[list[Run], Wheel | None]:
    """`advance` is called after each file."""
    runs: list[Run] = []
    sessions: list[Session] = []
    for source in sources:
        path = Path(source)
        logged = is_log(path) and path.stat().st_size > 0
        if logged and (driven := sessions_in(path, train)):
            sessions += driven
        else:
            runs += _recorded_runs(route or Route(line), train, source, logged)
        advance()
    wheel = wheel_in(sessions)
    runs += (run for session in sessions for run in runs_in_session(session, wheel))
    first, last = line.stops[0].position, line.stops[-1].position
    for run in runs:
        place = max(run.way * run.position, key=lambda place: abs(place - (first + last) / 2))
        if not first - _BEYOND_LINE_M < place < last + _BEYOND_LINE_M:
            raise InputError(
                f"{run.source}: the train runs at {place:,.0f} m, but the line's stops lie from "
                f"{first:,.0f} to {last:,.0f} m. Is it the right line?"
            )
    for source in sorted({*map(str, map(Path, sources))} - {str(Path(run.source)) for run in runs}):
        _warn(source, "it holds no run, and is not used")
    return runs, wheel


def _warn(source: str, text: str) -> None:
    warnings.warn(f"{source}: {text}", InputWarning, stacklevel=2)


def _recorded_runs(route: Route, train: Train, source: str, logged: bool) -> list[Run]:
    fixes = fixes_in_log(Path(source)) if logged else load_recording(source, route=route)
    try:
        return [*runs_in_recording(source, route.line, train, fixes, partial(_warn, source))]
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def calibrated(
    line: Line,
    train: Train,
    runs: list[Run],
    wheel: Wheel | None,
    advance: Callable[[], object] = lambda: None,
    load_varies: float = USUAL_LOAD_SHARE,
) -> Calibration:
    """`advance` is called after each round of the fit."""
    if not runs:
        raise InputError("the recordings hold no run: the train must move for 10 s or more")
    findings, motion = Findings(train, load_varies), fit_motion(line, train, runs, advance)
    take_motion(findings, motion)
    take_wheel(findings, wheel)
    meter = fit_meter(findings.train, [*_works(line, findings.train, runs, motion)])
    take_meter(findings, meter)
    findings.notes += _remarks(motion) if motion else ()
    return Calibration(runs, motion, meter, findings)


def _works(line: Line, train: Train, runs: list[Run], motion: MotionFit | None) -> Iterator[Work]:
    """The force is the model's where the lever is known, and else as `review` finds it."""
    trials = {trial.run: trial for trial in motion.problem.trials} if motion else {}
    ways = both_ways(line)
    for run in runs:
        if run.energy is None or run.samples is None:
            continue
        loaded = train if run.load is None else replace(train, load=run.load)
        if motion and run.commands is not None and run in trials:
            force = trials[run].predicted(motion.problem.unknowns, motion.fit.values)[1]
            yield Work(run, force * loaded.inertia, trials[run].used)
        else:
            seen, time = fitted(ways[run.way], loaded, run.samples), run.samples.time
            force = np.interp(time - np.diff(time, prepend=time[0]) / 2, seen.time, seen.force)
            yield Work(run, force * loaded.inertia, run.sound & (run.speed > MOVING_MS))


def _remarks(motion: MotionFit) -> Iterator[str]:
    fit, trials = motion.fit, motion.problem.trials
    has_lever = any(trial.run.commands is not None for trial in trials)
    if not has_lever and "resistance" in motion.not_shown:
        return
    if any(trial.run.commands is None for trial in trials):
        yield (
            "Where no lever is recorded, stretches that slow alike are taken for coasts. "
            "Check them in the plot: a steady light brake looks the same."
        )
    if (slope := fit.map_error * MAP_MS2 / GRAVITY) > _NAMED_SLOPE:
        yield (
            f"The line's gradients seem to be off by about {slope / PERMIL:.1f} ‰. The fit allows "
            "for that, best with runs in both directions."
        )
    if (share := 1 - fit.kept.mean()) > _LEFT_OUT_SHARE:
        yield (
            f"{share / PERCENT:.0f} % of the rows are left out, as the train did not follow the "
            "lever there: another brake, a slip, or a wrong gradient."
        )
    # Noise differs from row to row, and an error of the model does not.
    if has_lever and np.mean(fit.errors[1:] * fit.errors[:-1]) > _POOR_FIT_MS**2:
        yield POOR_FIT
