"""What a run on the bench measured. All of it comes from the train's true state, in SI."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from railglide.model.line import Stop
from railglide.model.profile import Energy
from railglide.units import KMH, Floats
from railglide_hil.run.conditions import Action, mirrored
from railglide_hil.vehicle.consist import CouplerForces
from railglide_service.interface.messages import Advice, Status


@dataclass(frozen=True)
class Tolerances:
    """How far from perfect a leg may be."""

    stop_m: float = 0.5
    arrival_s: float = 3.0
    rollback_m: float = 0.01
    jerk_ms3: float = math.inf
    interventions: int = 0
    second_starts: float = math.inf


DRIVER_TOLERANCES = Tolerances(stop_m=3.0, arrival_s=5.0, rollback_m=0.3)
"""A person stops less exactly than the ATO does."""


@dataclass(frozen=True)
class StopResult:
    """One leg, from when the doors opened at its origin to the stand at `stop`.

    Errors are positive beyond the mark and when late. `early_departure` is how long before the
    doors closed the train moved. `jerk` is the largest change of applied force per inertial mass
    within any second. `notch_changes` counts those made in motion, and `interventions` those of the
    guard. `released_at` is when the train was free to leave. At a stop that `has_window`,
    `arrival_error` is how far outside that it came, and there is no tolerance. `second_starts`
    counts how often the train stood near the mark and then moved again.
    """

    origin: Stop
    stop: Stop
    run_time: float
    stop_error: float
    arrival_error: float
    early_departure: float
    overspeed: float
    top_speed: float
    energy: Energy
    notch_changes: int
    jerk: float
    jerk_position: float
    rollback: float
    past_authority: float
    interventions: int
    released_at: float
    arrived_at: float
    has_window: bool = False
    second_starts: int = 0
    trips: int = 0  # by the train protection
    may_be_late: float = 0.0  # seconds that the journey allows

    def mirrored(self, mirror: float) -> StopResult:
        origin, stop = (replace(s, position=mirror - s.position) for s in (self.origin, self.stop))
        return replace(self, origin=origin, stop=stop, jerk_position=mirror - self.jerk_position)

    def faults(self, tolerances: Tolerances) -> list[str]:
        """In words, each way in which this stop fails."""
        beyond = "past" if self.stop_error > 0 else "short of"
        late = "late" if self.arrival_error > 0 else "early"
        late += " for its window" if self.has_window else ""
        leeway = 0.0 if self.has_window else tolerances.arrival_s
        leeway += self.may_be_late if self.arrival_error > 0 else 0.0
        checks = (
            (abs(self.stop_error), tolerances.stop_m, f"stopped {{:.2f}} m {beyond} the mark"),
            (abs(self.arrival_error), leeway, f"arrived {{:.1f}} s {late}"),
            (self.early_departure, 0.0, "left {:.2g} s before the doors closed"),
            (self.overspeed / KMH, 0.0, "ran {:.2g} km/h over a limit"),
            (self.rollback, tolerances.rollback_m, "rolled back {:.2f} m"),
            (self.past_authority, 0.0, "ran {:.2g} m past the end of authority"),
            (self.interventions, tolerances.interventions, "interventions of the guard: {}"),
            (self.trips, 0, "trips by the protection: {}"),
            (self.second_starts, tolerances.second_starts, "second starts at the platform: {}"),
            (
                self.jerk,
                tolerances.jerk_ms3,
                f"force changed by {{:.3f}} m/s² in a second at {self.jerk_position:.0f} m",
            ),
        )
        return [text.format(value) for value, most, text in checks if not value <= most]


def notch_changes_per_minute(stops: Sequence[StopResult]) -> float:
    """Of running time, over all these legs."""
    changes = sum(stop.notch_changes for stop in stops)
    return 60 * changes / sum(stop.run_time for stop in stops) if changes else 0.0


class Trace(NamedTuple):
    """A row for each step. Time counts from the first booked departure.

    `notch` and `target_speed` are those of the command in force in the step that ends at a row.
    """

    time: Floats
    position: Floats
    speed: Floats
    limit: Floats
    force: Floats
    notch: Floats
    target_speed: Floats

    @classmethod
    def of(cls, rows: list[tuple[float, ...]]) -> Trace:
        return cls(*np.array(rows, dtype=float).reshape(-1, len(cls._fields)).T)


class Moment(NamedTuple):
    """The train's true state. Time counts from the first booked departure."""

    time: float
    position: float
    speed: float


