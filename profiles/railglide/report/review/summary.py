"""A review in figures and words: JSON fields, a table for the terminal, and its conclusion."""

from __future__ import annotations

from datetime import UTC, datetime

import numpy as np
from rich.table import Table
from rich.text import Text

from railglide.formats.clock import DAY_S, format_clock
from railglide.report.profile_summary import plain_table
from railglide.review.differences import differences_of
from railglide.review.legs import Review, ReviewedLeg
from railglide.review.stretches import BadData
from railglide.text import printable
from railglide.units import KM, KMH, KWH, PERCENT

METHOD = (
    "Energy is worked out from the motion, with the line's gradients and the train's data. It is "
    "not measured. The best run is simulated, has no margins, and knows of no signals or temporary "
    "limits, so a driver can make only part of the saving. All regeneration is credited."
)
FLAT_OUT = "As fast as the train's data and the limits allow, or faster"

_MOST_NAMED = 10  # stretches of bad data, in the terminal


def saving_pct(recorded: float, optimal: float) -> float:
    """Of the recorded energy's size, since a run downhill can return more than it draws."""
    return (recorded - optimal) / abs(recorded) / PERCENT if recorded else 0.0


def totals(review: Review) -> tuple[float, float]:
    """The recorded and the optimal energy, in joules."""
    legs = review.legs
    return sum(leg.recorded_energy for leg in legs), sum(leg.optimal_energy for leg in legs)


def review_fields(review: Review) -> dict[str, object]:
    return {
        **_energies(*totals(review)),
        "distance_m": sum(leg.best.distance for leg in review.legs),
        "legs": [_leg_fields(leg) for leg in review.legs],
        "bad_data": [
            {
                "from_time": bad.start_time,
                "to_time": bad.end_time,
                "from_m": bad.start,
                "to_m": bad.end,
                "reason": bad.reason,
                "left_out": bad.left_out,
            }
            for bad in review.bad_data
        ],
        "doubts": list(review.doubts),
        "method": METHOD,
    }


def _energies(recorded: float, optimal: float) -> dict[str, float]:
    return {
        "recorded_kwh": recorded / KWH,
        "optimal_kwh": optimal / KWH,
        "saving_pct": saving_pct(recorded, optimal),
    }


def _leg_fields(leg: ReviewedLeg) -> dict[str, object]:
    run = leg.recorded
    return {
        "from": leg.origin,
        "to": leg.destination,
        "from_m": float(run.position[0]),
        "to_m": float(run.position[-1]),
        "departure": float(run.time[0]),
        "time_s": float(np.ptp(run.time)),
        "fastest_time_s": float(leg.best.fastest_time),
        "top_speed_kmh": float(run.speed.max() / KMH),
        **_energies(leg.recorded_energy, leg.optimal_energy),
        "flat_out": leg.flat_out,
        "differences": [
            {"from_m": each.start, "to_m": each.end, "did": each.did, "instead": each.instead}
            for each in differences_of(leg)
        ],
    }


def time_of(seconds: float) -> str:
    return format_clock(seconds % DAY_S)


def day_of(review: Review) -> str:
    """Empty for a recording that has no date."""
    start = float(review.samples.time[0])
    return "" if start < 365 * DAY_S else f"{datetime.fromtimestamp(start, UTC):%Y-%m-%d}"


def figures_of(leg: ReviewedLeg) -> list[str]:
    """The running time, both energies, and the saving."""
    minutes, seconds = divmod(round(np.ptp(leg.recorded.time)), 60)
    recorded, optimal = leg.recorded_energy, leg.optimal_energy
    energies = recorded, optimal, recorded - optimal
    return [f"{minutes}:{seconds:02}", *(f"{energy / KWH:z,.1f}" for energy in energies)]


def review_table(review: Review) -> Table:
    table = plain_table(
        "Run", "Do instead", "Time", "Used\nkWh", "Best\nkWh", "Saving\nkWh", names=2
    )
    for leg in review.legs:
        advice = FLAT_OUT if leg.flat_out else "\n".join(d.instead for d in differences_of(leg))
        route = printable(f"{leg.origin} to {leg.destination}")
        table.add_row(Text(route), advice, *figures_of(leg))
    return table


def headline(review: Review) -> str:
    if not review.legs:
        return "No run in this recording could be compared."
    recorded, optimal = totals(review)
    distance = sum(leg.best.distance for leg in review.legs)
    return (
        f"The train used {recorded / KWH:z,.1f} kWh over {distance / KM:,.1f} km. The best driving "
        f"in the same times uses {optimal / KWH:z,.1f} kWh: a simulated saving of "
        f"{saving_pct(recorded, optimal):z.1f} %."
    )


def described(bad: BadData) -> str:
    place = f"km {bad.start / KM:z.1f} to {bad.end / KM:z.1f}"
    times = f"{time_of(bad.start_time)} to {time_of(bad.end_time)}"
    return f"{'Left out' if bad.left_out else 'Bridged'}, {place} ({times}): {bad.reason}"


def conclusion(review: Review) -> str:
    bad = sorted(review.bad_data, key=lambda each: not each.left_out)
    lines = [described(each) for each in bad[:_MOST_NAMED]]
    if len(bad) > _MOST_NAMED:
        lines.append(f"--json and --html name {len(bad) - _MOST_NAMED} more stretches of bad data.")
    return "\n".join([headline(review), *lines, METHOD])
