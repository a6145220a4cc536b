"""The `train` block."""

from __future__ import annotations

import math
from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from railglide.formats.contents import FormatError, Origin
from railglide.formats.native.drive import DriveFields
from railglide.formats.plausibility import check_train
from railglide.formats.schema import Flag, Name, Number, Rows, Schema, WholeNumber
from railglide.losses.measured import fitted_with
from railglide.model.train import NO_FORCE, Davis, ForceCurve, KnownWithin, Protection, Train
from railglide.units import KMH, KN, KW, KWH, PERCENT, TONNE

# The model's name for each plain number, with the file's name and the size of its unit.
SCALARS = {
    "empty_mass": ("mass_t", TONNE),
    "load": ("load_t", TONNE),
    "adhesive_mass": ("adhesive_mass_t", TONNE),
    "rotating_allowance": ("rotating_allowance_pct", PERCENT),
    "length": ("length_m", 1),
    "max_speed": ("max_speed_kmh", KMH),
    "regen_min_speed": ("regen_min_speed_kmh", KMH),
    "regen_fade_speed": ("regen_fade_speed_kmh", KMH),
    "max_acceleration": ("max_acceleration_ms2", 1),
    "max_deceleration": ("max_deceleration_ms2", 1),
    "traction_efficiency": ("traction_efficiency_pct", PERCENT),
    "regen_efficiency": ("regen_efficiency_pct", PERCENT),
    "auxiliary_power": ("auxiliary_power_kw", KW),
    "power_notches": ("power_notches", 1),
    "brake_notches": ("brake_notches", 1),
    "dead_time": ("dead_time_s", 1),
    "lag": ("lag_s", 1),
    "max_jerk": ("max_jerk_ms3", 1),
    "wheel_scale": ("wheel_scale_pct", PERCENT),
    "fuel_per_energy": ("fuel_l_per_kwh", 1 / KWH),
}
FORCES = {"traction": "traction", "regen": "regen_brake", "friction": "friction_brake"}
STEPS = {"power_steps": "power_steps_pct", "brake_steps": "brake_steps_pct"}
FRICTION_DELAYS = {
    "friction_dead_time": "dead_time_s",
    "friction_lag": "lag_s",
    "friction_release_lag": "release_lag_s",
}


class _Resistance(Schema):
    a_kn: Number
    b_kn_per_kmh: Number | None = None
    b_kn_per_ms: Number | None = None
    c_kn_per_kmh2: Number | None = None
    c_kn_per_ms2: Number | None = None

    @model_validator(mode="after")
    def _one_unit_each(self) -> Self:
        for one, other in (("b_kn_per_kmh", "b_kn_per_ms"), ("c_kn_per_kmh2", "c_kn_per_ms2")):
            if {one, other} <= self.model_fields_set:
                raise ValueError(f"give {one} or {other}, not both")
        return self

    def build(self) -> Davis:
        b = self.b_kn_per_ms or (self.b_kn_per_kmh or 0.0) / KMH
        c = self.c_kn_per_ms2 or (self.c_kn_per_kmh2 or 0.0) / KMH**2
        return Davis(self.a_kn * KN, b * KN, c * KN)

    def origins(self) -> dict[str, Origin]:
        block = "train.resistance"
        b = ("b_kn_per_ms", "kN/(m/s)") if self.b_kn_per_ms else ("b_kn_per_kmh", None)
        c = ("c_kn_per_ms2", "kN/(m/s)^2") if self.c_kn_per_ms2 else ("c_kn_per_kmh2", None)
        terms = {"a": ("a_kn", None), "b": b, "c": c}
        return {
            f"{block}.{t}": Origin(f"{block}.{name}", unit) for t, (name, unit) in terms.items()
        }


class _Point(Schema):
    speed_kmh: Number
    force_kn: Number


class _Force(Schema):
    force_kn: Number | None = None
    curve: Rows[_Point] | None = None
    power_kw: Number | None = None

    @model_validator(mode="after")
    def _force_or_curve(self) -> Self:
        if (self.force_kn is None) == (not self.curve):
            raise ValueError("give either force_kn or a curve")
        return self

    def build(self) -> ForceCurve:
        power = math.inf if self.power_kw is None else self.power_kw * KW
        if not self.curve:
            return ForceCurve.flat((self.force_kn or 0.0) * KN, power)
        return ForceCurve(
            tuple(point.speed_kmh * KMH for point in self.curve),
            tuple(point.force_kn * KN for point in self.curve),
            power,
        )


class _MotorForce(_Force):
    @model_validator(mode="before")
    @classmethod
    def _no_delays(cls, fields: Any) -> Any:
        for name in FRICTION_DELAYS.values():
            if isinstance(fields, dict) and name in fields:
                raise ValueError(
                    f"only friction_brake has a {name} of its own: "
                    "the motors follow the train's dead_time_s and lag_s"
                )
        return fields


class _FrictionForce(_Force):
    dead_time_s: Number | None = None
    lag_s: Number | None = None
    release_lag_s: Number | None = None


class _Rate(Schema):
    speed_kmh: Number
    deceleration_ms2: Number


