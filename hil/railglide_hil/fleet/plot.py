"""Time against distance for each track, with the stands between stations and the power."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railglide.report.plot_style import saved_figure
from railglide.text import printable
from railglide.units import KM, KW
from railglide_hil.fleet.figures import Figures
from railglide_hil.fleet.report import title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 30
_MINUTE_S = 60.0
_DRIVEN, _BOOKED, _STAND = "#0072b2", "#c4c4c4", "#d55e00"


def write_plot(figures: Figures, path: Path) -> None:
    fleet = figures.run.fleet
    title = printable(title_of(fleet))
    called = dict.fromkeys(stop for leg in fleet.legs for stop in (leg.origin, leg.destination))
    names = {stop.position / KM: printable(stop.name)[:30] for stop in called}
    ways = [way.direction for way in (fleet.schedule, *fleet.schedule.then)]
    with saved_figure(path, 13, 2.5 + 4 * len(ways), title + "".join(names.values())) as figure:
        figure.suptitle(title)
        *tracks, power = figure.subplots(
            len(ways) + 1, sharex=True, height_ratios=(*[3] * len(ways), 1)
        )
        for axes, way in zip(tracks, ways, strict=True):
            _draw_track(axes, figures, way)
            if len(names) <= _MOST_NAMES:
                axes.secondary_yaxis("right").set_yticks(list(names), list(names.values()))
        tracks[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
        _draw_power(power, figures)
        power.set(xlabel="Time (min)", xlim=(0, max(figures.duration, 1.0) / _MINUTE_S))


def _draw_track(axes: Axes, figures: Figures, way: int) -> None:
    fleet = figures.run.fleet
    legs = [leg for leg in fleet.legs if leg.direction == way]
    times = np.array([time for leg in legs for time in (leg.departure, leg.arrival)])
    places = [stop.position / KM for leg in legs for stop in (leg.origin, leg.destination)]
    for i, (number, rows) in enumerate(figures.samples.by_train().items()):
        booked, driven = (None, None) if i else ("Booked", "Driven")
        minutes = (times + number * fleet.headway) / _MINUTE_S
        axes.plot(minutes, places, color=_BOOKED, linewidth=0.7, label=booked, zorder=1)
        head = np.where(rows.track == way, rows.position / KM, np.nan)
        axes.plot(rows.time / _MINUTE_S, head, color=_DRIVEN, linewidth=0.9, label=driven)
    stands = [stand for stand in figures.stands if stand.track == way]
    at = [s.time / _MINUTE_S for s in stands], [s.position / KM for s in stands]
    axes.plot(*at, "o", color=_STAND, markersize=4, label="Stand between stations")
    axes.set_ylabel(f"Position (km), towards {printable(legs[-1].destination.name)[:30]}")
    axes.margins(y=0.02)


def _draw_power(axes: Axes, figures: Figures) -> None:
    metered = figures.metered
    power = metered.power if metered else figures.train_power
    axes.plot(np.arange(len(power)) / _MINUTE_S, power / KW, color=_DRIVEN, linewidth=0.6)
    axes.set_ylabel("Substations (kW)" if metered else "Trains, net (kW)")
    axes.grid(axis="y")
