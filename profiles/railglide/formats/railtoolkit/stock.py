"""Rolling stock: a formation of vehicles, summed to one train.

Formulas and defaults are those of TrainRuns.jl (Kannenberg, Scheidt), the schema's own calculator.
"""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Field, field_validator

from railglide.formats.contents import Contents, FormatError, Origin
from railglide.formats.railtoolkit.entries import NamedEntry, entries, first_of
from railglide.formats.schema import Name, Number, Rows, closest, shown
from railglide.formats.source import Source
from railglide.model.train import NO_FORCE, Davis, ForceCurve, Train
from railglide.units import GRAVITY, KMH, PERCENT, PERMIL, TONNE

MAX_EFFORT_POINTS = 5_000

_HEADWIND_MS = 15 * KMH
_REFERENCE_SPEED_MS = 100 * KMH
_ADHESION = 0.2
_POWERED_ROTATION, _HAULED_ROTATION = 1.09, 1.06
_PASSENGER_BRAKING_MS2, _FREIGHT_BRAKING_MS2 = 0.375, 0.225
_STEEPEST = 40 * PERMIL  # the steepest descent with the full braking deceleration
# Not in the schema. With lossless regeneration, braking would cost nothing.
_ELECTRIC_EFFICIENCY = 0.85

_ANY_CASE = BeforeValidator(lambda word: " ".join(str(word).lower().split()))
_Positive = Annotated[Number, Field(gt=0)]
_Unsigned = Annotated[Number, Field(ge=0)]

_ORIGINS = {
    "train.empty_mass": Origin("vehicles: mass, summed", "t"),
    "train.load": Origin("vehicles: load_limit, summed", "t"),
    "train.length": Origin("vehicles: length, summed", "m"),
    "train.rotating_allowance": Origin("vehicles: rotation_mass, as an allowance"),
    "train.max_speed": Origin("vehicles: speed_limit", "km/h"),
    "train.max_deceleration": Origin("vehicles: a_braking"),
    "train.resistance.a": Origin("vehicles: base_resistance, as a force"),
    "train.resistance.b": Origin("vehicles: rolling_resistance, as a force"),
    "train.resistance.c": Origin("vehicles: air_resistance, as a force"),
    "train.traction.forces": Origin("vehicles: tractive_effort", "N"),
}


class _Train(NamedEntry):
    formation: Annotated[Rows[Name], Field(min_length=1)]


class _Vehicle(NamedEntry):
    id: Name
    vehicle_type: Annotated[
        Literal["traction unit", "multiple unit", "passenger", "freight"], _ANY_CASE
    ]
    power_type: Annotated[Literal["diesel", "electric", "steam"], _ANY_CASE] | None = None
    length: _Positive
    mass: _Positive
    load_limit: _Unsigned = 0.0
    mass_traction: _Positive | None = None
    speed_limit: _Positive | None = None
    a_braking: Number | None = None
    rotation_mass: Annotated[Number, Field(ge=1)] | None = None
    base_resistance: _Unsigned = 0.0
    rolling_resistance: _Unsigned = 0.0
    air_resistance: _Unsigned = 0.0
    tractive_effort: Rows[tuple[_Unsigned, _Unsigned]] = Field(default_factory=list)

    @field_validator("tractive_effort")
    @classmethod
    def _speeds_rise(cls, rows: list[tuple[float, float]]) -> list[tuple[float, float]]:
        for (before, _), (speed, _) in pairwise(rows):
            if speed <= before:
                raise ValueError(f"speeds must rise, but {speed:g} km/h follows {before:g} km/h")
        return rows

    @property
    def powered(self) -> bool:
        return self.vehicle_type in ("traction unit", "multiple unit")

    @property
    def rotation(self) -> float:
        return self.rotation_mass or (_POWERED_ROTATION if self.powered else _HAULED_ROTATION)

    @property
    def driven_mass(self) -> float:
        return self.mass_traction or self.mass

    def effort(self) -> ForceCurve:
        if not self.tractive_effort:
            return ForceCurve.flat(_ADHESION * self.driven_mass * TONNE * GRAVITY)
        speeds, forces = zip(*self.tractive_effort, strict=True)
        return ForceCurve(tuple(speed * KMH for speed in speeds), forces)

    def resistance(self) -> Davis:
        """Coefficients are per mille of a weight: a traction unit's empty, and a car's loaded."""
        newtons = PERMIL * TONNE * GRAVITY
        mass = self.mass if self.powered else self.mass + self.load_limit
        constant, linear = self.base_resistance * mass, 0.0
        if self.powered:
            constant += (self.rolling_resistance - self.base_resistance) * (mass - self.driven_mass)
        elif self.vehicle_type == "passenger":
            linear = self.rolling_resistance * mass / _REFERENCE_SPEED_MS
        air = self.air_resistance * mass / _REFERENCE_SPEED_MS**2
        wind = 0.0 if self.vehicle_type == "freight" else _HEADWIND_MS
        return Davis(
            newtons * (constant + air * wind**2), newtons * (linear + 2 * air * wind), newtons * air
        )


_Formation: TypeAlias = list[tuple[_Vehicle, int]]
"""Each kind of vehicle, and how many the train has."""


