"""The way to the next stop, under the limits in force."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railglide.model.line import Restriction
from railglide.model.timetable import Window
from railglide.physics.grid import Grid, build_grid, cell_index
from railglide.tables.table import Tables
from railglide_service.estimation.train_model import Motion
from railglide_service.interface.messages import Journey, Limits

_SLOWEST_MS = 0.5  # a restriction below this closes its stretch
_OVERLAP_M = 300.0  # limits are known this far past the stop, for an overrun
_BEHIND_M = 50.0
_SAME_PLACE_M = 0.05
_SHORT_OF_AUTHORITY_M = 1.5
_SHORT_AT_PLATFORM_M = 0.15  # where the authority ends at the stop's mark
_SHORT_OF_NEUTRAL_M = 30.0  # room to gather the speed that carries the train through


@dataclass(frozen=True, eq=False)
class RunToStop:
    """`end_of_authority` is also the start of a closed stretch, if that comes first."""

    task: PlanRequest
    grid: Grid
    end_of_authority: float

    def limit_at(self, position: float) -> float:
        return self.lowest_limit(position, position)

    def lowest_limit(self, start: float, end: float) -> float:
        """That binds the train while its head runs from one position to another."""
        first, last = (cell_index(self.grid, float(position)) for position in (start, end))
        return float(self.grid.limit[first : last + 1].min())


def run_to_stop(
    tables: Tables,
    journey: Journey,
    limits: Sequence[Limits],
    external: Iterable[Restriction],
    span: tuple[float, float],
    arrival: float,
    before: RunToStop | None,
) -> RunToStop:
    """From the train's position to a stop. What `before` has that still holds is kept."""
    position, end = span
    end_of_authority = min(
        (s.authority_m for s in limits if s.authority_m is not None), default=math.inf
    )
    restrictions = []
    sent = (Restriction(r.from_m, r.to_m, r.speed_ms) for s in limits for r in s.restrictions)
    for r in (*sent, *external):
        if r.end + tables.train.length < position - _BEHIND_M or r.start > end + _OVERLAP_M:
            continue
        if r.speed >= _SLOWEST_MS:
            restrictions.append(r)
        elif r.end + tables.train.length >= position:
            end_of_authority = min(end_of_authority, r.start)
    windows = [
        Window(
            p.position_m,
            -math.inf if p.earliest is None else p.earliest,
            math.inf if p.latest is None else p.latest,
        )
        for p in journey.passes or ()
        if position < p.position_m < end
    ]
    # One to a place, since two could not be told apart.
    placed = {round(window.position): window for window in windows}
    task = PlanRequest(
        end, arrival, tuple(restrictions), tuple(placed[at] for at in sorted(placed))
    )
    if before and (before.task.end, before.task.restrictions) == (end, task.restrictions):
        return RunToStop(
            before.task if task == before.task else task, before.grid, end_of_authority
        )
    covered = (min(position, end) - _BEHIND_M, end + _OVERLAP_M)
    return RunToStop(
        task,
        build_grid(tables.line, tables.train, covered, restrictions=restrictions),
        end_of_authority,
    )


def stopping_point_of(
    route: RunToStop, tables: Tables, motion: Motion, position_noise: float
) -> float:
    """Where the train must next come to a stand."""
    end, end_of_authority = route.task.end, route.end_of_authority
    if end_of_authority > end - _SAME_PLACE_M:
        return min(end, end_of_authority - _SHORT_AT_PLATFORM_M)
    stopping_point = end_of_authority - _SHORT_OF_AUTHORITY_M - 3 * position_noise
    # In a neutral section it could not start again, so it halts before one if it still can.
    brake = max(tables.train.service_brake(motion.speed) / tables.train.inertia, 0.01)
    nearest = motion.position + motion.speed**2 / (2 * brake) - _SHORT_OF_NEUTRAL_M / 3
    for section in tables.line.neutral_sections:
        before = section.start - _SHORT_OF_NEUTRAL_M
        if nearest <= before < stopping_point < section.end:
            return before
    return stopping_point


@dataclass(frozen=True)
class PlanRequest:
    """The run to the next stop. Times are on the train's clock."""

    end: float
    arrival: float
    restrictions: tuple[Restriction, ...] = ()
    windows: tuple[Window, ...] = ()


class DrivingOrder(NamedTuple):
    """What the journey asks for now. With no `route` the train is to stop and stay."""

    route: RunToStop | None
    departure: float = -math.inf
    changed: bool = False  # the route is new with this state
    booked: float = -math.inf  # the departure, whether or not the train is ready for it
