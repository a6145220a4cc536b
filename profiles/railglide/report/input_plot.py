"""A file as it was understood, as a picture: its line, its train and its timetable."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railglide.formats.clock import format_clock
from railglide.formats.contents import Contents
from railglide.model.line import Line, Steps
from railglide.model.profile import Regime
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.report.input_text import control_facts
from railglide.report.map_plot import draw_map
from railglide.report.plot_style import saved_figure
from railglide.report.profile_plot import REGIME_COLOURS, draw_height, draw_stops
from railglide.units import KM, KMH, KN, PERCENT, PERMIL

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_WIDTH_IN = 11.0
_MOST_NAMES = 40
_INK, _BLUE = "#333333", "#0072b2"


def plot_contents(path: str | Path, contents: Contents) -> None:
    """Write a PNG, SVG or PDF with one panel for each part that the file holds."""
    line, train, timetable = contents.line, contents.train, contents.timetable
    panels: list[tuple[str, float, Callable[[SubFigure], None]]] = []
    names = []
    if line:
        panels.append(
            (f"Line: {line.name}", 6.5, lambda panel: _line(panel, line, contents.supply))
        )
        names += [stop.name for stop in line.stops]
        if line.geometry:
            panels.append(("Map", 5.0, lambda panel: draw_map(panel.subplots(), line)))
    if train:
        panels.append((f"Train: {train.name}", 4.2, lambda panel: _train(panel, train)))
        has_steps = train.power_steps or train.brake_steps
        if has_steps or train.continuous_effort or train.friction_delays:
            panels.append(("Notches and response", 3.0, lambda panel: _controls(panel, train)))
    if timetable:
        height = 2.4 + 0.16 * min(len(timetable.calls), _MOST_NAMES)
        panels.append((f"Timetable: {timetable.name}", height, lambda p: _calls(p, timetable)))
        names += [str(call.stop) for call in timetable.calls]
    titles, heights, drawings = zip(*panels, strict=True)
    with saved_figure(path, _WIDTH_IN, sum(heights), "".join([*titles, *names])) as figure:
        parts = figure.subfigures(len(panels), height_ratios=heights, squeeze=False)
        for panel, title, draw in zip(parts.flat, titles, drawings, strict=True):
            panel.suptitle(textwrap.fill(title, 110), fontsize=11)
            draw(panel)


def _line(panel: SubFigure, line: Line, supply: Supply | None) -> None:
    low, high = line.stops[0].position, line.stops[-1].position
    shares = (3, 2, 2, 2) if line.curves else (3, 2, 2)
    axes = panel.subplots(len(shares), sharex=True, height_ratios=shares)
    top = _steps(axes[0], line.limits, KMH, low, high, "Limit (km/h)")
    axes[0].set_ylim(0, 1.1 * top)
    for spans, label, colour in (
        (line.tunnels, "tunnel", "#777777"),
        (line.neutral_sections, "neutral section", "#d55e00"),
    ):
        if spans:
            bars = [(span.start / KM, (span.end - span.start) / KM) for span in spans]
            axes[0].broken_barh(bars, (0, 1.1 * top), color=colour, alpha=0.35, label=label)
    if supply:
        places = [substation.position / KM for substation in supply.substations]
        axes[0].plot(places, [0.04 * top] * len(places), "k^", markersize=5, label="substation")
    if line.tunnels or line.neutral_sections or supply:
        panel.legend(loc="outside lower center", ncols=3)
    draw_height(axes[1], line, low, high)
    _steps(axes[2], line.gradients, PERMIL, low, high, "Gradient (‰)")
    axes[2].set_ylim(min(axes[2].get_ylim()[0], -1), max(axes[2].get_ylim()[1], 1))
    if line.curves:
        at = [x / KM for c in line.curves for x in (c.start, c.start, c.end, c.end)]
        bend = [k * KM for c in line.curves for k in (0, c.start_curvature, c.end_curvature, 0)]
        axes[3].fill_between(at, bend, color=_BLUE, alpha=0.6, linewidth=0.6)
        axes[3].axhline(0, color=_INK, linewidth=0.6)
        axes[3].set_ylabel("Curvature (1/km)\nright is positive")
    margin = 0.01 * line.length
    axes[-1].set_xlim((low - margin) / KM, (high + margin) / KM)
    axes[-1].set_xlabel("Position (km)")
    draw_stops(axes[0], {stop.position: stop.name for stop in line.stops}, _WIDTH_IN)
    panel.align_ylabels()


def _steps(axes: Axes, steps: Steps, unit: float, low: float, high: float, label: str) -> float:
    """Returns the greatest value drawn."""
    edges = [low, *(start for start in steps.starts if low < start < high), high]
    values = [steps.at(edge) / unit for edge in edges[:-1]]
    at, values = np.array(edges) / KM, [*values, values[-1]]
    axes.step(at, values, where="post", color=_INK, linewidth=1.1)
    axes.fill_between(at, values, step="post", color=_BLUE, alpha=0.1, linewidth=0)
    axes.set_ylabel(label)
    axes.grid(axis="y")
    return max(values)


def _train(panel: SubFigure, train: Train) -> None:
    axes = panel.subplots(1, 2 if train.losses else 1, squeeze=False)[0]
    speeds = np.linspace(0, train.max_speed, 400)
    for label, force, colour, style in (
        ("traction", train.traction.at, REGIME_COLOURS[Regime.POWER], "-"),
        ("regenerative brake", train.regen_force, REGIME_COLOURS[Regime.REGEN], "-"),
        ("full service brake", train.service_brake, REGIME_COLOURS[Regime.BRAKE], "--"),
        ("resistance on the level", train.resistance.at, _INK, "-"),
    ):
        forces = [force(speed) / KN for speed in speeds]
        if any(forces):
            # Traction is the widest, so that it shows under a brake of the same force.
            width = 3.2 if label == "traction" else 1.5
            axes[0].plot(speeds / KMH, forces, style, color=colour, linewidth=width, label=label)
    axes[0].set_ylim(bottom=0)
    axes[0].grid()
    panel.legend(loc="outside lower center", ncols=4)
    if train.losses:
        _efficiency(panel, axes[1], train)
    for each in axes:
        each.set_xlim(0, train.max_speed / KMH)
        each.set(xlabel="Speed (km/h)", ylabel="Force at the wheel (kN)")


def _controls(panel: SubFigure, train: Train) -> None:
    axes = panel.subplots()
    notches = range(-train.brake_notches, train.power_notches + 1)
    colours = [REGIME_COLOURS[Regime.POWER if n > 0 else Regime.BRAKE] for n in notches]
    axes.bar(notches, [abs(train.effort(n)) / PERCENT for n in notches], color=colours)
    facts = (f"{k}: {v}" for k, v in control_facts(train).items() if not k.endswith("steps"))
    axes.set_title("\n".join(facts), fontsize=9, loc="left")
    axes.set(xlabel="Notch (brake is negative)", ylabel="Share of the full force (%)")
    axes.locator_params(axis="x", integer=True, nbins=20)
    axes.grid(axis="y")


def _efficiency(panel: SubFigure, axes: Axes, train: Train) -> None:
    def percent(force: float, speed: float) -> float:
        wheel, loss = abs(force) * speed, train.drive_loss(force, speed)
        share = wheel / (wheel + loss) if force > 0 else 1 - loss / wheel
        return max(share, 0.0) / PERCENT

    speeds = np.linspace(0.01, 1, 100) * train.max_speed
    loads = np.linspace(0.01, 1, 40)
    grids = []
    for greatest, sign in ((train.traction.at, 1), (train.regen_force, -1)):
        if usable := [speed for speed in speeds if greatest(speed) > 0]:
            speed = np.repeat(usable, len(loads)).reshape(-1, len(loads))
            force = sign * np.outer([greatest(v) for v in usable], loads)
            grids.append((speed / KMH, force / KN, np.vectorize(percent)(force, speed)))
    for grid in grids:
        mesh = axes.pcolormesh(*grid, shading="gouraud", vmin=50, vmax=100, rasterized=True)
    axes.axhline(0, color=_INK, linewidth=0.6)
    panel.colorbar(mesh, ax=axes, label="Efficiency (%)", extend="min")


def _calls(panel: SubFigure, timetable: Timetable) -> None:
    """A timetable has no positions, so its calls are spaced evenly."""
    axes = panel.subplots()
    calls = timetable.calls
    events = [
        (time, row)
        for row, call in enumerate(calls)
        for time in (call.arrival, call.departure)
        if time is not None
    ]
    start = events[0][0]
    axes.plot(*zip(*(((t - start) / 60, row) for t, row in events), strict=True), ".-", color=_BLUE)
    rows = range(0, len(calls), math.ceil(len(calls) / _MOST_NAMES))
    names = [str(calls[row].stop) for row in rows]
    axes.set_yticks(rows, [name if len(name) <= 30 else f"{name[:29]}…" for name in names])
    axes.invert_yaxis()
    axes.set_xlabel(f"Minutes from {format_clock(start)}")
    axes.grid()
