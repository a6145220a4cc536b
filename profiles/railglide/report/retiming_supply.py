"""A timetable before and after it was retimed for a supply, at the substations' meters."""

from __future__ import annotations

import math
import statistics

from railglide.report.result_table import percent
from railglide.studies.supply_timing.retiming import RetimedForSupply, Scattered
from railglide.supply.metering import Metered
from railglide.units import KW, KWH

Fields = dict[str, float | None]


def supply_totals(found: RetimedForSupply) -> Fields:
    """The saving is that at the substations. An overloaded timetable has no figures."""
    fields: Fields = {"headway_s": found.headway}
    for age, metered in (("old", found.before), ("new", found.after)):
        fields |= {f"{age}_{key}": value for key, value in _figures(metered).items()}
    fields["saving_kwh"], fields["saving_pct"] = _saving(fields, "substation_kwh")
    fields["peak_saving_kw"], fields["peak_saving_pct"] = _saving(fields, "peak_kw")
    return fields | (_scatter_totals(found, fields) if found.scatter else {})


def _figures(metered: Metered | None) -> Fields:
    keys = "substation_kwh", "burnt_kwh", "peak_kw", "least_v"
    if metered is None or metered.overload:
        return dict.fromkeys(keys)
    values = metered.energy / KWH, metered.burnt / KWH, metered.peak / KW, metered.lowest.voltage
    return dict(zip(keys, values, strict=True))


def _saving(fields: Fields, key: str) -> tuple[float | None, float | None]:
    old, new = fields[f"old_{key}"], fields[f"new_{key}"]
    return (None, None) if old is None or new is None else (old - new, percent(old - new, old))


def _scatter_totals(found: RetimedForSupply, on_time: Fields) -> Fields:
    fields: Fields = {"dwell_scatter_s": found.scatter}
    old, new = found.scattered_before, found.scattered_after
    for age, days in (("old", old), ("new", new)):
        means = _means(days)
        fields[f"{age}_scattered_kwh"], fields[f"{age}_scattered_peak_kw"] = means
        fields[f"{age}_overloaded_days"] = days and sum(days.overloaded)
    energy, peak = _saving(fields, "scattered_kwh"), _saving(fields, "scattered_peak_kw")
    left, whole = (
        (peak[0], on_time["peak_saving_kw"])
        if found.for_peak
        else (energy[0], on_time["saving_kwh"])
    )
    error = None
    if old and new and energy[0] is not None:
        daily = [(a - b) / KWH for a, b in zip(old.energy, new.energy, strict=True)]
        error = statistics.stdev(daily) / math.sqrt(len(daily))
    return fields | {
        "scattered_days": new and len(new.energy),
        "scattered_saving_kwh": energy[0],
        "scattered_saving_pct": energy[1],
        "scattered_saving_error_kwh": error,
        "scattered_peak_saving_pct": peak[1],
        "saving_left_pct": percent(left, whole)
        if left is not None and whole and whole > 0
        else None,
    }


def _means(days: Scattered | None) -> tuple[float | None, float | None]:
    if days is None or any(days.overloaded):
        return None, None
    return statistics.fmean(days.energy) / KWH, statistics.fmean(days.peak) / KW


def supply_notes(found: RetimedForSupply) -> list[str]:
    total = supply_totals(found)

    def change(key: str, unit: str, style: str = "z,.1f") -> str:
        old, new = total[f"old_{key}"], f"{total[f'new_{key}']:{style}} {unit}"
        return new if old is None else f"{old:{style}} {unit} before and {new} after"

    def share(key: str) -> str:
        return "" if total[key] is None else f" ({total[key]:z.2f} %)"

    trains = f"at a headway of {found.headway:g} s" if found.headway else "with no other train"
    notes = [
        f"At the substations, for one trip {trains}: {change('substation_kwh', 'kWh')}.",
        f"Peak {change('peak_kw', 'kW', 'z,.0f')}. Least voltage {change('least_v', 'V', ',.0f')}.",
    ]
    if total["saving_kwh"] is None:
        cause = "cannot be run" if found.before is None else "overloads the supply"
        notes.append(f"The old timetable {cause}, so there is no saving to state.")
    else:
        notes.append(
            f"Simulated saving {total['saving_kwh']:z,.1f} kWh{share('saving_pct')} and "
            f"{total['peak_saving_kw']:z,.0f} kW of the peak{share('peak_saving_pct')}, "
            "against the best driving to the old timetable."
        )
    if not found.scatter:
        return [*notes, "That is with every train on time: --dwell-scatter allows for overruns."]
    days = total["scattered_days"]
    when = f"With dwell that overruns by {found.scatter:g} s on average, on {days} other days"
    if total["new_scattered_kwh"] is not None:
        notes.append(
            f"{when} than it was fitted to: {change('scattered_kwh', 'kWh')}. "
            f"A day's peak {change('scattered_peak_kw', 'kW', 'z,.0f')}."
        )
    for age in ("old", "new"):
        if count := total[f"{age}_overloaded_days"]:
            notes.append(f"{when}, the {age} timetable overloads the supply on {count}.")
    if total["scattered_saving_kwh"] is not None:
        notes.append(
            f"The saving is then {total['scattered_saving_kwh']:z,.1f} kWh"
            f"{share('scattered_saving_pct')}, with a standard error of "
            f"{total['scattered_saving_error_kwh']:.1f} kWh."
        )
    if (left := total["saving_left_pct"]) is not None:
        what = "cut in the peak" if found.for_peak else "saving"
        notes.append(f"The {what} that outlasts the scatter is {left:z.0f} % of that on time.")
    return notes
