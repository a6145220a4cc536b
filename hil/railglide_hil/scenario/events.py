"""The events of a scenario file."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import model_validator

from railglide.formats.schema import Name, Rows, Schema, WholeNumber
from railglide.model.line import Restriction
from railglide.model.timetable import Window
from railglide.units import KMH, PERCENT
from railglide_hil.run import conditions as c
from railglide_hil.scenario.fields import (
    MAX_ROWS,
    AdhesionFields,
    Duration,
    Position,
    SpanFields,
    Speed,
    Time,
    between,
    in_si,
)
from railglide_service.interface.messages import Journey, Limits, State


class _Restriction(SpanFields):
    speed_kmh: Speed


class _Arrival(Schema):
    stop: Name
    later_s: Time


class _Pass(Schema):
    position_m: Position
    earliest_s: Time = -math.inf
    latest_s: Time = math.inf

    @model_validator(mode="after")
    def _is_a_window(self) -> Self:
        if self.model_fields_set == {"position_m"}:
            raise ValueError("give earliest_s or latest_s")
        if self.earliest_s > self.latest_s:
            raise ValueError("earliest_s is after latest_s")
        return self


class _WrongState(Schema):
    jump_m: Position = 0.0
    speed_kmh: Speed | None = None


class _Lasting(Schema):
    for_s: Duration = math.inf
    one_wheel: bool = False

    @model_validator(mode="after")
    def _names_a_signal(self) -> Self:
        signals = [name for name in self.field_names() if name not in _Lasting.field_names()]
        if not self.model_fields_set.intersection(signals):
            raise ValueError(f"give any of {', '.join(signals)}")
        return self

    def build(self) -> c.FalseSignals:
        return c.FalseSignals(duration=self.for_s, one_wheel=self.one_wheel)


class _Frozen(_Lasting):
    position: bool = False
    speed: bool = False

    def build(self) -> c.FalseSignals:
        names: tuple[Literal["position", "speed"], ...] = ("position", "speed")
        return replace(super().build(), frozen=tuple(n for n in names if getattr(self, n)))


class _Stuck(_Lasting):
    position_m: Position | None = None
    speed_kmh: Speed | None = None
    slipping: bool | None = None

    def build(self) -> c.FalseSignals:
        speed = in_si(self.speed_kmh, KMH)
        return replace(
            super().build(), position=self.position_m, speed=speed, slipping=self.slipping
        )


class _Drifting(_Lasting):
    position_m_per_s: Annotated[float, between(-200, 200)] = 0.0
    speed_kmh_per_s: Annotated[float, between(-100, 100)] = 0.0

    def build(self) -> c.FalseSignals:
        position, speed = self.position_m_per_s, self.speed_kmh_per_s * KMH
        return replace(super().build(), position_drift=position, speed_drift=speed)


class _Lost(Schema):
    traction_pct: Annotated[float, between(0, 100)] = 0.0
    brakes_pct: Annotated[float, between(0, 100)] = 0.0
    for_s: Duration = math.inf

    def build(self) -> c.LostForce:
        traction, brake = self.traction_pct * PERCENT, self.brakes_pct * PERCENT
        return c.LostForce(traction=traction, brake=brake, duration=self.for_s)


class _Payload(Schema):
    topic: Literal["state", "journey", "limits"]
    text: str = ""
    times: WholeNumber = 1

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not 1 <= self.times <= 2**22 / max(len(self.text), 1):
            raise ValueError("times must be at least 1, and make at most 4 million characters")
        return self

    def build(self) -> c.Payload:
        kinds: dict[str, type[State | Journey | Limits]]
        kinds = {"state": State, "journey": Journey, "limits": Limits}
        return c.Payload(kinds[self.topic], self.text.encode(errors="replace") * self.times)


class EventFields(Schema):
    at_s: Time | None = None
    at_m: Position | None = None
    after_s: Duration = 0.0
    restrictions: Rows[_Restriction] | None = None
    authority_m: Annotated[float, between(-1e7, 1e7, "clear")] | None = None
    clears_in_s: Duration | None = None
    adhesion: Rows[AdhesionFields] | None = None
    arrival: _Arrival | None = None
    passes: Rows[_Pass] | None = None
    skip: Name | None = None
    repeat_states_s: Duration | None = None
    reorder_states_s: Duration | None = None
    silence_s: Duration | None = None
    wrong_state: _WrongState | None = None
    frozen: _Frozen | None = None
    stuck: _Stuck | None = None
    drifting: _Drifting | None = None
    lost: _Lost | None = None
    payload: _Payload | None = None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        others = "at_s", "at_m", "after_s", "clears_in_s"
        actions = [name for name in self.field_names() if name not in others]
        if len(self.model_fields_set.intersection(actions)) != 1:
            raise ValueError(f"give exactly one of {', '.join(actions)}")
        if self.at_s is None and self.at_m is None:
            raise ValueError("say when, with at_s or at_m")
        if self.clears_in_s is not None and self._authority is None:
            raise ValueError("clears_in_s needs a position in authority_m")
        lists = self.restrictions, self.passes, self.adhesion
        if any(len(rows or ()) > MAX_ROWS for rows in lists):
            raise ValueError(
                f"more than the limit of {MAX_ROWS} restrictions or passes, or rows of adhesion"
            )
        return self

    @property
    def _authority(self) -> float | None:
        position = self.authority_m
        return position if position is not None and math.isfinite(position) else None

    def build(self, place_of: Callable[[str], float]) -> c.Event:
        return c.Event(self._action(place_of), self.at_s, self.at_m, self.after_s)

    def _action(self, place_of: Callable[[str], float]) -> c.Action:
        if self.restrictions is not None:
            return c.Restrictions(
                tuple(Restriction(r.from_m, r.to_m, r.speed_kmh * KMH) for r in self.restrictions)
            )
        if self.authority_m is not None:
            return c.Authority(self._authority, self.clears_in_s)
        if self.adhesion is not None:
            return c.Adhesion(tuple(row.build() for row in self.adhesion))
        if self.arrival:
            return c.Retiming(place_of(self.arrival.stop), self.arrival.later_s)
        if self.passes is not None:
            return c.Passes(
                tuple(Window(p.position_m, p.earliest_s, p.latest_s) for p in self.passes)
            )
        if self.skip:
            return c.Skip(place_of(self.skip))
        if wrong := self.wrong_state:
            speed = None if wrong.speed_kmh is None else wrong.speed_kmh * KMH
            return c.Misreport(wrong.jump_m, speed)
        if other := self.frozen or self.stuck or self.drifting or self.lost or self.payload:
            return other.build()
        if self.repeat_states_s is not None:
            return c.Disorder("repeat", self.repeat_states_s)
        if self.reorder_states_s is not None:
            return c.Disorder("reorder", self.reorder_states_s)
        return c.Disorder("silence", self.silence_s or 0.0)
