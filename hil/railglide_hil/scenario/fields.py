"""The blocks of a scenario file that describe the true train, its sensors and the rails."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from railglide.errors import InputError
from railglide.formats.schema import Rows, Schema, WholeNumber, to_number
from railglide.units import KMH, KN, PERCENT
from railglide_hil.run import conditions as c
from railglide_hil.run.sensors import MAX_RATE_HZ, MIN_RATE_HZ, Sensors
from railglide_hil.run.train_side import Start
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.track import Slippery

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


def in_si(value: float | None, unit: float) -> float | None:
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
            regen_fade_speed=in_si(self.regen_fade_speed_kmh, KMH),
            regen_min_speed=in_si(self.regen_min_speed_kmh, KMH),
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


class AdhesionFields(SpanFields):
    coefficient: Annotated[float, between(0.01, 1)]

    def build(self) -> Slippery:
        return Slippery(self.from_m, self.to_m, self.coefficient)


class SlipperyFields(AdhesionFields):
    announced: bool = False


class StartFields(Schema):
    position_m: Position
    speed_kmh: Speed = 0.0
    time_s: Time = 0.0

    def build(self) -> Start:
        return Start(self.position_m, self.speed_kmh * KMH, self.time_s)
