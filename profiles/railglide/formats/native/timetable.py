"""The `timetable` block, and the rows of `trips`."""

from __future__ import annotations

import math
from datetime import tzinfo
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from railglide.formats.clock import on_nearest_day, parse_clock
from railglide.formats.contents import FormatError
from railglide.formats.schema import Name, Number, Rows, Schema, shown
from railglide.formats.zones import to_zone
from railglide.model.timetable import Call, Timetable, Window


def _to_clock(value: object) -> float:
    seconds = parse_clock(value) if isinstance(value, str) else None
    if seconds is None:
        raise ValueError(f"expected a time of day such as 08:15:30, not {shown(value)}")
    return seconds


_Clock = Annotated[float, PlainValidator(_to_clock)]
Zone = Annotated[tzinfo, PlainValidator(to_zone)]


def _at_most_one(fields: Schema, one: str, other: str) -> None:
    if {one, other} <= fields.model_fields_set:
        raise ValueError(f"give {one} or {other}, not both")


def _time(clock: float | None, seconds: float | None, since: float) -> float | None:
    if clock is not None:
        return on_nearest_day(clock, since)
    return None if seconds is None else since + seconds


class _Call(Schema):
    stop: Name
    arrival: _Clock | None = None
    departure: _Clock | None = None
    run_time_s: Number | None = None
    dwell_s: Number | None = None

    @model_validator(mode="after")
    def _each_time_once(self) -> Self:
        _at_most_one(self, "arrival", "run_time_s")
        _at_most_one(self, "departure", "dwell_s")
        return self


class _Pass(Schema):
    position_m: Number
    earliest: _Clock | None = None
    latest: _Clock | None = None
    earliest_s: Number | None = None
    latest_s: Number | None = None

    @model_validator(mode="after")
    def _each_time_once(self) -> Self:
        _at_most_one(self, "earliest", "earliest_s")
        _at_most_one(self, "latest", "latest_s")
        if self.model_fields_set == {"position_m"}:
            raise ValueError("give an earliest or a latest time")
        return self

    def build(self, start: float, end: float) -> Window:
        def time(clock: float | None, seconds: float | None, otherwise: float) -> float:
            if clock is not None:
                return on_nearest_day(clock, (start + end) / 2)
            return otherwise if seconds is None else start + seconds

        return Window(
            self.position_m,
            time(self.earliest, self.earliest_s, -math.inf),
            time(self.latest, self.latest_s, math.inf),
        )


class TimetableFields(Schema):
    name: Name | None = None
    zone: Zone | None = None
    calls: Rows[_Call]
    passes: Rows[_Pass] = Field(default_factory=list)

    def build(
        self, default_name: str, zone: tzinfo | None = None, field: str = "timetable"
    ) -> Timetable:
        """`zone` is the file's, and `field` is where in the file this block stands."""
        calls: list[Call] = []
        now = 0.0
        for row in self.calls:
            arrival = _time(row.arrival, row.run_time_s, now)
            now = now if arrival is None else arrival
            departure = _time(row.departure, row.dwell_s, now)
            if not calls:
                self._check_start(row, field)
                departure = now if departure is None and arrival is None else departure
            now = now if departure is None else departure
            calls.append(Call(row.stop, arrival, departure))
        start = (calls[0].departure or 0.0) if calls else 0.0
        passes = tuple(row.build(start, now) for row in self.passes)
        return Timetable(self.name or default_name, tuple(calls), passes, zone=self.zone or zone)

    def _check_start(self, first: _Call, field: str) -> None:
        if first.run_time_s is not None:
            raise FormatError(
                f"{field}.calls[0]: run_time_s is the time from the call before, "
                "so it belongs to the call that the run ends at"
            )
        clocks = {"arrival", "departure", "earliest", "latest"}
        if clocks.isdisjoint(first.model_fields_set) and any(
            clocks & row.model_fields_set for row in (*self.calls, *self.passes)
        ):
            raise FormatError(f"{field}.calls[0]: times of day need a departure to count from")


def build_trips(rows: list[TimetableFields], zone: tzinfo | None) -> tuple[Timetable, ...]:
    seen: dict[str, int] = {}
    for row, trip in enumerate(rows):
        if trip.name is None:
            raise FormatError(f"trips[{row}].name: missing")
        if (first := seen.setdefault(trip.name, row)) != row:
            raise FormatError(f"trips[{row}].name: trips[{first}] is called {shown(trip.name)} too")
    return tuple(trip.build("", zone, f"trips[{row}]") for row, trip in enumerate(rows))
