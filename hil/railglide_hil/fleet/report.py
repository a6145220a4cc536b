"""The fleet's figures as JSON fields, as a table, and as CSV."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean

from rich.table import Table

from railglide.report.profile_csv import csv_bytes
from railglide.report.profile_summary import plain_table
from railglide.units import KM, KW, KWH
from railglide_hil.fleet.figures import Figures
from railglide_hil.fleet.setup import Fleet

_ROWS = (
    ("trains_at_once", "Trains at once", "", ".0f"),
    ("distance_km", "Distance run", "km", ".1f"),
    ("train_kwh", "Energy at the trains", "kWh", ".1f"),
    ("train_kwh_per_trip", "  for one trip", "kWh", ".1f"),
    ("substation_kwh", "Energy at the substations", "kWh", ".1f"),
    ("substation_kwh_per_trip", "  for one trip", "kWh", ".1f"),
    ("burnt_kwh", "Burnt in brake resistors", "kWh", ".1f"),
    ("line_loss_kwh", "Lost in the line", "kWh", ".1f"),
    ("peak_kw", "Peak power", "kW", ".0f"),
    ("least_v", "Lowest voltage", "V", ".0f"),
    ("arrivals", "Arrivals", "", ".0f"),
    ("mean_late_s", "Mean lateness", "s", ".1f"),
    ("max_late_s", "Worst lateness", "s", ".1f"),
    ("stands", "Stands between stations", "", ".0f"),
    ("standing_s", "  time in them", "s", ".0f"),
    ("max_stop_error_m", "Worst stop error", "m", ".2f"),
    ("past_authority_m", "Furthest past an authority", "m", ".2f"),
    ("least_gap_m", "Least gap to the train ahead", "m", ".0f"),
)
_COLUMNS = ("train", "from", "to", "departure_s", "arrival_s", "late_s", "stands", "energy_kwh")


def figure_fields(figures: Figures) -> dict[str, float | None]:
    """Without a supply, the peak is that of the trains' net power."""
    metered, late = figures.metered, figures.lateness

    def kwh(energy: float | None) -> float | None:
        return None if energy is None else energy / KWH

    return {
        "headway_s": figures.run.fleet.headway,
        "duration_s": figures.duration,
        "trains_at_once": figures.most_at_once,
        "distance_km": figures.distance / KM,
        "train_kwh": kwh(figures.train_energy),
        "train_kwh_per_trip": kwh(figures.per_trip(figures.train_energy)),
        "substation_kwh": kwh(metered.energy) if metered else None,
        "substation_kwh_per_trip": kwh(figures.per_trip(metered.energy)) if metered else None,
        "burnt_kwh": kwh(metered.burnt) if metered else None,
        "line_loss_kwh": kwh(metered.line_loss) if metered else None,
        "peak_kw": (metered.peak if metered else figures.train_power.max(initial=0.0)) / KW,
        "least_v": metered.lowest.voltage if metered else None,
        "overloaded_s": metered.overloaded_time if metered else None,
        "arrivals": len(late),
        "mean_late_s": fmean(late) if late else None,
        "max_late_s": max(late, default=None),
        "stands": len(figures.stands),
        "standing_s": figures.run.watch.standing,
        "max_stop_error_m": max((abs(s.stop_error) for _, s in figures.arrivals), default=None),
        "past_authority_m": figures.past_authority,
        "least_gap_m": figures.least_gap,
        "limits_messages": figures.run.messages,
    }


def figure_table(figures: Figures) -> Table:
    table, fields = plain_table("Simulated", "", ""), figure_fields(figures)
    table.columns[-1].justify = "left"
    for key, name, unit, style in _ROWS:
        if (value := fields[key]) is not None:
            table.add_row(name, format(value, style), unit)
    return table


def title_of(fleet: Fleet) -> str:
    return f"{fleet.line.name}: a train every {fleet.headway:g} s"


def notes_of(figures: Figures) -> str:
    fleet = figures.run.fleet
    notes = [
        f"Measured over {figures.duration:.0f} s. A trip is {fleet.distance / KM:.1f} km.",
        "At the trains, all regeneration is credited."
        if figures.supply
        else "All regeneration is credited, in the peak too. --supply meters the substations.",
    ]
    if not (fleet.train.length or fleet.given_length):
        notes.append(f"The train has no length, so it is taken as {fleet.length:g} m (--length).")
    return "\n".join(notes)


def legs_csv(figures: Figures) -> bytes:
    """A row for each leg that ended in the measured time, on the fleet's clock."""
    rows: list[list[str | float]] = []
    stood = defaultdict(list)
    for stand in figures.run.watch.stands:
        stood[stand.number].append(stand.time)
    for number, stop in figures.arrivals:
        arrival = number * figures.run.fleet.headway + stop.arrived_at
        departure = arrival - stop.run_time
        stands = sum(departure < time < arrival for time in stood[number])
        values = departure, arrival, stop.arrival_error, stands, stop.energy.net / KWH
        rows.append([number, stop.origin.name, stop.stop.name, *(round(x, 3) for x in values)])
    return csv_bytes(_COLUMNS, rows)
