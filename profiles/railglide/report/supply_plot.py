"""A service at the substations as a picture: power over time, and voltage along the line."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railglide.report.plot_style import saved_figure
from railglide.supply.metering import Metered
from railglide.supply.operation import Operation
from railglide.units import KM

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MW, _HOUR_S = 1e6, 3600
_MEANS = ((1200, 1), (3 * _HOUR_S, 60), (math.inf, 900))  # up to so many steps: the steps to a mean
_PLACES = 100
_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#888888"


def plot_supply(path: str | Path, operation: Operation, title: str) -> None:
    with saved_figure(path, 10, 7, title) as figure:
        power, voltage = figure.subplots(2)
        _power(power, operation)
        _voltage(voltage, operation.planned)
        for axes in (power, voltage):
            axes.grid()
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)
        figure.suptitle("\n".join(textwrap.fill(row, 110) for row in title.splitlines()))


def _power(axes: Axes, operation: Operation) -> None:
    planned = operation.planned
    steps = len(planned.power)
    width = next(width for most, width in _MEANS if steps <= most)
    unit = 1 if operation.headway or width == 1 else _HOUR_S
    of = f", mean of {width / 60:g} min" if width > 1 else ""
    shown = [(planned, "As planned", _BLUE)]
    shown += [] if operation.saving is None else [(operation.baseline, "Conventional", _GREY)]
    for metered, label, colour in shown[::-1]:
        power = metered.power / _MW
        cuts = np.append(np.arange(0, len(power), width), len(power))
        edges = (metered.start + cuts * metered.step) / unit
        means = np.add.reduceat(power, cuts[:-1]) / np.diff(cuts)
        axes.stairs(means, edges, baseline=None, color=colour, linewidth=1.2, label=label + of)
        if width > 1 and metered is planned:
            peaks = np.maximum.reduceat(power, cuts[:-1])
            axes.stairs(peaks, edges, fill=True, color=colour, alpha=0.15, label="Its peak")
    clock = "Time of day (h)" if unit == _HOUR_S else "Time (s)"
    axes.set_xlabel("Time within one headway (s)" if operation.headway else clock)
    axes.set_ylabel("Power of all substations (MW)")
    axes.locator_params("x", steps=(1, 2, 3, 6, 10), integer=True)
    axes.margins(x=0)


def _voltage(axes: Axes, metered: Metered) -> None:
    """The range of the trains' voltages at each place, by track."""
    supply, loads = metered.supply, metered.loads
    edges = np.linspace(loads.position.min(), loads.position.max(), _PLACES + 1)
    place = (edges.searchsorted(loads.position) - 1).clip(min=0)
    for track, way, colour in ((0, "rising", _BLUE), (1, "falling", _ORANGE)):
        rows = loads.track == track
        if not rows.any():
            continue
        least, most = np.full(_PLACES, np.inf), np.full(_PLACES, -np.inf)
        np.minimum.at(least, place[rows], metered.flow.voltage[rows])
        np.maximum.at(most, place[rows], metered.flow.voltage[rows])
        seen = np.isfinite(least)
        km = (edges[:-1] + edges[1:])[seen] / 2 / KM
        axes.fill_between(km, least[seen], most[seen], color=colour, alpha=0.15, linewidth=0)
        axes.plot(km, least[seen], color=colour, linewidth=1, label=f"Least, to {way} positions")
    places = [substation.position / KM for substation in supply.substations]
    no_load = [supply.no_load_voltage] * len(places)
    axes.plot(places, no_load, "k^", markersize=5, label="Substation, at no load")
    axes.axhline(supply.regen_full_voltage, color=_GREY, linestyle=":", label="Regeneration is cut")
    axes.set(xlabel="Position (km)", ylabel="Range of the trains' voltage (V)")
    axes.margins(x=0.01)
