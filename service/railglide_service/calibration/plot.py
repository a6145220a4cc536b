"""A picture of a calibration: the fit, and what it leaves unexplained."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railglide.report.plot_style import saved_figure
from railglide.units import KMH, KW, Floats
from railglide_service.calibration.calibrate import Calibration
from railglide_service.calibration.meter import MeterFit
from railglide_service.calibration.motion import MotionFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RECORDED, _SHEET, _FITTED, _LEFT_OUT = "#b0b0b0", "#e69f00", "#0072b2", "#cc3311"
_MINUTE_S = 60.0


def plot_calibration(path: Path, calibration: Calibration, title: str) -> None:
    runs, motion, meter, _ = calibration
    layout = [["speed", "speed"]]
    layout += [["errors", "errors"], ["by speed", "by effort"]] if motion else []
    layout += [["meter", "meter errors"]] if meter else []
    with saved_figure(path, 11, 1 + 2.2 * len(layout), title) as figure:
        figure.suptitle(title)
        axes = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
        starts = np.cumsum([0.0, *(run.time[-1] for run in runs)])
        minutes = {
            run: (start + run.time) / _MINUTE_S for run, start in zip(runs, starts, strict=False)
        }
        speed = np.hstack([_from_its_stand(run.speed) for run in runs]) / KMH
        axes["speed"].plot(
            np.hstack([*minutes.values()]), speed, c=_RECORDED, lw=3, label="Recorded"
        )
        axes["speed"].set(ylabel="Speed (km/h)", xlabel="Minutes, run after run")
        if motion:
            time = np.hstack([minutes[t.run][t.used] for t in motion.problem.trials])
            _draw_motion(axes, motion, time)
        axes["speed"].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, markerscale=8)
        if meter:
            _draw_meter(axes, meter)
        for each in axes.values():
            each.grid()


def _from_its_stand(speed: Floats) -> Floats:
    """A run's rows may begin with the last metres of the run before."""
    return np.where(np.logical_and.accumulate(np.diff(speed, append=np.inf) < 0), np.nan, speed)


def _dots(axes: Axes, x: Floats, y: Floats, colour: str, label: str = "") -> None:
    axes.plot(x, y, ".", ms=1.5, c=colour, label=label, rasterized=True)


def _draw_motion(axes: dict[str, Axes], motion: MotionFit, time: Floats) -> None:
    problem, fit = motion.problem, motion.fit
    speed = np.hstack([trial.run.speed[trial.used] for trial in problem.trials]) / KMH
    effort = np.hstack(
        [
            history.effort[np.maximum(history.time.searchsorted(run.time[used], "right") - 1, 0)]
            for run, _, history, used in problem.trials
        ]
    )
    before, after = problem.errors(dict.fromkeys(fit.values, 0.0)) / KMH, fit.errors / KMH
    _dots(axes["speed"], time, speed - after, _FITTED, "Fitted, window by window")
    axes["errors"].sharex(axes["speed"])
    for errors, colour, name in ((before, _SHEET, "Before"), (after, _FITTED, "Fitted")):
        rms = np.sqrt(np.mean(errors[fit.kept] ** 2))
        _dots(axes["errors"], time, errors, colour, f"{name}: {rms:.2g} km/h rms")
    if not fit.kept.all():
        _dots(axes["errors"], time[~fit.kept], after[~fit.kept], _LEFT_OUT, "Left out")
    axes["errors"].set(ylabel="Recorded less model (km/h)", xlabel="Minutes, run after run")
    axes["errors"].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, markerscale=8)
    for name, x, label in (
        ("by speed", speed, "Speed (km/h)"),
        ("by effort", 100 * effort, "Commanded effort (%)"),
    ):
        _dots(axes[name], x[fit.kept], after[fit.kept], _FITTED)
        axes[name].set(xlabel=label, ylabel="Recorded less fitted (km/h)")


def _draw_meter(axes: dict[str, Axes], meter: MeterFit) -> None:
    modelled, metered = meter.modelled / KW, meter.metered / KW
    axes["meter"].axline((0, 0), slope=1, c=_RECORDED)
    for name, y, label in (
        ("meter", metered, "Metered power (kW)"),
        ("meter errors", metered - modelled, "Metered less fitted (kW)"),
    ):
        axes[name].plot(modelled, y, ".", c=_FITTED)
        axes[name].set(xlabel="Fitted power in each window (kW)", ylabel=label)
