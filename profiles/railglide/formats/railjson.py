"""Rolling stock in RailJSON, the format of OSRD. Its values are in SI units."""

from __future__ import annotations

from typing import Annotated

from pydantic import BaseModel, Field

from railglide.formats.contents import Contents, FormatError, Origin
from railglide.formats.schema import Name, Number, Rows, validate
from railglide.formats.source import Source
from railglide.model.train import Davis, ForceCurve, Train

_STEEPEST_FALL_MS2 = 0.4  # the brake keeps its deceleration down to 40 ‰
_ORIGINS = {
    "train.empty_mass": Origin("mass", "kg"),
    "train.max_speed": Origin("max_speed", "m/s"),
    "train.length": Origin("length"),
    "train.rotating_allowance": Origin("inertia_coefficient, less 1", "-"),
    "train.max_deceleration": Origin("const_gamma"),
    "train.traction.forces": Origin("effort_curves", "N"),
    **{f"train.resistance.{t}": Origin(f"rolling_resistance.{t.upper()}") for t in "abc"},
}


class _Curve(BaseModel):
    speeds: Annotated[Rows[Number], Field(min_length=1, max_length=5000)]
    max_efforts: Rows[Number]


class _Mode(BaseModel):
    default_curve: _Curve


class _Efforts(BaseModel):
    default_mode: str
    modes: dict[str, _Mode]


class _Resistance(BaseModel):
    a: Number
    b: Number
    c: Number


class _Gamma(BaseModel):
    value: Number


class _Stock(BaseModel):
    name: Name | None = None
    mass: Number
    length: Number
    max_speed: Number
    inertia_coefficient: Number = 1.0
    rolling_resistance: _Resistance
    effort_curves: _Efforts
    gamma: _Gamma | None = None  # before version 3.3
    const_gamma: Number | None = None


def read(source: Source) -> Contents | None:
    if "effort_curves" not in source.fields:
        return None
    stock = validate(_Stock, source.fields)
    rate = stock.gamma.value if stock.gamma else stock.const_gamma
    if rate is None:
        raise FormatError("const_gamma: missing")
    modes, default = stock.effort_curves.modes, stock.effort_curves.default_mode.lower()
    if default not in modes:
        raise FormatError(f"effort_curves.default_mode: there is no mode {default[:60]!r}")
    mode = source.choose("mode", [*modes], "effort_curves") if source.pick else default
    curve = modes[mode].default_curve
    if len(curve.speeds) != len(curve.max_efforts):
        raise FormatError(f"effort_curves.modes.{mode}: speeds and max_efforts differ in number")
    inertia, terms = stock.mass * stock.inertia_coefficient, stock.rolling_resistance
    train = Train(
        name=stock.name or source.stem,
        empty_mass=stock.mass,
        rotating_allowance=round(stock.inertia_coefficient - 1, 9),
        length=stock.length,
        max_speed=stock.max_speed,
        resistance=Davis(terms.a, terms.b, terms.c),
        traction=ForceCurve(tuple(curve.speeds), tuple(curve.max_efforts)),
        friction=ForceCurve.flat(inertia * (rate + _STEEPEST_FALL_MS2)),
        max_deceleration=rate,
    )
    notes = (
        f"Traction is the default curve of mode {mode}, of {', '.join(modes)}",
        "RailJSON has no electric brake or efficiency, so the energy is that at the wheel",
        "The start-up and comfort accelerations are for estimating times, and are ignored",
    )
    return Contents("RailJSON rolling stock", train=train, origins=_ORIGINS, notes=notes)
