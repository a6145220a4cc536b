"""A file as it was understood, as text for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from railglide.formats.clock import format_clock
from railglide.formats.contents import Contents
from railglide.model.line import Line
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import ForceCurve, Train
from railglide.report.profile_summary import plain_table
from railglide.units import KM, KMH, KN, KW, KWH, MILLIOHM, PERCENT, PERMIL, TONNE

if TYPE_CHECKING:
    from railglide.tables import Tables


def describe(contents: Contents) -> Iterator[RenderableType]:
    if contents.line:
        yield from _line(contents.line)
    if contents.passing_points:
        table = plain_table("Passing point", "Position\nm")
        for name, position in contents.passing_points:
            table.add_row(Text(name), f"{position:,.1f}")
        yield table
    if contents.characteristics and contents.characteristics.given():
        yield _heading("Train characteristics", str(contents.characteristics))
    if contents.train:
        yield from _train(contents.train)
    if contents.timetable:
        yield from _timetable(contents.timetable)
    if contents.trips and contents.timetable not in contents.trips:
        yield from _trips(contents.trips)
    if contents.supply:
        yield from _supply(contents.supply)
    if contents.tables:
        yield _heading("Tables", f"{len(contents.tables.legs)} interstations")
        yield tables_table(contents.tables)
        yield Text(f"SHA-256: {contents.tables_sha256}")


def _heading(kind: str, name: str) -> Text:
    return Text(f"\n{kind}: {name}", style="bold")


def _facts(facts: dict[str, str]) -> Table:
    grid = Table.grid(padding=(0, 2))
    for label, fact in facts.items():
        grid.add_row(f" {label}", fact)
    return grid


def _supply(supply: Supply) -> Iterator[RenderableType]:
    yield _heading("Supply", f"{supply.no_load_voltage:g} V at no load")
    full, none = supply.regen_full_voltage, supply.regen_none_voltage
    yield _facts(
        {
            "Each track": f"{supply.line_resistance * KM / MILLIOHM:g} mΩ/km",
            "Regeneration": f"full up to {full:g} V, and none from {none:g} V",
        }
    )
    table = plain_table("Substation", "Kind", "Position\nm", "Resistance\nmΩ", names=2)
    for k, each in enumerate(supply.substations):
        kind = "reversible" if each.reversible else "rectifier"
        figures = f"{each.position:,.1f}", f"{each.resistance / MILLIOHM:g}"
        table.add_row(Text(each.name or str(k)), kind, *figures)
    yield table


def _spread(values: tuple[float, ...], size: float, unit: str) -> str:
    low, high = min(values) / size, max(values) / size
    if low == high:
        return f"{low:.5g} {unit} throughout"
    return f"{low:.5g} to {high:.5g} {unit}, in {len(values):,} sections"


def _line(line: Line) -> Iterator[RenderableType]:
    yield _heading("Line", line.name)
    facts = {
        "Length": f"{line.length:,.1f} m",
        "Speed limits": _spread(line.limits.values, KMH, "km/h"),
        "Gradients": _spread(line.gradients.values, PERMIL, "‰"),
        "Height": f"{line.height:z.1f} m at the first stop, "
        f"{line.height_at(line.stops[-1].position):z.1f} m at the last",
    }
    spans = {"Curves": line.curves, "Tunnels": line.tunnels, "No power": line.neutral_sections}
    for label, found in spans.items():
        length = sum(span.end - span.start for span in found)
        facts[label] = f"{len(found):,}, over {length:,.0f} m" if found else "none"
    if geometry := line.geometry:
        first, *_, last = geometry.positions
        facts["Geometry"] = f"{len(geometry.positions):,} points, {first:,.0f} to {last:,.0f} m"
    yield _facts(facts)
    table = plain_table("Index", "Stop", "Position\nm", "To next\nm", names=2)
    gaps = [f"{b.position - a.position:,.1f}" for a, b in pairwise(line.stops)]
    for index, (stop, gap) in enumerate(zip(line.stops, [*gaps, ""], strict=True)):
        name = stop.name if stop.halts else f"{stop.name} (passed)"
        table.add_row(str(index), Text(name), f"{stop.position:,.1f}", gap)
    yield table


def _force(curve: ForceCurve, top_speed: float) -> str:
    if not any(curve.forces):
        return "none"
    text = f"{curve.at(0) / KN:,.1f} kN at rest, {curve.at(top_speed) / KN:,.1f} kN at top speed"
    return text + (f", at most {curve.power / KW:,.0f} kW" if curve.power < math.inf else "")


def _bound(acceleration: float) -> str:
    return f"at most {acceleration:g} m/s²" if acceleration < math.inf else "no limit"


def _regen_speeds(train: Train) -> str:
    least, fade = train.regen_min_speed / KMH, train.regen_fade_speed / KMH
    if fade:
        return f", fading from {fade:.5g} km/h to nothing at {least:.5g} km/h"
    return f", from {least:.5g} km/h" if least else ""


def control_facts(train: Train) -> dict[str, str]:
    """How the train takes and answers a command."""
    facts = {"Notches": f"{train.power_notches} power, {train.brake_notches} brake"}
    if train.continuous_effort:
        facts["Notches"] += ", or continuous effort"
    for label, steps in (("Power steps", train.power_steps), ("Brake steps", train.brake_steps)):
        if steps:
            facts[label] = ", ".join(f"{step / PERCENT:.4g}" for step in steps) + " %"
    facts["Response"] = (
        f"{train.dead_time:g} s dead time, {train.lag:g} s lag, "
        f"jerk at most {train.max_jerk:g} m/s³"
    )
    if train.friction_delays:
        dead_time, lag, release = train.friction_delays
        facts["Friction delay"] = (
            f"{dead_time:g} s dead time, {lag:.4g} s lag to apply, {release:.4g} s to release"
        )
    if train.adhesive_mass:
        facts["Driven axles"] = f"{train.adhesive_mass / TONNE:,.6g} t"
    known = {name: share for name, share in vars(train.known_within).items() if share is not None}
    if known:
        facts["Known within"] = ", ".join(f"{n} {s / PERCENT:g} %" for n, s in known.items())
    if train.fuel_per_energy:
        facts["Fuel"] = f"{train.fuel_per_energy * KWH:g} l a kWh at the supply"
    if train.wheel_scale:
        facts["Odometer reads"] = f"{train.wheel_scale / PERCENT:g} % of the true distance"
    if protection := train.protection:
        rates = " to ".join(
            f"{rate:g}" for rate in sorted({f(protection.decelerations) for f in (min, max)})
        )
        facts["Protection"] = (
            f"{rates} m/s² after {protection.reaction:g} s, "
            f"{protection.speed_margin / KMH:g} km/h of margin, {protection.overlap:g} m of overlap"
        )
    return facts


def _train(train: Train) -> Iterator[RenderableType]:
    yield _heading("Train", train.name)
    top, davis = train.max_speed, train.resistance
    yield _facts(
        {
            "Mass": f"{train.empty_mass / TONNE:,.6g} t and {train.load / TONNE:,.6g} t of load, "
            f"{train.rotating_allowance / PERCENT:.4g} % rotating allowance",
            "Length": f"{train.length:g} m",
            "Top speed": f"{top / KMH:.5g} km/h",
            "Resistance": f"{davis.a / KN:.2f} kN at rest, "
            f"{davis.at(top) / KN:.2f} kN at top speed",
            "Traction": _force(train.traction, top),
            "Regen brake": _force(train.regen, top) + _regen_speeds(train),
            "Friction brake": _force(train.friction, top),
            "Acceleration": _bound(train.max_acceleration),
            "Deceleration": _bound(train.max_deceleration),
            "Efficiency": f"{train.traction_efficiency / PERCENT:.1f} % in traction, "
            f"{train.regen_efficiency / PERCENT:.1f} % in regeneration"
            + (" (at full force, from a loss map)" if train.losses else ""),
            "Auxiliaries": f"{train.auxiliary_power / KW:g} kW",
            **control_facts(train),
        }
    )


def _clock(seconds: float | None) -> str:
    return format_clock(seconds) if seconds is not None and math.isfinite(seconds) else ""


def _trips(trips: tuple[Timetable, ...]) -> Iterator[RenderableType]:
    yield _heading("Trips", f"{len(trips):,}. --trip NAME shows the calls of one")
    if zones := sorted({str(trip.zone) for trip in trips if trip.zone}):
        yield _facts({"Time zone": ", ".join(zones)})
    table = plain_table("Trip", "From, to", "Times", "Calls", names=2)
    table.columns[0].overflow = "fold"  # a name that is cut short cannot be typed
    for trip in trips:
        first, last = trip.calls[0], trip.calls[-1]
        table.add_row(
            Text(trip.name),
            Text(f"{first.stop}\n{last.stop}"),
            f"{_clock(first.departure)}\n{_clock(last.arrival)}",
            str(len(trip.calls)),
        )
    yield table


def _timetable(timetable: Timetable) -> Iterator[RenderableType]:
    yield _heading("Timetable", timetable.name)
    if timetable.zone:
        yield _facts({"Time zone": str(timetable.zone)})
    if timetable.epoch is not None:
        zero = datetime(1970, 1, 1) + timedelta(seconds=timetable.epoch)
        yield _facts({"Times count from": f"{zero.isoformat(' ')} UTC"})
    table = plain_table("Stop", "Arrival", "Departure", "Running\ns", "Dwell\ns")

    def between(earlier: float | None, later: float | None) -> str:
        return "" if earlier is None or later is None else f"{later - earlier:g}"

    left = None
    for call in timetable.calls:
        table.add_row(
            Text(str(call.stop)),
            _clock(call.arrival),
            _clock(call.departure),
            between(left, call.arrival),
            between(call.arrival, call.departure),
        )
        left = call.departure
    yield table
    if windows := [(call.stop, call.window) for call in timetable.calls if call.window]:
        table = plain_table("Arrival window", "Earliest", "Latest")
        for stop, times in windows:
            table.add_row(Text(str(stop)), *map(_clock, times))
        yield table
    if timetable.passes:
        table = plain_table("Passing\nm", "Earliest", "Latest", names=0)
        for window in timetable.passes:
            table.add_row(f"{window.position:,.1f}", _clock(window.earliest), _clock(window.latest))
        yield table


def tables_table(tables: Tables) -> Table:
    table = plain_table("From", "To", "Fastest\ns", "Slowest\ns", "Cells", "Curve\nsets", names=2)
    for leg, (origin, destination) in zip(tables.legs, pairwise(tables.line.stops), strict=True):
        times = leg.fastest_time, leg.slowest_time
        table.add_row(
            Text(origin.name),
            Text(destination.name),
            *(f"{t:,.1f}" if t < math.inf else "stalls" for t in times),
            f"{leg.cells:,}",
            f"{leg.set_count:,}",
        )
    return table
