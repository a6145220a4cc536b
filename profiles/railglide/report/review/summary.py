"""A review in figures and words: JSON fields, a table for the terminal, and its conclusion."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial

import numpy as np
from rich.table import Table
from rich.text import Text

from railglide.formats.clock import DAY_S, format_clock
from railglide.model.train import Train
from railglide.report.fuel import fuel_fields, in_litres
from railglide.report.profile_summary import plain_table
from railglide.review.differences import differences_of, in_kmh, place_in
from railglide.review.legs import Review, ReviewedLeg
from railglide.review.many.collecting import DATED_FROM_S
from railglide.review.many.entries import Entry
from railglide.review.overspeed import Overspeed
from railglide.review.resistance import other_resistance
from railglide.review.slowings import Slowing
from railglide.review.stretches import BadData
from railglide.text import printable
from railglide.units import KM, KMH, KWH, PERCENT, TONNE

METHOD = (
    "Energy is worked out from the motion, with the line's gradients and the train's data, and all "
    "regeneration is credited. Both better runs are simulated. The drivable one has a driver's "
    "margins under the limits and on the brake, and the ideal one has none."
)
FLAT_OUT = "As fast as the train's data and the limits allow, or faster"
NO_CHANGE = "No change is worth making"
FIGURES = ("Time", "Used\nkWh", "Drivable\nkWh", "Ideal\nkWh", "Saving\nkWh")

_MOST_NAMED = 10  # stretches of bad data, in the terminal
_LEAST_NET_SHARE = 0.25  # of the energy drawn: a smaller net is no base for a percentage
_METER_OFF_SHARE = 0.15  # the motion's energy is better than this, with the right data


def saving_pct(recorded: float, optimal: float) -> float:
    """Of the recorded energy's size, since a run downhill can return more than it draws."""
    return (recorded - optimal) / abs(recorded) / PERCENT if recorded else 0.0


def totals(review: Review) -> tuple[float, float]:
    """The recorded and the optimal energy, in joules."""
    recorded, _, optimal = energies_of(review.legs)
    return recorded, optimal


def energies_of(legs: Sequence[ReviewedLeg | Entry]) -> tuple[float, float, float]:
    """Recorded, drivable and ideal."""
    return (
        sum(leg.recorded_energy for leg in legs),
        sum(leg.drivable_energy for leg in legs),
        sum(leg.optimal_energy for leg in legs),
    )


def share_saved(legs: Sequence[ReviewedLeg | Entry]) -> float | None:
    """By the drivable runs, in per cent. None where a net energy is near zero, or below."""
    recorded, drivable, optimal = energies_of(legs)
    drawn = sum(leg.drawn for leg in legs)
    is_base = recorded > _LEAST_NET_SHARE * drawn and optimal > 0
    return saving_pct(recorded, drivable) if is_base else None


def review_fields(review: Review) -> dict[str, object]:
    return {
        **energy_fields(review.legs, review.train),
        "metered_kwh": _in_kwh(review.metered_energy),
        "distance_m": sum(leg.best.distance for leg in review.legs),
        "resistance_factor": other_resistance(review),
        "legs": [*map(leg_fields, review.legs)],
        "bad_data": [*map(bad_data_fields, review.bad_data)],
        "doubts": list(review.doubts),
        "method": METHOD,
    }


def bad_data_fields(bad: BadData) -> dict[str, object]:
    return {
        "from_time": bad.start_time,
        "to_time": bad.end_time,
        "from_m": bad.start,
        "to_m": bad.end,
        "reason": bad.reason,
        "left_out": bad.left_out,
    }


def energy_fields(legs: Sequence[ReviewedLeg | Entry], train: Train) -> dict[str, float | None]:
    recorded, drivable, optimal = energies_of(legs)
    saving = recorded - drivable
    return {
        "recorded_kwh": recorded / KWH,
        "optimal_kwh": optimal / KWH,
        "saving_pct": saving_pct(recorded, optimal),
        "drivable_kwh": drivable / KWH,
        "drivable_saving_kwh": saving / KWH,
        "drivable_saving_pct": share_saved(legs),
        "overspeed_kmh": max((leg.overspeed for leg in legs), default=0.0) / KMH,
        **fuel_fields(
            train, recorded=recorded, optimal=optimal, drivable=drivable, drivable_saving=saving
        ),
    }


