"""A service at the substations: as JSON fields, and as a table with notes."""

from __future__ import annotations

from railglide.model.line import Line
from railglide.report.result_table import ResultColumn, ResultTable, percent
from railglide.supply.metering import Metered, describe_moment, describe_overload
from railglide.supply.operation import Operation
from railglide.units import KW, KWH

_LEAST_USUAL = 0.6  # of the no-load voltage: 510 V of 850, about where a 750 V train cuts out
_COLUMNS = (
    ResultColumn("name", "Substation"),
    ResultColumn("position_m", "Position\nm", "z,.0f"),
    ResultColumn("energy_kwh", "Energy\nkWh", "z,.1f"),
    ResultColumn("baseline_energy_kwh", "Conventional\nkWh", "z,.1f"),
    ResultColumn("peak_kw", "Peak\nkW", "z,.0f"),
)
_FED_BACK = ResultColumn("fed_back_kwh", "Fed back\nkWh", ",.1f")


def _figures(metered: Metered) -> dict[str, float]:
    return {
        "substation_kwh": metered.energy / KWH,
        "drawn_kwh": metered.drawn / KWH,
        "returned_kwh": metered.returned / KWH,
        "burnt_kwh": metered.burnt / KWH,
        "line_loss_kwh": metered.line_loss / KWH,
        "substation_loss_kwh": metered.substation_loss / KWH,
        "peak_kw": metered.peak / KW,
        "least_v": metered.lowest.voltage,
    }


def supply_fields(line: Line, operation: Operation, days: float | None) -> dict[str, object]:
    """Where the supply cannot carry the baseline, its figures and the savings are None."""
    planned, baseline, saving = operation.planned, operation.baseline, operation.saving
    conventional = {
        f"baseline_{key}": None if saving is None else value
        for key, value in _figures(baseline).items()
    }
    fields = {
        "headway_s": operation.headway,
        "trips": operation.trips,
        **_figures(planned),
        "least_v_position_m": planned.lowest.position,
        "least_v_time_s": planned.lowest.time,
        **conventional,
        "baseline_overload": describe_overload(line, baseline) or None,
        "saving_kwh": None if saving is None else saving / KWH,
        "saving_pct": None if saving is None else percent(saving, baseline.energy),
    }
    if days is not None:
        fields |= {
            "days": days,
            "year_substation_kwh": days * planned.energy / KWH,
            "year_saving_kwh": None if saving is None else days * saving / KWH,
        }
    return fields | {"substations": _rows(operation)}


def _rows(operation: Operation) -> list[dict[str, object]]:
    planned = operation.planned
    power, energies = planned.flow.substation_power, planned.by_substation
    before = None if operation.saving is None else operation.baseline.by_substation
    return [
        {
            "name": substation.name or str(k),
            "position_m": substation.position,
            "energy_kwh": float(energies[k]) / KWH,
            "baseline_energy_kwh": None if before is None else float(before[k]) / KWH,
            "peak_kw": float(power[:, k].max()) / KW,
            "fed_back_kwh": abs(float(power[:, k].clip(max=0).sum())) * planned.step / KWH,
        }
        for k, substation in enumerate(planned.supply.substations)
    ]


def supply_sheet(line: Line, operation: Operation, days: float | None) -> ResultTable:
    planned, baseline, saving = operation.planned, operation.baseline, operation.saving
    kwh = {key: f"{value:z,.1f}" for key, value in _figures(planned).items()}
    notes = [
        f"At the substations {kwh['substation_kwh']} kWh = {kwh['drawn_kwh']} drawn by trains - "
        f"{kwh['returned_kwh']} returned + {kwh['line_loss_kwh']} lost in the line + "
        f"{kwh['substation_loss_kwh']} in the substations",
        f"Burnt, since nothing took it: {kwh['burnt_kwh']} kWh",
        f"Peak {planned.peak / KW:z,.0f} kW, of all substations together",
        f"Least voltage {planned.lowest.voltage:,.0f} V, "
        f"{describe_moment(line, planned, planned.lowest)}",
    ]
    if planned.lowest.voltage < _LEAST_USUAL * planned.supply.no_load_voltage:
        notes.append("A real train would cut its power at that voltage. These do not.")
    if saving is None:
        overload = describe_overload(line, baseline)
        notes.append(f"No saving is stated. With conventional driving, {overload}.")
    else:
        share = percent(saving, baseline.energy) or 0.0
        notes.append(
            f"Simulated saving {saving / KWH:z,.1f} kWh ({share:z.1f} %) against conventional "
            f"driving on the same timetable: {baseline.energy / KWH:z,.1f} kWh, "
            f"peak {baseline.peak / KW:z,.0f} kW, least {baseline.lowest.voltage:,.0f} V"
        )
    if days is not None:
        saved = "" if saving is None else f", and {days * saving / KWH:z,.0f} kWh saved"
        notes.append(
            f"A year of {days:g} such days: {days * planned.energy / KWH:z,.0f} kWh{saved}"
        )
    feeds_back = any(substation.reversible for substation in planned.supply.substations)
    return ResultTable((*_COLUMNS, _FED_BACK) if feeds_back else _COLUMNS, _rows(operation), notes)
