"""A planned run in figures: as JSON fields, and as a table for the terminal."""

from __future__ import annotations

import math
from dataclasses import asdict

from rich import box
from rich.table import Table
from rich.text import Text

from railglide.model.profile import Energy, Leg, Profile
from railglide.model.train import Train
from railglide.report.credit import ALL_REGEN
from railglide.report.fuel import fuel_fields, in_litres
from railglide.units import KMH, KWH


def profile_fields(profile: Profile, train: Train | None = None) -> dict[str, object]:
    legs = [
        {
            "from": leg.origin.name,
            "to": leg.destination.name,
            "from_m": float(leg.position[0]),
            "to_m": float(leg.position[-1]),
            "distance_m": leg.distance,
            "departure_s": float(leg.time[0]),
            "arrival_s": float(leg.time[-1]),
            "short_by_s": leg.short_by,
            **_figures(leg),
            **fuel_fields(train, fuel=leg.energy.net),
        }
        for leg in profile.legs
    ]
    fuel = fuel_fields(train, fuel=profile.energy.net)
    return {**_figures(profile), **fuel, "distance_m": _distance(profile), "legs": legs}


def _distance(profile: Profile) -> float:
    return sum(leg.distance for leg in profile.legs)


def _figures(run: Leg | Profile) -> dict[str, float]:
    return {
        "time_s": run.run_time,
        "fastest_time_s": float(run.fastest_time),
        **energy_fields(run.energy),
        "top_speed_kmh": run.top_speed / KMH,
    }


def energy_fields(energy: Energy) -> dict[str, float]:
    joules = {"energy": energy.net, **asdict(energy)}
    return {f"{name}_kwh": float(value / KWH) for name, value in joules.items()}


def plain_table(*columns: str, names: int = 1) -> Table:
    """A table whose first `names` columns hold text, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, column in enumerate(columns):
        if index < names:
            table.add_column(column, overflow="fold")
        else:
            table.add_column(column, justify="right", no_wrap=True)
    return table


def profile_table(profile: Profile) -> Table:
    table = plain_table(
        "From", "To", "Length\nm", "Time\ns", "Fastest\ns", "Top\nkm/h", "Net\nkWh", names=2
    )

    def cells(run: Leg | Profile, distance: float) -> tuple[str, ...]:
        return (
            f"{distance:,.0f}",
            f"{run.run_time:,.1f}",
            f"{run.fastest_time:,.1f}",
            f"{run.top_speed / KMH:.1f}",
            f"{run.energy.net / KWH:z,.2f}",
        )

    for leg in profile.legs:
        table.add_row(Text(leg.origin.name), Text(leg.destination.name), *cells(leg, leg.distance))
    if len(profile.legs) > 1:
        table.add_row("Total", "", *cells(profile, _distance(profile)), style="bold")
    return table


def short_leg_notes(profile: Profile, of_others: str = "") -> list[str]:
    """Names the legs that had too little time. `of_others` follows if there are others."""
    short = [profile.legs[k] for k in profile.short_legs]
    # Rounded up, as the fastest time in a refusal is.
    named = "; ".join(
        f"{leg.origin.name} to {leg.destination.name} by {math.ceil(leg.short_by * 10) / 10:.1f} s"
        for leg in short
    )
    more = [of_others] if of_others and len(short) < len(profile.legs) else []
    return [f"Run flat out, and still over the booked time: {named}.", *more] if short else []


def energy_sentence(profile: Profile, train: Train | None = None) -> str:
    energy = profile.energy
    uses = {
        "resistance": energy.resistance,
        "height": energy.height,
        "speed gained": energy.kinetic,
        "friction brakes": energy.friction,
        "drive losses": energy.losses,
        "auxiliaries": energy.auxiliary,
    }
    spent = (f"{use} {kwh:,.2f}" for use, value in uses.items() if (kwh := round(value / KWH, 2)))
    auxiliary = f" + {energy.auxiliary / KWH:,.2f} auxiliaries" if energy.auxiliary else ""
    return (
        f"Net energy {energy.net / KWH:z,.2f} kWh{in_litres(train, energy.net)}"
        f" = {energy.traction / KWH:,.2f} traction"
        f"{auxiliary} - {energy.regen / KWH:,.2f} regenerated\n"
        f"Spent on: {', '.join(spent) or 'nothing'}"
    ) + (f"\n{ALL_REGEN}" if energy.regen else "")
