"""A timetable before and after its time was shared out again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from railglide.report.credit import ALL_REGEN
from railglide.report.plot_style import saved_figure
from railglide.report.result_table import ResultColumn, ResultTable, percent
from railglide.studies.retiming import Retimed, drive_energy
from railglide.supply.metering import Metered
from railglide.units import KW, KWH

_COLUMNS = (
    ResultColumn("to", "To"),
    ResultColumn("least_time_s", "Least\ns", ",.1f"),
    ResultColumn("old_time_s", "Old run\ns", ",.1f"),
    ResultColumn("new_time_s", "New run\ns", ",.1f"),
    ResultColumn("old_dwell_s", "Old dwell\ns", ",.1f"),
    ResultColumn("new_dwell_s", "New dwell\ns", ",.1f"),
    ResultColumn("old_energy_kwh", "Old\nkWh", "z,.2f"),
    ResultColumn("new_energy_kwh", "New\nkWh", "z,.2f"),
)
_MOST_NAMES = 40
_OLD, _NEW = "#b0b0b0", "#0072b2"


def retiming_totals(result: Retimed) -> dict[str, float | None]:
    return {
        "old_time_s": round(sum(leg.run_time for leg in result.old_legs), 6),
        "new_time_s": round(sum(leg.run_time for leg in result.new_legs), 6),
        "old_energy_kwh": drive_energy(result.before) / KWH,
        "new_energy_kwh": drive_energy(result.after) / KWH,
        "saving_kwh": result.saving / KWH,
        "saving_pct": percent(result.saving, result.compared[0]),
    }


def retiming_sheet(result: Retimed, at_substations: Sequence[str] = ()) -> ResultTable:
    """The notes `at_substations` take the place of the saving at the train."""
    rows = []
    for k, leg in enumerate(result.new_legs):
        row = {
            "from": leg.origin.name,
            "to": leg.destination.name,
            "departure_s": leg.departure,
            "arrival_s": leg.arrival,
            "least_time_s": result.least_times[k],
            "old_time_too_short": k in result.too_short,
        }
        for age, legs, runs in (
            ("old", result.old_legs, result.before.legs),
            ("new", result.new_legs, result.after.legs),
        ):
            dwell = round(legs[k + 1].departure - legs[k].arrival, 6) if k + 1 < len(legs) else None
            row[f"{age}_time_s"], row[f"{age}_dwell_s"] = round(legs[k].run_time, 6), dwell
            row[f"{age}_energy_kwh"] = drive_energy(runs[k]) / KWH
        rows.append(row)
    total = retiming_totals(result)
    notes = [
        f"Running time {total['old_time_s']:,g} s before and {total['new_time_s']:,g} s after, "
        "with the same first departure and last arrival.",
    ]
    if short := [result.old_legs[k] for k in result.too_short]:
        names = ", ".join(f"{leg.origin.name} to {leg.destination.name}" for leg in short)
        notes.append(f"No driving could keep the old times from {names}.")
    if at_substations:
        notes += ["The table has traction less regeneration, at the train.", *at_substations]
    else:
        notes += _saving_at_the_train(result)
    if sum(new - old for old, new in _times_compared(result)) > 1e-3:
        notes.append("That includes the gain from turning dwell into running time.")
    for when, legs in (("had", result.old_legs), ("still has", result.new_legs)):
        pairs = zip(legs, result.least_times, strict=True)
        if tight := [leg.destination.name for leg, least in pairs if leg.run_time < least - 1e-3]:
            notes.append(f"The timetable {when} less than the least time to {', '.join(tight)}.")
    return ResultTable(_COLUMNS, rows, notes)


def _times_compared(result: Retimed) -> list[tuple[float, float]]:
    pairs = enumerate(zip(result.old_legs, result.new_legs, strict=True))
    return [(old.run_time, new.run_time) for k, (old, new) in pairs if k not in result.too_short]


def _saving_at_the_train(result: Retimed) -> list[str]:
    if not (times := _times_compared(result)):
        return ["So there is no saving to state."]
    (before, after), notes = result.compared, []
    if result.too_short:
        old, new = map(sum, zip(*times, strict=True))
        notes.append(f"Only the other legs are compared. They had {old:,g} s, and have {new:,g} s.")
    share = percent(result.saving, before)
    saving = (
        f"Simulated saving {result.saving / KWH:z,.2f} kWh"
        f"{'' if share is None else f' ({share:z.2f} %)'}, "
        "against the best driving to the old timetable."
    )
    if result.too_short and result.saving < 0:
        saving = "So there is no saving: they give time to the legs that had too little."
    return [
        *notes,
        f"Traction less regeneration {before / KWH:z,.2f} kWh before and "
        f"{after / KWH:z,.2f} kWh after.",
        saving,
        ALL_REGEN,
    ]


def like_for_like(sheet: ResultTable) -> ResultTable:
    """For the eye: without the old energy of legs that could not be run in their old times."""
    rows = [
        r | {"old_energy_kwh": None} if r["old_time_too_short"] else r
        for r in map(dict, sheet.rows)
    ]
    return replace(sheet, rows=rows)


def plot_retiming(
    path: str | Path, sheet: ResultTable, title: str, metered: Sequence[Metered | None] = ()
) -> None:
    """`metered` has the substations before and after, if there is a supply."""
    names, places = sheet.values("to"), np.arange(len(sheet.rows))
    with saved_figure(path, 9, 9 if metered else 6, title + "".join(names)) as figure:
        figure.suptitle(title)
        times, energies, *power = figure.subplots(3 if metered else 2)
        times.sharex(energies)
        times.tick_params(labelbottom=False)
        for one, color in zip(metered, (_OLD, _NEW), strict=False):
            if one and not one.overload:
                edges = np.arange(len(one.power) + 1) * one.step
                power[0].stairs(one.power / KW, edges, color=color, baseline=None, linewidth=1.5)
                power[0].set(
                    xlabel="Time after a train starts (s)", ylabel="At the substations (kW)"
                )
        for axes, key, label in (
            (times, "time_s", "Running time (s)"),
            (energies, "energy_kwh", "Traction less regeneration (kWh)"),
        ):
            old = np.array(sheet.values(f"old_{key}"), float)
            axes.bar(places - 0.2, old, 0.4, color=_OLD, label="Before")
            axes.bar(places + 0.2, sheet.values(f"new_{key}"), 0.4, color=_NEW, label="After")
            axes.set_ylabel(label)
            axes.grid(axis="y")
        least = sheet.values("least_time_s")
        times.hlines(least, places - 0.45, places + 0.45, color="#d55e00", label="Least")
        times.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1))
        every = len(names) // _MOST_NAMES + 1
        labels = [name[:24] for name in names[::every]]
        energies.set_xticks(places[::every], labels, rotation=35, ha="right")
        energies.set_xlabel("Interstation, by the stop it ends at")