def _in_kwh(energy: float | None) -> float | None:
    return None if energy is None else energy / KWH


def leg_fields(leg: ReviewedLeg) -> dict[str, object]:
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
        **energy_fields([leg], leg.train),
        "metered_kwh": _in_kwh(leg.metered_energy),
        "load_t": leg.train.load / TONNE,
        "driver": leg.driver,
        "vehicle": leg.vehicle,
        "flat_out": leg.flat_out,
        "unexcused_saving_kwh": leg.unexcused.excess / KWH if leg.unexcused else None,
        "overspeeds": [
            {
                "from_m": each.start,
                "to_m": each.end,
                "over_kmh": each.most / KMH,
                "limit_kmh": each.limit / KMH,
            }
            for each in leg.overspeeds
        ],
        "slowings": [
            {"from_m": each.start, "to_m": each.end, "speed_kmh": each.speed / KMH}
            for each in leg.slowings
        ],
        "differences": [
            {"from_m": each.start, "to_m": each.end, "did": each.did, "instead": each.instead}
            for each in differences_of(leg)
        ],
    }


def time_of(seconds: float) -> str:
    return format_clock(seconds % DAY_S)


def date_of(time: float) -> str | None:
    return None if time < DATED_FROM_S else f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d}"


def amount_of(train: Train, energy: float) -> str:
    return f"{energy / KWH:z,.1f} kWh{in_litres(train, energy)}"


def route_of(leg: ReviewedLeg) -> str:
    """Overspeed can save energy downhill, so it stands beside the figures."""
    return f"{leg.origin} to {leg.destination}" + " (overspeed)" * bool(leg.overspeeds)


def figures_of(leg: ReviewedLeg) -> list[str]:
    """Under `FIGURES`."""
    minutes, seconds = divmod(round(np.ptp(leg.recorded.time)), 60)
    energies = *energies_of([leg]), leg.excess
    return [f"{minutes}:{seconds:02}", *(f"{energy / KWH:z,.1f}" for energy in energies)]


def verdict_of(leg: ReviewedLeg) -> str:
    """In place of advice, for a leg that needs none."""
    return FLAT_OUT if leg.flat_out else NO_CHANGE


def review_table(review: Review) -> Table:
    table = plain_table("Run", *FIGURES)
    for leg in review.legs:
        table.add_row(Text(printable(route_of(leg))), *figures_of(leg))
    return table


def headline(review: Review) -> str:
    legs, train = review.legs, review.train
    if not legs:
        return "No run in this recording could be compared."
    recorded, drivable, optimal = energies_of(legs)
    amount = partial(amount_of, train)

    def saved(energy: float) -> str:
        share = f", or {saving_pct(recorded, energy):z.1f} %"
        return amount(recorded - energy) + share * (share_saved(legs) is not None)

    over = f"over {sum(leg.best.distance for leg in legs) / KM:,.1f} km"
    used = f"The train used {amount(recorded)} {over}."
    if recorded < 0:
        used = f"The train returned {amount(-recorded)} more than it drew {over}."
    how = "in the same times"
    if worst := max(leg.overspeed for leg in legs):
        used, how = f"Overspeed: up to {in_kmh(worst)} over the limit. {used}", "within the limits"
    return (
        f"{used} A driver could save {saved(drivable)}. Ideal driving saves {saved(optimal)}. "
        f"Both are simulated, {how}."
    )


