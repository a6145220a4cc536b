"""Methods side by side: as JSON fields, a table, CSV and a plot."""

from __future__ import annotations

import textwrap
from pathlib import Path

from railglide.comparing import Comparison, Result
from railglide.model.train import Train
from railglide.report.credit import ALL_REGEN
from railglide.report.fuel import fuel_fields
from railglide.report.plot_style import saved_figure
from railglide.report.profile_summary import short_leg_notes
from railglide.report.result_table import ResultColumn, ResultTable
from railglide.solvers.methods import METHODS
from railglide.units import KM, KMH, KWH, PERCENT

# Okabe and Ito's colours; the dashes keep runs apart where they coincide.
_COLOURS = ("#000000", "#0072b2", "#009e73", "#e69f00", "#d55e00", "#cc79a7")
_DASHES = ("-", "--", "-.", "-", "--", ":")
_COLUMNS = (
    ResultColumn("method", "Method"),
    ResultColumn("energy_kwh", "Net\nkWh", "z,.2f"),
    ResultColumn("fuel_l", "Fuel\nl", "z,.2f"),
    ResultColumn("excess_pct", "Excess\n%", ".2f"),
    ResultColumn("time_s", "Time\ns", ",.1f"),
    ResultColumn("top_speed_kmh", "Top\nkm/h", ".1f"),
    ResultColumn("discomfort_ms2", "Discomfort\nm/s²", ".2f"),
    ResultColumn("solve_time_s", "Solved in\ns", ".4f"),
)
_NOTES = (
    "Excess: net energy over the least here, in % of its traction plus regeneration.",
    "Discomfort: the sum of the changes in acceleration.",
    ALL_REGEN,
)


def _figures(comparison: Comparison, result: Result) -> dict[str, float]:
    profile = result.profile
    return {
        "energy_kwh": profile.energy.net / KWH,
        "traction_kwh": profile.energy.traction / KWH,
        "regen_kwh": profile.energy.regen / KWH,
        "excess_pct": comparison.excess(result) / PERCENT,
        "time_s": profile.run_time,
        "top_speed_kmh": profile.top_speed / KMH,
        "discomfort_ms2": result.discomfort,
        "solve_time_s": result.solve_time,
    }


def comparison_sheet(comparison: Comparison, train: Train) -> ResultTable:
    rows = [
        {
            "method": r.method,
            **_figures(comparison, r),
            **fuel_fields(train, fuel=r.profile.energy.net),
        }
        for r in comparison.results
    ]
    columns = [column for column in _COLUMNS if column.key in rows[0]]
    profile = comparison.results[0].profile
    short = short_leg_notes(profile, "The excess is that of the other legs.")
    return ResultTable(columns, rows, (*short, *_NOTES))


def plot_comparison(path: str | Path, comparison: Comparison, title: str) -> None:
    """Write a PNG, SVG or PDF, by the extension of `path`. The train runs from left to right."""
    results, first = comparison.results, comparison.results[0].profile
    route = f"{first.legs[0].origin.name} to {first.legs[-1].destination.name}"
    with saved_figure(path, min(9 + 0.55 * len(first.legs), 22), 6.6, title + route) as figure:
        axes = figure.subplot_mosaic("SS;ED", height_ratios=(5, 2))
        speed, limit = axes["S"], first.limit / KMH
        speed.step(first.position / KM, limit, where="post", color="#999999", lw=0.9)
        places = [METHODS.index(result.method) for result in results]
        for result, k in zip(results, places, strict=True):
            x, y = result.profile.position / KM, result.profile.speed / KMH
            speed.plot(x, y, color=_COLOURS[k], linestyle=_DASHES[k], label=result.method)
        speed.set(xlabel="Position (km)", ylabel="Speed (km/h)")
        speed.set_xlim(first.position[0] / KM, first.position[-1] / KM)
        speed.set_ylim(0, 1.08 * min(limit.max(), 3 * first.top_speed / KMH))
        speed.grid(axis="y")
        speed.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(results))
        for key, label, values in (
            ("E", "Net energy (kWh)", [r.profile.energy.net / KWH for r in results]),
            ("D", "Sum of changes in acceleration (m/s²)", [r.discomfort for r in results]),
        ):
            colours = [_COLOURS[k] for k in places]
            bars = axes[key].barh([r.method for r in results], values, color=colours)
            axes[key].bar_label(bars, fmt="{:z,.2f}", padding=3)
            axes[key].margins(x=0.15)
            axes[key].invert_yaxis()
            axes[key].set_xlabel(label)
        heading = textwrap.fill(title, 100)
        figure.suptitle(f"{heading}\n{route} in {first.run_time:,.1f} s", fontsize=11)
