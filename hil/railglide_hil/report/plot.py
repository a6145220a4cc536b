"""A picture of a run: speed and notch over distance, and the errors at each stop."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from railglide.files import write_atomically
from railglide.report.plot_style import plot_format
from railglide.text import printable
from railglide.units import KM, KMH, PERCENT
from railglide_hil.report.summary import Report

MOST_NAMES = 40
_OURS, _BASELINE, _LIMIT, _BAND = "#0072b2", "#999999", "#d55e00", "#e3f1e6"

image_format = plot_format


def write_plot(report: Report, title: str, path: Path) -> None:
    figure = Figure(figsize=(13, 8), layout="constrained")
    if (saving := report.saving) is not None:
        title += f"\nSimulated saving of {saving / PERCENT:.1f} % against the conventional driver"
        title += ", with all regeneration credited"
    elif (saving := report.like_for_like_saving) is not None:
        title += (
            f"\nSimulated saving of {saving / PERCENT:.1f} % against the conventional driver, "
            "over the legs that both ran on time, with all regeneration credited"
        )
    figure.suptitle(printable(title), parse_math=False)
    speed, notch, marks, arrivals = figure.subplots(4, sharex=True, height_ratios=(4, 1.5, 1, 1))
    _draw_speed(speed, report)

    trace, stops, tolerances = report.run.trace, report.run.stops, report.tolerances
    notch.step(trace.position / KM, trace.notch, color=_OURS, linewidth=0.8)
    notch.axhline(0, color=_BASELINE, linewidth=0.5)
    notch.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    notch.set_ylabel("Notch")

    for axes, errors, tolerance, label in (
        (marks, [stop.stop_error for stop in stops], tolerances.stop_m, "Stop error (m)"),
        (arrivals, [stop.arrival_error for stop in stops], tolerances.arrival_s, "Late (s)"),
    ):
        if math.isfinite(tolerance):
            axes.axhspan(-tolerance, tolerance, color=_BAND)
        axes.axhline(0, color=_BASELINE, linewidth=0.5)
        axes.plot([stop.stop.position / KM for stop in stops], errors, "o", color=_OURS)
        axes.set_ylabel(label)
    arrivals.set_xlabel("Position (km); the green bands are the tolerances")

    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the glyph is drawn as a box
        figure.savefig(image, format=image_format(path), dpi=110)
    write_atomically(path, image.getvalue())


def _draw_speed(axes: Axes, report: Report) -> None:
    trace, stops = report.run.trace, report.run.stops
    axes.step(trace.position / KM, trace.limit / KMH, color=_LIMIT, linewidth=1, label="Limit")
    if report.baseline:
        other = report.baseline.trace
        km, kmh = other.position / KM, other.speed / KMH
        axes.plot(km, kmh, "--", color=_BASELINE, linewidth=1, label="Conventional driver")
    axes.plot(trace.position / KM, trace.speed / KMH, color=_OURS, label="Railglide")
    axes.set_ylabel("Speed (km/h)")
    axes.set_ylim(0, 1.12 * axes.get_ylim()[1])
    for i, (at, permitted) in enumerate(curve.T for curve in report.protection):
        label = None if i else "Protection"
        axes.plot(at / KM, permitted / KMH, ":", color=_LIMIT, linewidth=1.2, label=label)
    axes.margins(x=0.01)
    axes.legend(loc="upper right", ncols=4, frameon=False)
    if 0 < len(stops) <= MOST_NAMES:
        calls = [*dict.fromkeys([stops[0].origin, *(stop.stop for stop in stops)])]
        axes.secondary_xaxis("top").set_xticks(
            [call.position / KM for call in calls],
            [printable(call.name)[:30] for call in calls],
            rotation=30,
            horizontalalignment="left",
            fontsize=8,
            parse_math=False,
        )
