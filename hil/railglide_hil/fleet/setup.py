"""What a run of the fleet is: the timetable at a headway, the signalling, and the trains."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

from railglide.errors import InputError
from railglide.model.line import Line
from railglide.model.schedule import ScheduledLeg
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide_hil.run.styles import Style
from railglide_hil.run.timetable import Schedule
from railglide_hil.vehicle.drivers import Habit

CYCLE_S = 1.0
"""The control centre and the meters look at the trains this often."""
RUN_IN_S = 120.0
"""The whole fleet is under way this long before the measuring begins."""
ASSUMED_LENGTH_M = 120.0
"""Of a train that is a point in its file: six metro cars."""
SEPARATION_M = 50.0
"""From an end of authority to the tail ahead, unless the protection's overlap is longer."""

HEADWAY_S = (20.0, 86_400.0)
DURATION_S = (60.0, 86_400.0)
BLOCK_M = (50.0, 20_000.0)
LENGTH_M = (1.0, 5000.0)
OVERRUN_S = (0.0, 600.0)
MOST_AT_ONCE = 200  # trains, each with a service and its tables in memory
MOST_TRAIN_HOURS = 600.0  # a day of 25 trains, which takes about an hour


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Train n starts the `timetable` at n times the `headway`, for every whole n. The time from 0
    to `duration` is measured. Each dwell overruns by a random time whose mean is `overrun`. With
    `hints`, an authority says when it is expected to be extended. Values are SI."""

    line: Line
    train: Train
    timetable: Timetable
    headway: float
    duration: float = 3600.0
    block: float = 100.0
    given_length: float | None = None
    overrun: float = 0.0
    hints: bool = True
    realistic: bool = False
    driver: Habit | None = None
    style: Style = Style.OPTIMAL
    seed: int = 0

    def __post_init__(self) -> None:
        for option, value, (least, most), unit in (
            ("headway", self.headway, HEADWAY_S, "s"),
            ("duration", self.duration, DURATION_S, "s"),
            ("block", self.block, BLOCK_M, "m"),
            ("length", self.given_length, LENGTH_M, "m"),
            ("overrun", self.overrun, OVERRUN_S, "s"),
        ):
            if value is not None and not least <= value <= most:
                raise InputError(f"--{option} is {value:g}: give {least:g} to {most:g} {unit}")
        if self.given_length is not None and self.train.length:
            raise InputError(
                f"--length is for a train that has none: {self.train.name} "
                f"is {self.train.length:g} m long"
            )
        self._check_timetable()
        if (at_once := self.at_once) > MOST_AT_ONCE:
            raise InputError(
                f"a headway of {self.headway:g} s puts {at_once} trains on the line at once: "
                f"the most is {MOST_AT_ONCE}"
            )
        if (hours := at_once * self.cycles * CYCLE_S / 3600) > MOST_TRAIN_HOURS:
            raise InputError(
                f"{at_once} trains for {self.duration:g} s are {hours:.0f} train hours, and the "
                f"most is {MOST_TRAIN_HOURS:g}: give a shorter --duration"
            )

    def _check_timetable(self) -> None:
        name, origin = f"timetable {self.timetable.name}", self.legs[0].origin
        if len(self.schedule.then) > 1:
            raise InputError(
                f"{name} turns back {len(self.schedule.then)} times: "
                "a fleet runs one way, or out and back once"
            )
        if not origin.halts:
            raise InputError(f"{name} passes {origin.name} in motion: a fleet starts from a stop")

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.line, self.timetable)

    @cached_property
    def legs(self) -> list[ScheduledLeg]:
        return [leg for way in (self.schedule, *self.schedule.then) for leg in way.legs]

    @property
    def at_once(self) -> int:
        """The most trains that the timetable has under way."""
        return math.ceil(self.legs[-1].arrival / self.headway)

    @property
    def distance(self) -> float:
        """That one train runs, from its first stop to its last."""
        turns = len(self.schedule.then) * self.train.length  # the other end then leads
        return sum(abs(leg.destination.position - leg.origin.position) for leg in self.legs) - turns

    @property
    def cycles(self) -> int:
        """That are measured: whole headways, so that each part of the timetable counts alike."""
        return round(max(round(self.duration / self.headway), 1) * self.headway / CYCLE_S)

    @property
    def length(self) -> float:
        """Of track that a train takes up."""
        return self.train.length or self.given_length or ASSUMED_LENGTH_M

    @property
    def separation(self) -> float:
        return max(SEPARATION_M, self.train.protection.overlap if self.train.protection else 0.0)

    @property
    def numbers(self) -> range:
        """Of the trains that take part."""
        first = math.floor((-RUN_IN_S - self.legs[-1].arrival) / self.headway) + 1
        return range(first, math.floor(self.cycles * CYCLE_S / self.headway) + 1)

    def first_leg(self, number: int) -> int:
        """A train that would be under way when the run-in begins starts at its last stop."""
        departures = [number * self.headway + leg.departure for leg in self.legs]
        return max(bisect_right(departures, -RUN_IN_S) - 1, 0)
