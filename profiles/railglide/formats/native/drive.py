"""The `drive` block of a train: a motor's equivalent circuit, or a measured map."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from railglide.formats.contents import FormatError
from railglide.formats.schema import Number, Rows, Schema, WholeNumber
from railglide.losses.circuit import Drive, Motor
from railglide.losses.measured import MAX_POINTS, MAX_SPEEDS, map_of_points
from railglide.model.train import LossMap, Train
from railglide.units import KMH, KN, KW, PERCENT

_MILLI = 1e-3


def _within(low: float, high: float) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:.10g} is implausible: expected {low:g} to {high:g}")
        return value

    return AfterValidator(check)


_Efficiency = Annotated[Number, _within(50, 100)]
_Winding = Annotated[Number, _within(1, 10_000)]
_Leakage = Annotated[Number, _within(0.01, 100)]
_Inductance = Annotated[Number, _within(0.5, 5000)]


class _Saturation(Schema):
    current_a: Annotated[Number, _within(0.1, 10_000)]
    inductance_mh: _Inductance


class _Circuit(Schema):
    motors: Annotated[WholeNumber, _within(1, 1000)]
    wheel_radius_m: Annotated[Number, _within(0.1, 1.5)]
    gear_ratio: Annotated[Number, _within(1, 30)]
    gearbox_efficiency_pct: _Efficiency
    inverter_efficiency_pct: _Efficiency
    pole_pairs: Annotated[WholeNumber, _within(1, 20)]
    slip_pct: Annotated[Number, _within(0.2, 20)]
    stator_resistance_mohm: _Winding
    rotor_resistance_mohm: _Winding
    iron_resistance_ohm: Annotated[Number, _within(5, 1e6)]
    rotor_leakage_mh: _Leakage
    magnetising_inductance_mh: _Inductance | None = None
    saturation: Rows[_Saturation] | None = None
    added_loss_w: Annotated[Number, _within(0, 50_000)] = 0.0

    @model_validator(mode="after")
    def _one_inductance(self) -> Self:
        if (self.magnetising_inductance_mh is None) == (not self.saturation):
            raise ValueError("give either magnetising_inductance_mh or saturation")
        for row, (a, b) in enumerate(pairwise(self.saturation or ()), 1):
            flux_rises = b.current_a * b.inductance_mh > a.current_a * a.inductance_mh
            if b.current_a <= a.current_a or not flux_rises:
                raise ValueError(f"saturation[{row}]: current must rise, and current × inductance")
        return self

    def build(self) -> Drive:
        saturation = tuple((p.current_a, p.inductance_mh * _MILLI) for p in self.saturation or ())
        motor = Motor(
            pole_pairs=self.pole_pairs,
            slip=self.slip_pct * PERCENT,
            stator_resistance=self.stator_resistance_mohm * _MILLI,
            rotor_resistance=self.rotor_resistance_mohm * _MILLI,
            iron_resistance=self.iron_resistance_ohm,
            rotor_leakage=self.rotor_leakage_mh * _MILLI,
            magnetising_inductance=(self.magnetising_inductance_mh or 0.0) * _MILLI,
            added_loss=self.added_loss_w,
            saturation=saturation,
        )
        return Drive(
            motor=motor,
            motors=self.motors,
            wheel_radius=self.wheel_radius_m,
            gear_ratio=self.gear_ratio,
            gearbox_efficiency=self.gearbox_efficiency_pct * PERCENT,
            inverter_efficiency=self.inverter_efficiency_pct * PERCENT,
        )


class _Measured(Schema):
    speed_kmh: Annotated[Number, _within(0, 1000)]
    force_kn: Annotated[Number, _within(-1e5, 1e5)]
    loss_kw: Annotated[Number, _within(0, 1e5)] | None = None
    efficiency_pct: Annotated[Number, _within(0, 100)] | None = None

    @model_validator(mode="after")
    def _loss_or_efficiency(self) -> Self:
        if (self.loss_kw is None) == (self.efficiency_pct is None):
            raise ValueError("give either loss_kw or efficiency_pct")
        pulling = self.force_kn * self.speed_kmh > 0
        if pulling and self.efficiency_pct is not None and self.efficiency_pct <= 1:
            raise ValueError(f"{self.efficiency_pct:g} % is implausible. Is it a share of 1?")
        return self

    def watts(self) -> float:
        if self.efficiency_pct is None:
            return (self.loss_kw or 0.0) * KW
        wheel, efficiency = self.force_kn * KN * self.speed_kmh * KMH, self.efficiency_pct * PERCENT
        return wheel * (1 / efficiency - 1) if wheel > 0 else abs(wheel) * (1 - efficiency)


class DriveFields(Schema):
    circuit: _Circuit | None = None
    map: Rows[_Measured] | None = None

    @model_validator(mode="after")
    def _circuit_or_map(self) -> Self:
        if (self.circuit is None) == (not self.map):
            raise ValueError("give either a circuit or a map")
        return self

    def build(self, train: Train, *, constant_regen: bool) -> LossMap:
        traction, regen = max(train.traction.forces), max(train.regen.forces)
        if self.circuit:
            drive = self.circuit.build()
            return drive.loss_map(train.max_speed, traction, 0.0 if constant_regen else regen)
        losses = map_of_points(self._points())
        if losses.covers_regen and constant_regen:
            raise FormatError("train.regen_efficiency_pct: the drive's map already gives it")
        if regen and not (losses.covers_regen or constant_regen):
            raise FormatError(
                "train.drive.map: nothing is given for the regenerative brake: "
                "add rows with negative forces, or regen_efficiency_pct"
            )
        for reach, most, unit, size in (
            (losses.speeds[-1], train.max_speed, "km/h", KMH),
            (losses.forces[-1], traction, "kN", KN),
        ):
            if reach < most / 2:
                raise FormatError(
                    f"train.drive.map: it ends at {reach / size:.6g} {unit}, "
                    f"under half of the whole train's {most / size:.6g} {unit}"
                )
        return losses

    def _points(self) -> dict[float, dict[float, float]]:
        rows, field = self.map or [], "train.drive.map"
        if len(rows) > MAX_POINTS:
            raise FormatError(f"{field}: more than the limit of {MAX_POINTS} rows")
        points: dict[float, dict[float, float]] = {}
        for row, point in enumerate(rows):
            at_speed = points.setdefault(point.speed_kmh * KMH, {})
            if point.force_kn * KN in at_speed:
                raise FormatError(f"{field}[{row}]: this speed and force are given twice")
            at_speed[point.force_kn * KN] = point.watts()
        if not 2 <= len(points) <= MAX_SPEEDS:
            raise FormatError(f"{field}: a map has 2 to {MAX_SPEEDS} speeds, not {len(points)}")
        braking = any(point.force_kn < 0 for point in rows)
        for speed, forces in points.items():
            if speed and (max(forces) <= 0 or (braking and min(forces) >= 0)):
                side = "traction" if max(forces) <= 0 else "regeneration"
                raise FormatError(f"{field}: no row for {side} at {speed / KMH:.6g} km/h")
        if not any(point.force_kn > 0 for point in rows):
            raise FormatError(f"{field}: no row for traction")
        return points
