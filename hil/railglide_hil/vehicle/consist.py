"""A train as a row of equal cars, and the forces in its couplers. Values are SI."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from railglide.errors import InputError
from railglide.model.train import Train
from railglide.units import KN
from railglide_hil.vehicle.friction import FrictionBrake

MIN_CARS, MAX_CARS = 2, 200
LEAST_CAR_MASS = 1000.0
"""A lighter car would oscillate so fast that a run takes too many integration steps."""


@dataclass(frozen=True)
class Consist:
    """Cars count from 1 at the head. `stiffness` and `damping` are assumed values, per coupler.

    Unless `motored` lists the motor cars, they are the middle two of every four, as in the CRH2 of
    Liu, Cai, Xu and Sun (equation 8).
    """

    cars: int
    motored: tuple[int, ...] = ()
    stiffness: float = 5e6
    damping: float = 2e5

    def __post_init__(self) -> None:
        if not MIN_CARS <= self.cars <= MAX_CARS:
            raise InputError(f"a train of cars has {MIN_CARS} to {MAX_CARS}, not {self.cars}")
        for car in self.motored:
            if not 1 <= car <= self.cars:
                raise InputError(f"car {car} cannot be motored: the cars are 1 to {self.cars}")

    def pulls(self, car: int) -> bool:
        return car in self.motored if self.motored else car % 4 in (2, 3)

    def check_fits(self, train: Train) -> None:
        if train.mass / self.cars < LEAST_CAR_MASS:
            raise InputError(f"{self.cars} cars of this train would weigh under 1 t each")
        if FrictionBrake.of(train):
            raise InputError(
                "coupled cars cannot have a friction brake with its own delays or bite: "
                "simulate this train as one mass"
            )


class Peak(NamedTuple):
    """The greatest force of one kind, in the coupler behind `car`, with the head at `position`."""

    force: float
    car: int
    position: float


class CouplerForces(NamedTuple):
    tension: Peak
    compression: Peak

    def mirrored(self, mirror: float) -> CouplerForces:
        return CouplerForces(*(peak._replace(position=mirror - peak.position) for peak in self))

    def fields(self) -> dict[str, object]:
        return {
            kind: {"force_kn": force / KN, "behind_car": car, "position_m": position}
            for kind, (force, car, position) in zip(self._fields, self, strict=True)
        }

    def __str__(self) -> str:
        return "\n".join(
            f"Greatest coupler {kind} {force / KN:.1f} kN, behind car {car} at {position:.0f} m."
            for kind, (force, car, position) in zip(self._fields, self, strict=True)
        )