def remarks(review: Review) -> Iterator[str]:
    """What a reader must know to weigh the headline."""
    legs = review.legs
    if sum(bool(leg.recorded.speed[0]) + bool(leg.recorded.speed[-1]) for leg in legs):
        yield (
            "Some runs begin or end in motion. The energy is that of the recorded part alone, "
            "and the better runs begin and end at the same speeds."
        )
    if gained := sum(each.gained for leg in legs for each in leg.overspeeds):
        yield f"The better runs are given the {gained:.0f} s that the overspeed gained."
    if review.metered_energy is not None:
        yield _metered(review, review.metered_energy)
    if factor := other_resistance(review):
        yield (
            f"The coasts show {factor:.2f} times the train's running resistance, so these energies "
            f"may be too {'high' if factor < 1 else 'low'}. Check the train and the gradients, or "
            "fit the train with railglide calibrate."
        )
    loads = sorted({round(leg.train.load / TONNE, 1) for leg in legs})
    if any(leg.train.load != review.train.load for leg in legs):
        span = " to ".join(f"{load:g}" for load in sorted({loads[0], loads[-1]}))
        yield f"The load is the recording's: {span} t."
    for kind, names in (("Driver", (g.driver for g in legs)), ("Train", (g.vehicle for g in legs))):
        if known := [*dict.fromkeys(filter(None, names))]:
            yield f"{kind}: {', '.join(known)}."


def _metered(review: Review, whole: float) -> str:
    text = f"The meter counted {whole / KWH:z,.1f} kWh in the whole recording"
    legs = [leg for leg in review.legs if leg.metered_energy is not None]
    if not legs:
        return f"{text}."
    metered, worked = sum(leg.metered_energy or 0.0 for leg in legs), energies_of(legs)[0]
    if f"{metered / KWH:.1f}" != f"{whole / KWH:.1f}":
        text += f", and {metered / KWH:z,.1f} kWh on the runs"
    text += f", beside {worked / KWH:z,.1f} kWh worked out."
    if abs(metered - worked) > _METER_OFF_SHARE * sum(leg.drawn for leg in legs):
        text += " railglide calibrate fits the train's efficiencies and auxiliaries to a meter."
    return text


def _stretch(leg: ReviewedLeg, start: float, end: float) -> str:
    first, last = place_in(leg, start), place_in(leg, end)
    return f"at {first}" if first == last else f"from {first} to {last}"


def overspeed_text(leg: ReviewedLeg, each: Overspeed) -> str:
    return (
        f"Overspeed {_stretch(leg, each.start, each.end)}: up to {in_kmh(each.limit + each.most)} "
        f"under a limit of {in_kmh(each.limit)}"
    )


def slowing_text(leg: ReviewedLeg, each: Slowing) -> str:
    what = f"slowing to {in_kmh(each.speed)}" if each.speed else "stand"
    text = (
        f"Set apart: a {what} {_stretch(leg, each.start, each.end)}, which the line does not "
        "explain. The better runs make it too"
    )
    if each.is_approach and (own := leg.unexcused):
        text += ". If it was the driver's own choice, this run's saving is "
        text += f"{own.excess / KWH:,.1f} kWh"
    return text


def events_of(leg: ReviewedLeg) -> list[str]:
    overspeeds = [overspeed_text(leg, each) for each in leg.overspeeds]
    return overspeeds + [slowing_text(leg, each) for each in leg.slowings]


def described(bad: BadData) -> str:
    place = f"km {bad.start / KM:z.1f} to {bad.end / KM:z.1f}"
    times = f"{time_of(bad.start_time)} to {time_of(bad.end_time)}"
    return f"{'Left out' if bad.left_out else 'Bridged'}, {place} ({times}): {bad.reason}"


def conclusion(review: Review) -> str:
    """The advice comes first, so that the headline stays on the screen."""
    lines = []
    for leg in review.legs:
        steps = [each.instead for each in differences_of(leg)]
        lines.append(f"{route_of(leg)}: {'do instead' if steps else verdict_of(leg)}")
        lines += (f"  {text}" for text in (*steps, *events_of(leg)))
    bad = sorted(review.bad_data, key=lambda each: not each.left_out)
    lines += ["", headline(review), *remarks(review), *map(described, bad[:_MOST_NAMED])]
    if len(bad) > _MOST_NAMED:
        lines.append(f"--json and --html name {len(bad) - _MOST_NAMED} more stretches of bad data.")
    return "\n".join([*lines, METHOD])
