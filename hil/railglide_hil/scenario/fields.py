"""The blocks of a scenario file that describe the conditions and events of the run."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from railglide.errors import InputError
from railglide.formats.schema import Name, Rows, Schema, WholeNumber, to_number
from railglide.model.line import Restriction
from railglide.model.timetable import Window
from railglide.units import KMH, KN, PERCENT
from railglide_hil.run import conditions as c
from railglide_hil.run.sensors import MAX_RATE_HZ, MIN_RATE_HZ, Sensors
from railglide_hil.run.train_side import Start
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.track import Slippery
from railglide_service.interface.messages import Journey, Limits, State

DAY_S = 86_400.0
MAX_ROWS = 1000


def between(low: float, high: float, word: str | None = None) -> PlainValidator:
    """A number in this range, or else `word`, which stands for infinity."""

    def check(value: object) -> float:
        if word and str(value).strip().lower() == word:
            return math.inf
        try:
            number = to_number(value)
        except ValueError as error:
            raise ValueError(f"{error} (or write {word})" if word else error) from None
        if not low <= number <= high:
            raise ValueError(f"must be from {low:g} to {high:g}, not {number:g}")
        return number

    return PlainValidator(check)


Position = Annotated[float, between(-1e7, 1e7)]
Speed = Annotated[float, between(0, 700)]
Time = Annotated[float, between(-DAY_S, DAY_S)]
Duration = Annotated[float, between(0, DAY_S)]
_Change = Annotated[float, between(-90, 200)]
_Delay = Annotated[float, between(0, 10)]
_BrakeLag = Annotated[float, between(0, 120)]  # a goods train's brake takes this long to release
_Shares = Rows[Annotated[float, between(0.1, 100)]]
_Metres = Annotated[float, between(0, 100)]
_LowSpeed = Annotated[float, between(0, 50)]


def _factor(change_pct: float) -> float:
    return 1 + change_pct * PERCENT


def _in_si(value: float | None, unit: float) -> float | None:
    return None if value is None else value * unit


class SpanFields(Schema):
    from_m: Position
    to_m: Position

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.to_m <= self.from_m:
            raise ValueError("to_m must be beyond from_m")
        return self


class _SpeedChange(Schema):
    speed_kmh: Speed
    change_pct: Annotated[float, between(-100, 200)]


class ActualFields(Schema):
    mass_pct: _Change = 0.0
    resistance_pct: _Change = 0.0
    traction_pct: _Change = 0.0
    brakes_pct: _Change = 0.0
    brakes_by_speed: Rows[_SpeedChange] = Field(default_factory=list)
    regen_brake_by_speed: Rows[_SpeedChange] = Field(default_factory=list)
    dead_time_s: _Delay | None = None
    lag_s: _Delay | None = None
    power_steps_pct: _Shares | None = None
    brake_steps_pct: _Shares | None = None
    regen_fade_speed_kmh: _LowSpeed | None = None
    regen_min_speed_kmh: _LowSpeed | None = None
    friction_dead_time_s: _Delay | None = None
    friction_lag_s: _BrakeLag | None = None
    friction_release_lag_s: _BrakeLag | None = None
    bite_pct: Annotated[float, between(0, 100)] = 0.0
    brake_rate_ms3: Annotated[float, between(0.01, 100)] = math.inf
    pad_scatter_pct: Annotated[float, between(0, 50)] = 0.0
    jitter_s: _Delay = 0.0
    seed: WholeNumber = 0

    @model_validator(mode="after")
    def _shares_rise(self) -> Self:
        for name in ("power_steps_pct", "brake_steps_pct"):
            shares = getattr(self, name)
            if shares is not None and (shares[-1:] != [100] or shares != sorted(set(shares))):
                raise ValueError(f"{name} must rise to 100")
        return self

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        for name in ("brakes_by_speed", "regen_brake_by_speed"):
            if any(a.speed_kmh >= b.speed_kmh for a, b in pairwise(getattr(self, name))):
                raise ValueError(f"the speeds of {name} must rise")
        return self

    def build(self) -> Deviation:
        whole, electric = (
            tuple((row.speed_kmh * KMH, _factor(row.change_pct)) for row in rows)
            for rows in (self.brakes_by_speed, self.regen_brake_by_speed)
        )
        power, brake = (
            None if shares is None else tuple(share * PERCENT for share in shares)
            for shares in (self.power_steps_pct, self.brake_steps_pct)
        )
        return Deviation(
            mass=_factor(self.mass_pct),
            resistance=_factor(self.resistance_pct),
            traction=_factor(self.traction_pct),
            brakes=_factor(self.brakes_pct),
            brakes_by_speed=whole,
            regen_by_speed=electric,
            dead_time=self.dead_time_s,
            lag=self.lag_s,
            power_steps=power,
            brake_steps=brake,
            regen_fade_speed=_in_si(self.regen_fade_speed_kmh, KMH),
            regen_min_speed=_in_si(self.regen_min_speed_kmh, KMH),
            friction_dead_time=self.friction_dead_time_s,
            friction_lag=self.friction_lag_s,
            friction_release_lag=self.friction_release_lag_s,
            bite=self.bite_pct * PERCENT,
            brake_rate=self.brake_rate_ms3,
            pad_scatter=self.pad_scatter_pct * PERCENT,
            jitter=self.jitter_s,
            seed=self.seed,
        )


class GradientFields(Schema):
    from_m: Position
    gradient_permil: Annotated[float, between(-300, 300)]


class CarFields(Schema):
    count: WholeNumber
    motored: Rows[WholeNumber] = Field(default_factory=list)
    stiffness_kn_per_m: Annotated[float, between(100, 100_000)] = Consist.stiffness / KN
    damping_kn_per_ms: Annotated[float, between(0, 2000)] = Consist.damping / KN

    def build(self) -> Consist:
        stiffness, damping = self.stiffness_kn_per_m * KN, self.damping_kn_per_ms * KN
        return Consist(self.count, tuple(sorted(set(self.motored))), stiffness, damping)


class SensorFields(Schema):
    rate_hz: Annotated[float, between(MIN_RATE_HZ, MAX_RATE_HZ)] = Sensors.rate_hz
    position_noise_m: _Metres = 0.0
    speed_noise_ms: Annotated[float, between(0, 0.5)] = 0.0
    seed: WholeNumber = 0
    wheel_error_pct: Annotated[float, between(-10, 10)] = 0.0
    balises_m: Rows[Position] = Field(default_factory=list)
    balises_before_stops_m: Rows[Annotated[float, between(0, 1e5)]] = Field(default_factory=list)
    balise_error_m: _Metres = 0.0
    interval_m: _Metres = Sensors.interval_m
    interval_pct: Annotated[float, between(0, 20)] = Sensors.interval_share / PERCENT
    position_step_m: _Metres = 0.0
    speed_step_kmh: Annotated[float, between(0, 5)] = 0.0
    zero_below_kmh: Annotated[float, between(0, 5)] = 0.0

    def build(self) -> Sensors:
        if max(len(self.balises_m), len(self.balises_before_stops_m)) > MAX_ROWS:
            raise InputError(f"more than the limit of {MAX_ROWS} balises")
        return Sensors(
            self.rate_hz,
            self.position_noise_m,
            self.speed_noise_ms,
            self.seed,
            wheel_error=self.wheel_error_pct * PERCENT,
            balises_m=tuple(self.balises_m),
            balises_before_stops_m=tuple(self.balises_before_stops_m),
            balise_error_m=self.balise_error_m,
            interval_m=self.interval_m,
            interval_share=self.interval_pct * PERCENT,
            position_step_m=self.position_step_m,
            speed_step_ms=self.speed_step_kmh * KMH,
            zero_below_ms=self.zero_below_kmh * KMH,
        )


class _Channel(Schema):
    loss_pct: Annotated[float, between(0, 100)] = 0.0
    delay_s: _Delay = 0.0

    def build(self) -> c.Channel:
        return c.Channel(self.loss_pct * PERCENT, self.delay_s)


class RadioFields(Schema):
    states: _Channel = _Channel()
    commands: _Channel = _Channel()


class _Adhesion(SpanFields):
    coefficient: Annotated[float, between(0.01, 1)]

    def build(self) -> Slippery:
        return Slippery(self.from_m, self.to_m, self.coefficient)


class SlipperyFields(_Adhesion):
    announced: bool = False


class StartFields(Schema):
    position_m: Position
    speed_kmh: Speed = 0.0
    time_s: Time = 0.0

    def build(self) -> Start:
        return Start(self.position_m, self.speed_kmh * KMH, self.time_s)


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
        speed = _in_si(self.speed_kmh, KMH)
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
    adhesion: Rows[_Adhesion] | None = None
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
