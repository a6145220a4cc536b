"""A review as pictures: the runs' speed over position, and the map."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railglide.model.profile import Regime
from railglide.report.map_plot import draw_map, stretch_of
from railglide.report.plot_style import saved_figure
from railglide.report.profile_plot import REGIME_COLOURS, draw_stops
from railglide.report.review.summary import headline
from railglide.review.differences import differences_of
from railglide.review.legs import Review, ReviewedLeg
from railglide.units import KM, KMH

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH_IN, ROW_IN = 11.0, 2.9
MOST_ROWS = 20

_LEGS_A_ROW, _LABELS_A_ROW = 6, 7
_RECORDED, _BEST, _BAD = "#d55e00", "#0072b2", "#999999"
_SLOWING, _OVERSPEED = "#e69f00", "#cc0033"
_COAST = REGIME_COLOURS[Regime.COAST]


def plot_review(path: str | Path, review: Review, title: str) -> None:
    rows = rows_of(review)[:MOST_ROWS]
    with saved_figure(
        path, WIDTH_IN, 1 + ROW_IN * max(len(rows), 1), names_in(review) + title
    ) as figure:
        draw_speeds(figure, review, rows)
        lines = (textwrap.fill(text, 140) for text in (title, headline(review)))
        figure.suptitle("\n".join(lines), fontsize=10)


def names_in(review: Review) -> str:
    return "".join(stop.name for stop in review.line.stops)


def rows_of(review: Review) -> list[list[ReviewedLeg]]:
    """The legs that share a chart: a few that follow one another the same way."""
    rows: list[list[ReviewedLeg]] = []
    for leg in review.legs:
        if rows and len(rows[-1]) < _LEGS_A_ROW and _goes_on(rows[-1][-1], leg):
            rows[-1].append(leg)
        else:
            rows.append([leg])
    return rows


def _goes_on(before: ReviewedLeg, leg: ReviewedLeg) -> bool:
    (a, b), (c, d) = (each.recorded.position[[0, -1]] for each in (before, leg))
    return bool((b - a) * (d - c) > 0 and (b - a) * (d - b) > 0)


def draw_speeds(figure: Figure, review: Review, rows: list[list[ReviewedLeg]]) -> None:
    labelled: dict[str, Artist] = {}
    for axes, legs in zip(
        figure.subplots(max(len(rows), 1), squeeze=False).flat, rows, strict=False
    ):
        _draw_row(axes, review, legs)
        handles, labels = axes.get_legend_handles_labels()
        labelled |= dict(zip(labels, handles, strict=True))
    if labelled:
        figure.legend(
            handles=labelled.values(),
            loc="outside lower center",
            ncols=min(len(labelled), _LABELS_A_ROW),
        )


def _draw_row(axes: Axes, review: Review, legs: list[ReviewedLeg]) -> None:
    stops: dict[float, str] = {}
    for leg in legs:
        run, best, ideal = leg.recorded, leg.drivable, leg.best
        at, speed = best.position / KM, best.speed / KMH
        axes.plot(run.position / KM, run.speed / KMH, color=_RECORDED, label="recorded", zorder=4)
        axes.plot(at, speed, color=_BEST, label="drivable", zorder=3)
        axes.plot(ideal.position / KM, ideal.speed / KMH, ":", color=_BEST, lw=1, label="ideal")
        edges, limits = leg.limits
        axes.step(edges / KM, limits / KMH, where="post", color="#333333", lw=0.8, label="limit")
        _draw_events(axes, leg)
        coasts = best.regime == Regime.COAST
        coasts[1:] |= coasts[:-1].copy()
        axes.fill_between(
            at, speed, where=coasts, color=_COAST, alpha=0.15, linewidth=0, label="coast here"
        )
        ends = (run.position[0], leg.origin), (run.position[-1], leg.destination)
        stops |= {float(place): name for place, name in ends if not name.endswith("(moving)")}
    times = legs[0].recorded.time[0], legs[-1].recorded.time[-1]
    for bad in review.bad_data:
        if times[0] <= bad.end_time and bad.start_time <= times[1]:
            label = "bad data, left out" if bad.left_out else "bad data, bridged"
            shade = 0.45 if bad.left_out else 0.15
            axes.axvspan(
                bad.start / KM, bad.end / KM, color=_BAD, alpha=shade, linewidth=0, label=label
            )
    start, end = legs[0].recorded.position[0] / KM, legs[-1].recorded.position[-1] / KM
    axes.set_xlim(start - (end - start) / 100, end + (end - start) / 100)
    top = max(max(leg.recorded.speed.max(), leg.best.top_speed) for leg in legs)
    limit = max(leg.limits[1].max() for leg in legs)
    axes.set_ylim(0, 1.08 * max(top, min(limit, 1.5 * top)) / KMH)
    axes.set(xlabel="Position (km)", ylabel="Speed (km/h)")
    axes.grid(axis="y")
    if len(stops) > 1 and np.ptp([*stops]) > abs(end - start) * KM / 2:
        draw_stops(axes, stops, WIDTH_IN)


def _draw_events(axes: Axes, leg: ReviewedLeg) -> None:
    for each in leg.slowings:
        span = each.start / KM, each.end / KM
        axes.axvspan(*span, color=_SLOWING, alpha=0.25, linewidth=2, label="slowing, set apart")
    at, speed = leg.recorded.position, leg.recorded.speed
    for over in leg.overspeeds:
        rows = (at - over.start) * (at - over.end) <= 0
        axes.plot(
            at[rows] / KM, speed[rows] / KMH, color=_OVERSPEED, lw=4, label="overspeed", zorder=5
        )


def draw_review_map(axes: Axes, review: Review) -> None:
    geometry = review.line.geometry
    assert geometry is not None
    draw_map(axes, review.line)
    runs = [tuple(leg.recorded.position[[0, -1]]) for leg in review.legs]
    found = (each for leg in review.legs for each in differences_of(leg))
    coasts = [(each.start, each.end) for each in found if each.action == "coast" and each.did]
    bad = [(each.start, each.end) for each in review.bad_data if each.left_out]
    for spans, label, colour, width in (
        (runs, "compared", _BEST, 2.5),
        (coasts, "coast here", _COAST, 5),
        (bad, "bad data, left out", _RECORDED, 5),
    ):
        for index, span in enumerate(spans):
            name = None if index else label
            axes.plot(*stretch_of(geometry, *span), color=colour, linewidth=width, label=name)
    if runs or bad:
        axes.legend()