class _Protection(Schema):
    deceleration_ms2: Number | None = None
    curve: Rows[_Rate] | None = None
    reaction_s: Number = 0.0
    speed_margin_kmh: Number = 0.0
    overlap_m: Number = 0.0

    @model_validator(mode="after")
    def _rate_or_curve(self) -> Self:
        if (self.deceleration_ms2 is None) == (not self.curve):
            raise ValueError("give either deceleration_ms2 or a curve")
        return self

    def build(self) -> Protection:
        points = [(p.speed_kmh * KMH, p.deceleration_ms2) for p in self.curve or ()]
        speeds, rates = zip(*points or [(0.0, self.deceleration_ms2 or 0.0)], strict=True)
        margin = self.speed_margin_kmh * KMH
        return Protection(speeds, rates, self.reaction_s, margin, self.overlap_m)

    def fields(self) -> dict[str, str]:
        rates = "curve" if self.curve else "deceleration_ms2"
        return {
            "protection.decelerations": f"protection.{rates}",
            "protection.reaction": "protection.reaction_s",
            "protection.speed_margin": "protection.speed_margin_kmh",
            "protection.overlap": "protection.overlap_m",
        }


class _KnownWithin(Schema):
    traction: Number | None = None
    brake: Number | None = None
    resistance: Number | None = None
    wheel: Number | None = None

    def build(self) -> KnownWithin:
        given = self.model_dump(exclude_none=True)
        return KnownWithin(**{name: percent * PERCENT for name, percent in given.items()})


class TrainFields(Schema):
    """A field that is left out takes the model's default."""

    name: Name | None = None
    mass_t: Number
    load_t: Number | None = None
    adhesive_mass_t: Number | None = None
    rotating_allowance_pct: Number | None = None
    length_m: Number | None = None
    max_speed_kmh: Number
    resistance: _Resistance
    traction: _MotorForce
    regen_brake: _MotorForce | None = None
    friction_brake: _FrictionForce | None = None
    regen_min_speed_kmh: Number | None = None
    regen_fade_speed_kmh: Number | None = None
    max_acceleration_ms2: Number | None = None
    max_deceleration_ms2: Number | None = None
    traction_efficiency_pct: Number | None = None
    regen_efficiency_pct: Number | None = None
    drive: DriveFields | None = None
    auxiliary_power_kw: Number | None = None
    power_notches: WholeNumber | None = None
    brake_notches: WholeNumber | None = None
    power_steps_pct: Rows[Number] | None = None
    brake_steps_pct: Rows[Number] | None = None
    continuous_effort: Flag = False
    dead_time_s: Number | None = None
    lag_s: Number | None = None
    max_jerk_ms3: Number | None = None
    protection: _Protection | None = None
    known_within_pct: _KnownWithin | None = None
    wheel_scale_pct: Number | None = None
    fuel_l_per_kwh: Number | None = None

    @field_validator(*STEPS.values())
    @classmethod
    def _one_step_a_notch(cls, steps: list[float], info: ValidationInfo) -> list[float]:
        count = str(info.field_name).replace("steps_pct", "notches")
        if not steps:
            raise ValueError("the list is empty: leave it out for equal steps")
        if info.data.get(count) not in (None, len(steps)):
            raise ValueError(
                f"{len(steps)} steps are given, but {count} is {info.data[count]}: "
                "give one step for each notch, or leave the number of notches out"
            )
        return steps

    def build(self, default_name: str) -> Train:
        given = {
            name: getattr(self, field) * size
            for name, (field, size) in SCALARS.items()
            if field in self.model_fields_set
        }
        for name, field in STEPS.items():
            given[name] = tuple(step / 100 for step in getattr(self, field) or ())
        for name, field in FRICTION_DELAYS.items():
            given[name] = getattr(self.friction_brake, field, None)
        train = Train(
            name=self.name or default_name,
            resistance=self.resistance.build(),
            traction=self.traction.build(),
            regen=self.regen_brake.build() if self.regen_brake else NO_FORCE,
            friction=self.friction_brake.build() if self.friction_brake else NO_FORCE,
            continuous_effort=self.continuous_effort,
            protection=self.protection.build() if self.protection else None,
            known_within=(self.known_within_pct or _KnownWithin()).build(),
            **given,
        )
        if self.drive is None:
            return train
        if self.traction_efficiency_pct is not None:
            raise FormatError("train: give either traction_efficiency_pct or a drive")
        check_train(train, self.origins())  # before the loss map is built on its speeds and forces
        losses = self.drive.build(train, constant_regen=self.regen_efficiency_pct is not None)
        return fitted_with(train, losses)

    def origins(self) -> dict[str, Origin]:
        fields = {name: field for name, (field, _) in SCALARS.items()} | FORCES | STEPS
        fields |= {name: f"friction_brake.{field}" for name, field in FRICTION_DELAYS.items()}
        fields |= self.protection.fields() if self.protection else {}
        fields |= {f"known_within.{n}": f"known_within_pct.{n}" for n in _KnownWithin.model_fields}
        if self.drive:
            fields["traction_efficiency"] = "drive: efficiency at full force"
        for name, field in FORCES.items():
            if force := getattr(self, field):
                fields[f"{name}.forces"] = f"{field}.{'curve' if force.curve else 'force_kn'}"
                fields[f"{name}.power"] = f"{field}.power_kw"
        origins = {f"train.{name}": Origin(f"train.{field}") for name, field in fields.items()}
        return origins | self.resistance.origins()