def read_stock(source: Source) -> Contents:
    name, formation = _formation(source)
    units = [(vehicle, n) for vehicle, n in formation if vehicle.powered]
    if not units:
        raise FormatError("the train has no traction unit or multiple unit")
    if sum(len(vehicle.tractive_effort) for vehicle, _ in units) > MAX_EFFORT_POINTS:
        raise FormatError(f"tractive_effort: over the limit of {MAX_EFFORT_POINTS:,} rows")
    _warn_of_gaps(source, formation)
    electric = [(vehicle, n) for vehicle, n in units if vehicle.power_type == "electric"]
    efficiency = _ELECTRIC_EFFICIENCY if electric else 1.0
    empty = sum(n * vehicle.mass for vehicle, n in formation) * TONNE
    load = sum(n * vehicle.load_limit for vehicle, n in formation) * TONNE
    rotation = sum(n * v.mass * v.rotation for v, n in formation) * TONNE / empty
    braking = _braking(formation)
    terms = [(vehicle.resistance(), n) for vehicle, n in formation]
    train = Train(
        name=name,
        empty_mass=empty,
        load=load,
        # The file's factor is on the loaded mass, and the allowance on the empty.
        rotating_allowance=(rotation - 1) * (empty + load) / empty,
        length=sum(n * vehicle.length for vehicle, n in formation),
        max_speed=_top_speed(source, formation),
        resistance=Davis(*(sum(n * getattr(davis, k) for davis, n in terms) for k in "abc")),
        traction=_summed_effort(units),
        regen=_summed_effort(electric) if electric else NO_FORCE,
        friction=ForceCurve.flat((empty + load) * (rotation * braking + _STEEPEST * GRAVITY)),
        max_deceleration=braking,
        traction_efficiency=efficiency,
        regen_efficiency=efficiency,
    )
    if electric:
        source.warn(
            "the format has no electric brake or efficiency: regeneration is taken to equal the "
            f"tractive effort, at {efficiency / PERCENT:g} % each way"
        )
    notes = _notes(formation, braking, bool(electric))
    return Contents("railtoolkit rolling stock", train=train, origins=_ORIGINS, notes=notes)


def _formation(source: Source) -> tuple[str, _Formation]:
    vehicles: dict[str, _Vehicle] = {}
    for row, vehicle in enumerate(entries(source, "vehicles", _Vehicle)):
        if vehicles.setdefault(vehicle.id, vehicle) is not vehicle:
            raise FormatError(f"vehicles[{row}].id: {shown(vehicle.id)} is given twice")
        if vehicle.driven_mass > vehicle.mass:
            raise FormatError(f"vehicles[{row}].mass_traction: it is more than the mass")
        if vehicle.a_braking == 0:
            raise FormatError(f"vehicles[{row}].a_braking: a train cannot brake at 0 m/s²")
    if "trains" not in source.fields:
        if len(vehicles) > 1:
            raise FormatError("trains: missing, so nothing says which vehicles form the train")
        (only,) = vehicles.values()
        return only.name or only.id, [(only, 1)]
    train = first_of(source, "trains", entries(source, "trains", _Train))
    for row, wanted in enumerate(train.formation):
        if wanted not in vehicles:
            match = closest(wanted, vehicles)
            raise FormatError(
                f"trains[0].formation[{row}]: no vehicle has the id {shown(wanted)}"
                + (f": did you mean {match!r}?" if match else "")
            )
    formation = [(vehicles[wanted], n) for wanted, n in Counter(train.formation).items()]
    return train.name or train.id or source.stem, formation


def _summed_effort(units: _Formation) -> ForceCurve:
    curves = [(vehicle.effort(), n) for vehicle, n in units]
    speeds = tuple(sorted({speed for curve, _ in curves for speed in curve.speeds}))
    return ForceCurve(speeds, tuple(sum(n * c.at(speed) for c, n in curves) for speed in speeds))


def _top_speed(source: Source, formation: _Formation) -> float:
    """The top speed. A tractive effort curve is not extrapolated, so its end is a limit too."""
    limits = [v.speed_limit for v, _ in formation if v.speed_limit]
    ends = [v.tractive_effort[-1][0] for v, _ in formation if v.powered and v.tractive_effort]
    if not limits and not ends:
        raise FormatError("vehicles: none has a speed_limit, so the train has no top speed")
    top = min(limits + ends)
    if top not in limits:
        source.warn(f"tractive_effort ends at {top:g} km/h, which is taken as the top speed")
    return top * KMH


def _braking(formation: _Formation) -> float:
    passenger = any(v.vehicle_type in ("passenger", "multiple unit") for v, _ in formation)
    return min(
        (abs(vehicle.a_braking) for vehicle, _ in formation if vehicle.a_braking),
        default=_PASSENGER_BRAKING_MS2 if passenger else _FREIGHT_BRAKING_MS2,
    )


def _warn_of_gaps(source: Source, formation: _Formation) -> None:
    for vehicle, _ in formation:
        rotation = f"{vehicle.rotation:g}"
        defaults = {"base_resistance": "0", "air_resistance": "0", "rotation_mass": rotation}
        if vehicle.powered:
            defaults |= {
                "mass_traction": "the whole mass",
                "power_type": "not electric",
                "tractive_effort": f"{_ADHESION:g} of the driven weight at every speed",
            }
        given = vehicle.model_fields_set
        if gaps := [f"{name} as {value}" for name, value in defaults.items() if name not in given]:
            source.warn(f"vehicle {shown(vehicle.id)}: missing, so taken: {', '.join(gaps)}")


def _notes(formation: _Formation, braking: float, electric: bool) -> tuple[str, ...]:
    stated = any(vehicle.a_braking for vehicle, _ in formation)
    notes = [
        f"Formation: {', '.join(f'{n} × {vehicle.id}' for vehicle, n in formation)}.",
        "Each vehicle carries its load_limit, and rotation_mass applies to the loaded train.",
        f"The brakes give {braking:g} m/s², "
        + ("from a_braking." if stated else "the default for this kind of train."),
        "Notches, response and auxiliaries are Railglide's defaults.",
    ]
    if not electric:
        notes.append("No unit is electric: nothing is regenerated, and energy is at the wheel.")
    return tuple(notes)
