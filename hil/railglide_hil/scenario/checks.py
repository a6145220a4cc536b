"""The `must` block of a scenario file, and its checks on a run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from railglide.formats.schema import Name, Rows, Schema, WholeNumber
from railglide.model.line import Line
from railglide.units import KMH, KN, KWH, Floats
from railglide_hil.run.conditions import Passes
from railglide_hil.run.results import Moment, RunResult, Tolerances
from railglide_hil.run.timetable import Schedule
from railglide_hil.scenario.fields import Duration, Position, SpanFields, Speed, Time, between
from railglide_service.interface.messages import Action, ServiceState, Status

_Most = Annotated[float, between(0, 1e6, "any")]
_BOUNDS = ("from_m", "to_m", "from_s", "to_s")


class _Crawl(Schema):
    from_kmh: Speed
    to_kmh: Speed
    most_s: Duration

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.to_kmh <= self.from_kmh:
            raise ValueError("to_kmh must be above from_kmh")
        return self

    def faults(self, kmh: Floats, steps: Floats) -> Iterator[str]:
        spent = float(steps[(self.from_kmh < kmh) & (kmh < self.to_kmh)].sum())
        if spent > self.most_s:
            speeds = f"{self.from_kmh:g} to {self.to_kmh:g} km/h"
            yield f"the train crawled at {speeds} for {spent:.1f} s, more than {self.most_s:g}"


class During(Schema):
    """What must be true over a part of the run. Notches are those the service asked for."""

    from_m: Position = -math.inf
    to_m: Position = math.inf
    from_s: Time = -math.inf
    to_s: Time = math.inf
    least_speed_kmh: Speed | None = None
    most_speed_kmh: Speed | None = None
    stands: bool | None = None
    most_moving_s: Duration | None = None
    crawl: _Crawl | None = None
    least_notch: WholeNumber | None = None
    most_notch: WholeNumber | None = None
    most_notch_changes_per_min: _Most | None = None
    most_swings: WholeNumber | None = None
    status: ServiceState | None = None
    reason: Name | None = None
    never_status: ServiceState | None = None
    never_reason: Name | None = None
    advice: Rows[Action] | None = None

    @model_validator(mode="after")
    def _checks_something(self) -> Self:
        if self.model_fields_set <= set(_BOUNDS):
            checks = (name for name in self.field_names() if name not in _BOUNDS)
            raise ValueError(f"nothing is checked: give any of {', '.join(checks)}")
        if self.to_m < self.from_m or self.to_s < self.from_s:
            raise ValueError("it ends before it begins")
        return self

    def faults(self, run: RunResult) -> list[str]:
        trace = run.trace
        inside = (
            (self.from_m <= trace.position)
            & (trace.position <= self.to_m)
            & (self.from_s <= trace.time)
            & (trace.time <= self.to_s)
        )
        found = ["the train was never there"]
        if inside.any():
            steps = np.diff(trace.time, prepend=trace.time[0])[inside]
            moving = float(steps[trace.speed[inside] != 0].sum())
            found = [
                *self._motion(trace.speed[inside] / KMH, moving),
                *(self.crawl.faults(trace.speed[inside] / KMH, steps) if self.crawl else ()),
                *self._notches([n for at, n in run.log.notches if self._covers(at)], moving),
                *self._statuses(run, float(trace.time[inside][0]), float(trace.time[inside][-1])),
                *self._advice({a.action for at, a in run.log.advice if self._covers(at)}),
            ]
        given = [name for name in _BOUNDS if name in self.model_fields_set]
        where = " ".join(f"{name[:-2]} {getattr(self, name):g} {name[-1]}" for name in given)
        return [f"{where or 'over the run'}: {fault}" for fault in found]

    def _covers(self, at: Moment) -> bool:
        return self.from_m <= at.position <= self.to_m and self.from_s <= at.time <= self.to_s

    def _motion(self, kmh: Floats, moving: float) -> Iterator[str]:
        if self.least_speed_kmh is not None and kmh.min() < self.least_speed_kmh:
            yield f"speed fell to {kmh.min():.2f} km/h, below {self.least_speed_kmh:g}"
        if self.most_speed_kmh is not None and kmh.max() > self.most_speed_kmh:
            yield f"speed rose to {kmh.max():.2f} km/h, above {self.most_speed_kmh:g}"
        if self.stands is not None and self.stands == bool(kmh.all()):
            yield "the train never stood" if self.stands else "the train stood"
        if self.most_moving_s is not None and moving > self.most_moving_s:
            yield f"the train moved for {moving:.1f} s, more than {self.most_moving_s:g}"

    def _notches(self, notches: Sequence[int], moving: float) -> Iterator[str]:
        if not notches:
            if self.least_notch is not None or self.most_notch is not None:
                yield "the service gave no command"
            return
        if self.least_notch is not None and min(notches) < self.least_notch:
            yield f"the service asked for notch {min(notches)}, below {self.least_notch}"
        if self.most_notch is not None and max(notches) > self.most_notch:
            yield f"the service asked for notch {max(notches)}, above {self.most_notch}"
        rate = 60 * np.count_nonzero(np.diff(notches)) / moving if moving else 0.0
        if (most := self.most_notch_changes_per_min) is not None and rate > most:
            yield f"{rate:.1f} notch changes a minute, more than {most:g}"
        swings = np.count_nonzero(np.diff([notch > 0 for notch in notches if notch]))
        if self.most_swings is not None and swings > self.most_swings:
            yield f"{swings} swings between power and brake, more than {self.most_swings}"

    def _advice(self, given: set[Action]) -> Iterator[str]:
        if self.advice is not None and (other := given - set(self.advice)):
            yield f"the advice was {' and '.join(sorted(other))}"
        elif self.advice and not given:
            yield "the service gave no advice"

    def _statuses(self, run: RunResult, first: float, last: float) -> Iterator[str]:
        shown: list[Status] = []
        for at, status in run.log.statuses:
            if at.time < first:
                shown.clear()
            if at.time <= last:
                shown.append(status)
        if (self.status or self.reason) and not any(
            self.status in (None, s.state) and (self.reason or "").casefold() in s.reason.casefold()
            for s in shown
        ):
            wanted = [self.status and f"was {self.status}", self.reason and f"said {self.reason!r}"]
            yield f"the status never {' and '.join(filter(None, wanted))}"
        if banned := next((s for s in shown if s.state == self.never_status), None):
            yield f"the status was {banned.state} ({banned.reason})"
        words = (self.never_reason or "").casefold()
        if words and (said := next((s for s in shown if words in s.reason.casefold()), None)):
            yield f"the status said {said.reason!r}"


class _Arrival(Schema):
    stop: Name
    error_s: _Most


class Must(Schema):
    stop_error_m: _Most = 0.3
    arrival_error_s: _Most = 2.0
    arrivals: Rows[_Arrival] = Field(default_factory=list)
    passing_error_s: _Most = 2.0
    jerk_ms3: _Most = 0.75
    rollback_m: _Most = Tolerances.rollback_m
    coupler_force_kn: _Most = math.inf
    energy_kwh: Annotated[float, between(-1e6, 1e6, "any")] = math.inf
    interventions: WholeNumber = 0
    second_starts: _Most = math.inf
    held: bool = False
    excused: SpanFields | None = None
    during: Rows[During] = Field(default_factory=list)

    @property
    def tolerances(self) -> Tolerances:
        return Tolerances(
            self.stop_error_m,
            self.arrival_error_s,
            self.rollback_m,
            self.jerk_ms3,
            self.interventions,
            self.second_starts,
        )

    def faults(self, run: RunResult, line: Line, schedule: Schedule) -> list[str]:
        if self.held:
            run = replace(
                run, failure=None if run.held else run.failure or "the train was not held"
            )
        return [
            *self._stops(run, line),
            *replace(run, stops=()).faults(self.tolerances),
            *self._passing(run, schedule),
            *self._couplers(run),
            *self._energy(run),
            *(fault for part in self.during for fault in part.faults(run)),
        ]

    def _stops(self, run: RunResult, line: Line) -> Iterator[str]:
        own = {line.stops[line.stop_index(row.stop)].position: row.error_s for row in self.arrivals}
        for leg in run.stops:
            arrival_s = own.get(leg.stop.position, self.arrival_error_s)
            for fault in leg.faults(replace(self.tolerances, arrival_s=arrival_s)):
                yield f"{leg.stop.name}: {fault}"

    def _energy(self, run: RunResult) -> Iterator[str]:
        kwh = (run.energy.net + (run.unfinished.energy.net if run.unfinished else 0.0)) / KWH
        if run.force_is_estimated and self.energy_kwh < math.inf:
            yield "must.energy_kwh cannot be judged: the plant gives no force (force_n)"
        elif kwh > self.energy_kwh:
            yield f"the run took {kwh:.2f} kWh, more than {self.energy_kwh:g}"

    def _couplers(self, run: RunResult) -> Iterator[str]:
        for force, car, position in run.couplers or ():
            if force > self.coupler_force_kn * KN:
                yield f"the coupler behind car {car} bore {force / KN:.1f} kN at {position:.0f} m"

    def _passing(self, run: RunResult, schedule: Schedule) -> Iterator[str]:
        """A passing window is checked only if it was in force when the train passed."""
        trace, way = run.trace, schedule.direction
        if not len(trace.time):
            return
        sets = [(-math.inf, schedule.passes)]
        sets += [
            (way * at.position, a.windows) for at, a in run.log.events if isinstance(a, Passes)
        ]
        reached = np.maximum.accumulate(way * trace.position)
        ends = [*(since for since, _ in sets[1:]), reached[-1]]
        for (since, windows), until in zip(sets, ends, strict=True):
            for window in windows:
                if max(since, reached[0]) < way * window.position <= until:
                    time = float(np.interp(way * window.position, reached, trace.time))
                    error = max(window.earliest - time, time - window.latest)
                    if error > self.passing_error_s:
                        late = "late" if time > window.latest else "early"
                        yield f"passed {window.position:g} m {error:.1f} s {late}"
