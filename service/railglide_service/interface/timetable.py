"""A timetable as a journey message. The `journey` command and the bench share this."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence

from pydantic import ValidationError

from railglide.errors import InputError
from railglide.model.line import Line
from railglide.model.schedule import ScheduledLeg, schedule
from railglide.model.timetable import Timetable, Window
from railglide_service.interface.messages import Journey
from railglide_service.interface.wire import explain


def forward_legs(
    line: Line, timetable: Timetable, first: str | None = None, last: str | None = None
) -> list[ScheduledLeg]:
    """For a line that was laid out along this timetable, as a SFERA journey's is."""
    legs = schedule(line, timetable, first, last)
    origin, destination = legs[0].origin, legs[0].destination
    if destination.position < origin.position:
        raise InputError(
            f"timetable {timetable.name}: {origin.name} to {destination.name} "
            "runs against the line's direction"
        )
    return legs


def journey_of(
    name: str,
    legs: Sequence[ScheduledLeg],
    passes: Iterable[Window],
    epoch: float,
    holds: Collection[float] = (),
    may_be_late: float = 0.0,
) -> Journey:
    """`epoch` is the Unix time at which the clock of the legs and passes shows 0. The train may
    not leave the stops whose positions are in `holds`. It `may_be_late` at all but the last."""

    def unix(time: float) -> float | None:
        return epoch + time if math.isfinite(time) else None

    stops = [{"position_m": legs[0].origin.position}]
    for leg in legs:
        stops[-1]["departure"] = epoch + leg.departure
        stops.append({"position_m": leg.destination.position, "arrival": epoch + leg.arrival})
    for stop in stops:
        stop["hold"] = stop["position_m"] in holds
    for stop in stops[:-1]:
        stop["may_be_late_s"] = may_be_late
    windows = [
        {"position_m": w.position, "earliest": unix(w.earliest), "latest": unix(w.latest)}
        for w in passes
    ]
    try:
        return Journey.model_validate({"id": name, "stops": stops, "passes": windows})
    except ValidationError as error:
        raise InputError(f"the timetable makes no journey: {explain(error)}") from None
