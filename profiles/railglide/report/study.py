"""A study's results as a table and a plot. The first column is the varied quantity."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from railglide.report.credit import ALL_REGEN
from railglide.report.plot_style import saved_figure
from railglide.report.result_table import ResultColumn, ResultTable, percent
from railglide.studies import Case, Exchange, Point, Stored
from railglide.units import KMH, KWH

_FIGURES = (
    ResultColumn("fastest_time_s", "Fastest\ns", ",.1f"),
    ResultColumn("top_speed_kmh", "Top\nkm/h", ".1f"),
    ResultColumn("traction_kwh", "Traction\nkWh", ",.2f"),
    ResultColumn("regen_kwh", "Regen\nkWh", ",.2f"),
    ResultColumn("energy_kwh", "Net\nkWh", "z,.2f"),
    ResultColumn("change_pct", "Change\n%", "+z.2f"),
)
_BALANCE = (
    ResultColumn("offered_kwh", "Offered\nkWh", ",.2f"),
    ResultColumn("reused_kwh", "Reused\nkWh", ",.2f"),
    ResultColumn("reused_pct", "Reused\n%", ".1f"),
    ResultColumn("supplied_kwh", "Supplied\nkWh", ",.2f"),
    ResultColumn("saving_pct", "Saving\n%", ".1f"),
)
_METERED = (
    "Supplied is a train's energy at the substations. The saving is simulated: it is the share of "
    "the demand, with the supply's losses, that braking trains meet."
)
_CURVES: Mapping[str, str] = {
    "traction_kwh": "Traction",
    "regen_kwh": "Regenerated",
    "energy_kwh": "Net",
    "offered_kwh": "Offered by the brakes",
    "reused_kwh": "Reused",
    "reused_with_shifts_kwh": "Reused with dwell shifts",
}


def sweep_sheet(
    case: Case, points: Sequence[Point], varied: ResultColumn, unit: float
) -> ResultTable:
    base, rows = case.compared.energy.net, []
    notes = [f"Change is against {base / KWH:z,.2f} kWh net in {case.compared.run_time:,.1f} s."]
    notes += [ALL_REGEN] if case.profile.energy.regen else []
    for point in points:
        figures: Sequence[float | None] = [None] * len(_FIGURES)
        value = round(point.value / unit, 9)
        if run := point.profile:
            energy = run.energy
            kwh = [joules / KWH for joules in (energy.traction, energy.regen, energy.net)]
            change = percent(energy.net - base, base)
            figures = [run.fastest_time, run.top_speed / KMH, *kwh, change]
        else:
            notes.append(f"No run at {value:g} {varied.heading.split()[-1]}: {point.reason}.")
        named = {column.key: figure for column, figure in zip(_FIGURES, figures, strict=True)}
        rows.append({varied.key: value, **named, "reason": point.reason or None})
    return ResultTable((varied, *_FIGURES), rows, notes)


def _balance(result: Stored | Exchange) -> dict[str, float | None]:
    return {
        "demand_kwh": result.demand / KWH,
        "offered_kwh": result.offered / KWH,
        "reused_kwh": result.reused / KWH,
        "reused_pct": percent(result.reused, result.offered),
        "supplied_kwh": result.supplied / KWH,
        "saving_pct": percent(result.reused, result.demand),
    }


def _baseline(result: Stored | Exchange) -> str:
    return (
        f"The saving is simulated, against {result.demand / KWH:,.2f} kWh a train on a line that "
        "takes no braking energy back."
    )


def storage_sheet(results: Sequence[Stored]) -> ResultTable:
    rows = [{"capacity_kwh": result.capacity / KWH, **_balance(result)} for result in results]
    columns = (ResultColumn("capacity_kwh", "Capacity\nkWh", ",.2f"), *_BALANCE)
    return ResultTable(columns, rows, [_baseline(results[0])])


def headway_sheet(case: Case, results: Sequence[Exchange], is_metered: bool = False) -> ResultTable:
    rows, notes = [], []
    calls = [leg.destination.name for leg in case.profile.legs[:-1]]
    for result in results:
        shifts = [(name, s) for name, s in zip(calls, result.dwell_shifts, strict=True) if s]
        figures = _balance(result) | {"reused_with_shifts_kwh": result.reused_with_shifts / KWH}
        if result.overload:
            figures = dict.fromkeys(figures)
            notes.append(f"At {result.headway:g} s, {result.overload}.")
        shifted = {"dwell_shifts_s": list(result.dwell_shifts)}
        rows.append({"headway_s": result.headway, **figures, **shifted})
        if shifts:
            listed = ", ".join(f"{name} {shift:+} s" for name, shift in shifts)
            notes.append(f"Dwell shifts at {result.headway:g} s: {listed}.")
    columns = (
        ResultColumn("headway_s", "Headway\ns", ",.0f"),
        *_BALANCE,
        ResultColumn("reused_with_shifts_kwh", "Reused with\nshifts kWh", ",.2f"),
    )
    return ResultTable(columns, rows, [*notes, _METERED if is_metered else _baseline(results[0])])


def plot_study(path: str | Path, sheet: ResultTable, title: str) -> None:
    varied = sheet.columns[0]
    rows = sorted(sheet.rows, key=lambda row: row[varied.key])
    values = [row[varied.key] for row in rows]
    with saved_figure(path, 7, 4.5, title) as figure:
        axes = figure.subplots()
        for key, label in _CURVES.items():
            if key in rows[0]:
                energies = [math.nan if row[key] is None else row[key] for row in rows]
                axes.plot(values, energies, marker="o", markersize=4, label=label)
        for k, value in enumerate(row[varied.key] for row in rows if row.get("reason")):
            axes.axvline(value, color="#999999", linestyle=":", label=None if k else "No run")
        axes.set(title=title, xlabel="{} ({})".format(*varied.heading.split("\n")))
        axes.set_ylabel("Energy (kWh)")
        axes.grid()
        axes.legend()
