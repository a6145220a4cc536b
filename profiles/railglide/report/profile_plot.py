"""A planned run as a picture: speed over distance by regime, with limits, stops and height."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railglide.model.line import Line
from railglide.model.profile import Profile, Regime
from railglide.report.plot_style import saved_figure
from railglide.units import KM, KMH, KWH, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
REGIME_COLOURS = {
    Regime.POWER: "#d55e00",
    Regime.HOLD: "#e69f00",
    Regime.COAST: "#009e73",
    Regime.REGEN: "#0072b2",
    Regime.BRAKE: "#cc79a7",
}
_NAMES_PER_INCH = 4
_LEAST_HEIGHT_RANGE_M = 4.0


def plot_profile(path: str | Path, profile: Profile, line: Line, title: str) -> None:
    """Write a PNG, SVG or PDF, by the extension of `path`. The train sets out to the right."""
    first = profile.legs[0]
    start, end = float(profile.position.min()), float(profile.position.max())
    start, end = (start, end) if first.position[-1] > first.position[0] else (end, start)
    stops = {
        s.position: s.name for s in line.stops if min(start, end) < s.position < max(start, end)
    }
    stops |= {s.position: s.name for leg in profile.legs for s in (leg.origin, leg.destination)}
    width = min(9 + 0.55 * len(profile.legs), 22)
    with saved_figure(path, width, 5.8, title + "".join(stops.values())) as figure:
        speed_axes, height_axes = figure.subplots(2, sharex=True, height_ratios=(4, 1))
        _draw_speed(speed_axes, profile)
        draw_height(height_axes, line, min(start, end), max(start, end))
        margin = 0.01 * (end - start)
        height_axes.set_xlim((start - margin) / KM, (end + margin) / KM)
        height_axes.set_xlabel("Position (km)")
        draw_stops(speed_axes, stops, width)
        figures = f"{profile.run_time:,.1f} s running, {profile.energy.net / KWH:z,.2f} kWh net"
        figure.suptitle(f"{textwrap.fill(title, 100)}\n{figures}", fontsize=11)
        figure.legend(loc="outside lower center", ncols=len(Regime) + 2)


def _draw_speed(axes: Axes, profile: Profile) -> None:
    position, speed, regime = profile.position / KM, profile.speed / KMH, profile.regime
    for kind, colour in REGIME_COLOURS.items():
        cells = np.flatnonzero((regime[:-1] == kind) & (np.diff(position) != 0))
        if not cells.size:
            continue
        # One line for each unbroken stretch, with NaN as the break between them.
        stretches = np.split(cells, np.flatnonzero(np.diff(cells) > 1) + 1)
        x, y = (
            np.concatenate([np.append(values[s[0] : s[-1] + 2], np.nan) for s in stretches])
            for values in (position, speed)
        )
        axes.plot(x, y, color=colour, linewidth=2, label=kind.label, zorder=3)
        axes.fill_between(x, y, color=colour, alpha=0.13, linewidth=0)
    limit = profile.limit / KMH
    axes.step(position, limit, where="post", color="#333333", linewidth=0.9, label="limit")
    curves = [leg.protection for leg in profile.legs if leg.protection is not None]
    for i, (at, permitted) in enumerate(curve.T for curve in curves):
        label = None if i else "protection"
        axes.plot(at / KM, permitted / KMH, "--", color="#333333", linewidth=0.9, label=label)
    # Cap the axis, since a limit far above the run would flatten the curve.
    axes.set_ylim(0, 1.08 * min(limit.max(), 3 * speed.max()))
    axes.set_ylabel("Speed (km/h)")
    axes.grid(axis="y")


def _heights(line: Line, low: float, high: float) -> tuple[Floats, Floats]:
    position = np.array([low, *(s for s in line.gradients.starts if low < s < high), high])
    rises = np.diff(position) * [line.gradients.at(at) for at in position[:-1]]
    return position, line.height_at(low) + np.append(0, np.cumsum(rises))


def draw_height(axes: Axes, line: Line, low: float, high: float) -> None:
    position, height = _heights(line, low, high)
    room = 0.6 * max(np.ptp(height), _LEAST_HEIGHT_RANGE_M)
    middle = (height.min() + height.max()) / 2
    axes.fill_between(position / KM, height, middle - room, color="#ddd8ce", linewidth=0)
    axes.plot(position / KM, height, color="#7a6f5a", linewidth=1.2)
    axes.set_ylim(middle - room, middle + room)
    axes.set_ylabel("Height (m)")


def draw_stops(axes: Axes, stops: dict[float, str], width_in: float) -> None:
    """Mark every stop, and name those that have room."""
    length = max(stops) - min(stops)
    named: list[float] = []
    for position in sorted(stops):
        if not named or position - named[-1] >= length / (width_in * _NAMES_PER_INCH):
            named.append(position)
    names = [stops[p] if len(stops[p]) <= 24 else f"{stops[p][:23]}…" for p in named]
    axes.vlines(
        np.array(list(stops)) / KM, *axes.get_ylim(), color="#cccccc", linewidth=0.7, zorder=1
    )
    top = axes.secondary_xaxis("top")
    top.spines["top"].set_visible(False)
    # At about 12 characters to the inch.
    crowded = np.diff(named).min() / length * width_in * 11 < max(map(len, names))
    top.set_xticks(np.array(named) / KM, names)
    if crowded:
        for label in top.get_xticklabels():
            label.set(rotation=35, horizontalalignment="left", rotation_mode="anchor")
    top.tick_params(length=0)
