"""Tracks and trains of the TTOBench library (Kouzoupis, Pendharkar, Corman 2023)."""

from __future__ import annotations

import math
from typing import Annotated, TypeVar

from pydantic import ConfigDict, Field

from railglide.formats import quantities as q
from railglide.formats.contents import Contents, FormatError, Origin
from railglide.formats.plausibility import check_train
from railglide.formats.schema import Name, Number, Radius, Rows, Schema, closest, shown, validate
from railglide.formats.source import Source
from railglide.losses.measured import MAX_POINTS, MAX_SPEEDS, Points, fitted_with, map_of_loads
from railglide.model.line import LEVEL, Curve, Line, Steps, Stop
from railglide.model.train import NO_FORCE, Davis, ForceCurve, Train
from railglide.units import GRAVITY

NO_SPEED_LIMIT_MS = 200.0


class _Value(Schema):
    unit: str
    value: Number


class _Stops(Schema):
    unit: str
    values: Rows[Number]


class _Steps(Schema):
    units: dict[str, str]
    values: Rows[tuple[Number, Number]]


class _Curvatures(Schema):
    units: dict[str, str]
    values: Rows[tuple[Number, Radius, Radius]]


class _Efficiency(Schema):
    """One value, or rows of load, speed and losses."""

    unit: str | None = None
    value: Number | None = None
    units: dict[str, str] = Field(default_factory=dict)
    values: Rows[tuple[Number, Number, Number]] | None = None


class _File(Schema):
    model_config = ConfigDict(alias_generator=lambda name: name.replace("_", " "))

    name: Annotated[Name | None, Field(alias="metadata.id")] = None


class _Track(_File):
    altitude: _Value | None = None
    stops: _Stops
    speed_limits: _Steps
    gradients: _Steps | None = None
    curvatures: _Curvatures | None = None


class _Train(_File):
    mass: _Value
    rho: _Value | None = None
    length: _Value | None = None
    max_speed: _Value | None = None
    max_traction_force: _Value | None = None
    max_traction_power: _Value | None = None
    max_reg_braking_force: _Value | None = None
    max_reg_braking_power: _Value | None = None
    max_pn_braking_force: _Value | None = None
    max_acceleration: _Value | None = None
    max_deceleration: _Value | None = None
    rolling_resistance_r0: _Value
    rolling_resistance_r1: _Value
    rolling_resistance_r2: _Value
    efficiency_traction: _Efficiency | None = None
    efficiency_reg_brake: _Efficiency | None = None


_Kind = TypeVar("_Kind", bound=_File)
_NO_BEARING = ("metadata", "num seats", "num coaches")


def read(source: Source) -> Contents | None:
    names = source.fields.keys()
    if names & {"speed limits", "curvatures"} or {"metadata", "stops"} <= names:
        return _track(_validate(_Track, source), source)
    if names & {"rho", "max traction force", "rolling resistance r0"}:
        return _TrainReader(_validate(_Train, source), source).read()
    return None


def _validate(kind: type[_Kind], source: Source) -> _Kind:
    """TTOBench keeps adding fields, so an unknown field is refused only if it looks misspelt."""
    known = kind.field_names()
    metadata = source.fields.get("metadata")
    fields = {"metadata.id": metadata.get("id") if isinstance(metadata, dict) else None}
    absent = [name for name in known if name not in source.fields]
    ignored = []
    for name, value in source.fields.items():
        if name in known:
            fields[name] = value
        elif name not in _NO_BEARING:
            if match := closest(name, absent, cutoff=0.8):
                raise FormatError(f"unknown field {shown(name)}: did you mean {match!r}?")
            ignored.append(shown(name))
            if len(ignored) > len(known):
                raise FormatError(f"too many unknown fields, such as {ignored[0]}")
    file = validate(kind, fields)
    if ignored:
        source.warn(f"ignored as unknown: {', '.join(ignored)}")
    return file


def _unit(field: str, stated: str | None, units: q.Units) -> str:
    if stated is None:
        raise FormatError(f"{field}: missing")
    try:
        return q.unit_named(stated, units)
    except ValueError as error:
        raise FormatError(f"{field}: {error}") from None


def _column_unit(field: str, stated: dict[str, str], column: str, units: q.Units) -> str:
    return _unit(f"{field}.units.{column}", stated.get(column), units)


def _column_size(field: str, stated: dict[str, str], column: str, units: q.Units) -> float:
    return units[_column_unit(field, stated, column, units)]


def _track(track: _Track, source: Source) -> Contents:
    origins = {
        "line.stops": Origin("stops.values", _unit("stops.unit", track.stops.unit, q.LENGTH)),
        "line.height": Origin("altitude"),
        "line.curves": Origin("curvatures: curve"),
    }

    def steps(path: str, field: str, table: _Steps, column: str, units: q.Units) -> Steps:
        metres = _column_size(field, table.units, "position", q.LENGTH)
        unit = _column_unit(field, table.units, column, units)
        origins[path] = Origin(f"{field}.values", unit)
        return Steps(
            tuple(start * metres for start, _ in table.values),
            tuple(value * units[unit] for _, value in table.values),
        )

    metres = q.LENGTH[origins["line.stops"].unit or "m"]
    stops = tuple(Stop(str(i), at * metres) for i, at in enumerate(track.stops.values))
    gradients, height = LEVEL, 0.0
    if track.gradients:
        gradients = steps("line.gradients", "gradients", track.gradients, "slope", q.SLOPE)
    if track.altitude:
        unit = _unit("altitude.unit", track.altitude.unit, q.LENGTH)
        height = track.altitude.value * q.LENGTH[unit]
    line = Line(
        name=track.name or source.stem,
        stops=stops,
        limits=steps("line.limits", "speed limits", track.speed_limits, "velocity", q.SPEED),
        gradients=gradients,
        curves=_curves(track.curvatures, stops[-1].position) if track.curvatures and stops else (),
        height=height,
    )
    return Contents("TTOBench track", line=line, origins=origins)