class Log(NamedTuple):
    """What happened, and what the service said, whether or not that reached the train."""

    events: list[tuple[Moment, Action]]
    notches: list[tuple[Moment, int]]
    statuses: list[tuple[Moment, Status]]
    advice: list[tuple[Moment, Advice]]


@dataclass(frozen=True, eq=False)
class RunResult:
    """The stops that were made. `failure` says why the run ended before its last, if it did.
    The leg is then `unfinished`. A train that is `held` ended it standing, short of the stop.

    `force_is_estimated` says that a plant gave no force. Force, jerk and energy then come from its
    motion and the data sheet. `holding_brake` is what the states said, after a trial of the plant.
    """

    stops: tuple[StopResult, ...]
    trace: Trace
    failure: str | None = None
    log: Log = field(default_factory=lambda: Log([], [], [], []))
    couplers: CouplerForces | None = None
    unfinished: StopResult | None = None
    held: bool = False
    force_is_estimated: bool = False
    holding_brake: bool = True

    def mirrored(self, mirror: float) -> RunResult:
        """With each true position as `mirror` less that position. Messages stay as they were."""

        def turned(at: Moment) -> Moment:
            return Moment(at.time, mirror - at.position, at.speed)

        events = [(turned(at), mirrored(action, mirror)) for at, action in self.log.events]
        said: list[Any] = [[(turned(at), what) for at, what in rows] for rows in self.log[1:]]
        stops = tuple(stop.mirrored(mirror) for stop in self.stops)
        trace = self.trace._replace(position=mirror - self.trace.position)
        unfinished = self.unfinished and self.unfinished.mirrored(mirror)
        couplers, log = self.couplers and self.couplers.mirrored(mirror), Log(events, *said)
        return replace(
            self, stops=stops, trace=trace, log=log, couplers=couplers, unfinished=unfinished
        )

    @property
    def energy(self) -> Energy:
        return sum((stop.energy for stop in self.stops), Energy(0.0, 0.0, 0.0, 0.0))

    @property
    def run_time(self) -> float:
        return sum(stop.run_time for stop in self.stops)

    @property
    def max_stop_error(self) -> float:
        return max((abs(stop.stop_error) for stop in self.stops), default=0.0)

    @property
    def max_arrival_error(self) -> float:
        return max((abs(stop.arrival_error) for stop in self.stops), default=0.0)

    @property
    def max_overspeed(self) -> float:
        return max((stop.overspeed for stop in self.stops), default=0.0)

    @property
    def max_jerk(self) -> float:
        return max((stop.jerk for stop in self.stops), default=0.0)

    @property
    def notch_changes_per_minute(self) -> float:
        return notch_changes_per_minute(self.stops)

    @property
    def action_changes_per_leg(self) -> float:
        """Of the advice, counting those from and to `wait`."""
        actions = [advice.action for _, advice in self.log.advice]
        return sum(a != b for a, b in pairwise(actions)) / max(len(self.stops), 1)

    def faults(self, tolerances: Tolerances | None = None) -> list[str]:
        """In words, all that went wrong. A run passes when there is nothing."""
        found = [
            f"{stop.stop.name}: {fault}"
            for stop in self.stops
            for fault in stop.faults(tolerances or Tolerances())
        ]
        return [
            *found,
            *self.unfinished_faults(tolerances or Tolerances()),
            *filter(None, [self.failure]),
        ]

    def unfinished_faults(self, tolerances: Tolerances) -> list[str]:
        """Of the leg on which the run ended, but for the stop and its time."""
        if (leg := self.unfinished) is None:
            return []
        faults = replace(leg, stop_error=0.0, arrival_error=0.0).faults(tolerances)
        return [f"before {leg.stop.name}: {fault}" for fault in faults]
