"""What a journey from traffic management says about its train."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Self

from railglide.errors import InputError
from railglide.model.train import Davis, ForceCurve
from railglide.units import KMH, TONNE


@dataclass(frozen=True, order=True)
class Series:
    """A Swiss train series, such as R, and a braked weight in percent: together they choose the
    speed limits. `brake` is 0 where it is not stated."""

    train: str
    brake: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"\s*([ADNORSW])\s*([1-9]\d{0,2})\s*%?\s*", text.upper(), re.ASCII)
        if not found:
            raise InputError(
                f"the series {text!r:.40} is not a train series (A, D, N, O, R, S or W) "
                "and a braked weight in percent, such as R150"
            )
        return cls(found[1], int(found[2]))

    def __str__(self) -> str:
        return f"{self.train}{self.brake or ''}"


@dataclass(frozen=True)
class Characteristics:
    """In SI, and None where SFERA says nothing. `braking` is all the brakes together."""

    length: float | None = None
    mass: float | None = None
    max_speed: float | None = None
    rotating_allowance: float | None = None
    resistance: Davis | None = None
    traction: ForceCurve | None = None
    traction_power: float | None = None
    braking: ForceCurve | None = None
    regen_force: float | None = None
    regen_power: float | None = None
    max_acceleration: float | None = None
    max_deceleration: float | None = None
    series: Series | None = None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def __str__(self) -> str:
        sizes = {"length": (1.0, "m"), "mass": (TONNE, "t"), "max_speed": (KMH, "km/h")}
        return ", ".join(
            name.replace("_", " ")
            + (f" {value / sizes[name][0]:g} {sizes[name][1]}" if name in sizes else "")
            + (f" {value}" if name == "series" else "")
            for name, value in self.given().items()
        )