def _curves(table: _Curvatures, line_end: float) -> tuple[Curve, ...]:
    """Each row holds up to the next, and the last to the end of the line."""
    metres, first, last = (
        _column_size("curvatures", table.units, column, q.LENGTH)
        for column in ("position", "radius at start", "radius at end")
    )
    curves = []
    for row, (position, start_radius, end_radius) in enumerate(table.values):
        start, is_last = position * metres, row == len(table.values) - 1
        end = line_end if is_last else table.values[row + 1][0] * metres
        if end <= start and not is_last:
            raise FormatError(f"curvatures.values[{row + 1}]: positions must rise")
        if end > start and not (math.isinf(start_radius) and math.isinf(end_radius)):
            curves.append(Curve(start, end, 1 / start_radius / first, 1 / end_radius / last))
    return tuple(curves)


class _TrainReader:
    def __init__(self, file: _Train, source: Source) -> None:
        self._file = file
        self._source = source
        self._origins = {"train.friction": Origin("max pn braking force")}

    def read(self) -> Contents:
        value, inf = self._value, math.inf
        mass = value("empty_mass", "mass", q.MASS)
        weight = mass * GRAVITY  # stands for no limit, where a force has to be finite
        traction = ForceCurve.flat(
            value("traction.forces", "max traction force", q.FORCE, weight),
            value("traction.power", "max traction power", q.POWER, inf),
        )
        regen = ForceCurve.flat(
            value("regen.forces", "max reg braking force", q.FORCE, weight),
            value("regen.power", "max reg braking power", q.POWER, inf),
        )
        train = Train(
            name=self._file.name or self._source.stem,
            empty_mass=mass,
            rotating_allowance=value("rotating_allowance", "rho", q.SHARE),
            length=value("length", "length", q.LENGTH),
            max_speed=value("max_speed", "max speed", q.SPEED, NO_SPEED_LIMIT_MS),
            resistance=Davis(
                value("resistance.a", "rolling resistance r0", q.FORCE),
                value("resistance.b", "rolling resistance r1", q.FORCE_PER_SPEED),
                value("resistance.c", "rolling resistance r2", q.FORCE_PER_SPEED_SQUARED),
            ),
            traction=traction,
            regen=regen if regen.power else NO_FORCE,
            friction=ForceCurve.flat(
                value("friction.forces", "max pn braking force", q.FORCE, weight)
            ),
            max_acceleration=value("max_acceleration", "max acceleration", q.ACCELERATION, inf),
            max_deceleration=value("max_deceleration", "max deceleration", q.ACCELERATION, inf),
            traction_efficiency=self._efficiency("traction", "efficiency traction", traction),
            regen_efficiency=self._efficiency("regen", "efficiency reg brake", regen),
        )
        tables = (
            _loss_table("efficiency traction", self._file.efficiency_traction),
            _loss_table("efficiency reg brake", self._file.efficiency_reg_brake),
        )
        if any(tables):
            check_train(train, self._origins)  # the loss map is built on its speeds and forces
            train = fitted_with(train, map_of_loads(train, *tables))
        return Contents("TTOBench train", train=train, origins=self._origins)

    def _value(self, path: str, field: str, units: q.Units, default: float = 0.0) -> float:
        given: _Value | None = getattr(self._file, field.replace(" ", "_"))
        if given is None:
            return default
        unit = _unit(f"{field}.unit", given.unit, units)
        self._origins[f"train.{path}"] = Origin(field, unit)
        return given.value * units[unit]

    def _efficiency(self, side: str, field: str, force: ForceCurve) -> float:
        given: _Efficiency | None = getattr(self._file, field.replace(" ", "_"))
        self._origins[f"train.{side}_efficiency"] = Origin(field)
        if given is None:
            if force.at(1.0):
                self._source.warn(f"{field}: missing, so taken as 100 %")
            return 1.0
        if given.values:
            return 1.0  # until the map is fitted
        if given.value is None:
            raise FormatError(f"{field}.value: missing")
        unit = _unit(f"{field}.unit", given.unit, q.SHARE)
        if unit == "%" and 0 < given.value <= 1:
            self._source.warn(f"{field}: {given.value:g} % is read as {given.value * 100:g} %")
            return given.value
        return given.value * q.SHARE[unit]


def _loss_table(field: str, table: _Efficiency | None) -> Points | None:
    if table is None or not table.values:
        return None
    load_size = _column_size(field, table.units, "load", q.SHARE)
    speed_size = _column_size(field, table.units, "velocity", q.SPEED)
    loss_size = _column_size(field, table.units, "losses", q.POWER)
    points: dict[float, dict[float, float]] = {}
    for row, (load, speed, loss) in enumerate(table.values):
        at_speed = points.setdefault(speed * speed_size, {})
        if min(load, speed, loss) < 0 or load * load_size > 2 or load * load_size in at_speed:
            raise FormatError(
                f"{field}.values[{row}]: expected a load of 0 to 200 %, a speed and a loss "
                "with no sign, and each load once at a speed"
            )
        at_speed[load * load_size] = loss * loss_size
    if len(table.values) > MAX_POINTS or len(points) > MAX_SPEEDS:
        raise FormatError(f"{field}: over the limit of {MAX_POINTS} rows or {MAX_SPEEDS} speeds")
    if not any(speed and max(loads) >= 0.5 for speed, loads in points.items()):
        raise FormatError(f"{field}: the loss table has no row in motion at half load or more")
    return points
