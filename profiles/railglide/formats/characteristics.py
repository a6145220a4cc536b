"""What a journey from traffic management says about its train."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from railglide.model.train import Davis, ForceCurve
from railglide.units import KMH, TONNE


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

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def __str__(self) -> str:
        sizes = {"length": (1.0, "m"), "mass": (TONNE, "t"), "max_speed": (KMH, "km/h")}
        return ", ".join(
            name.replace("_", " ")
            + (f" {value / sizes[name][0]:g} {sizes[name][1]}" if name in sizes else "")
            for name, value in self.given().items()
        )
