"""The true train: one that differs from its data sheet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from railglide.model.train import Davis, ForceCurve, Train

_SAMPLES = 400


@dataclass(frozen=True, kw_only=True)
class Deviation:
    """Factors on the data sheet's values, and the true delays in seconds.

    `brakes_by_speed` and `regen_by_speed` are further factors, as pairs of speed and factor:
    linear between the pairs and flat beyond them.
    """

    mass: float = 1.0
    resistance: float = 1.0
    traction: float = 1.0
    brakes: float = 1.0
    brakes_by_speed: tuple[tuple[float, float], ...] = ()
    regen_by_speed: tuple[tuple[float, float], ...] = ()
    dead_time: float | None = None
    lag: float | None = None

    def applied_to(self, train: Train) -> Train:
        """Forces stay in newtons whatever the mass, so a heavier train also brakes worse."""
        if self.brakes_by_speed or self.regen_by_speed:
            train = self._with_brakes_by_speed(train)
        davis, more = train.resistance, self.resistance
        return replace(
            train,
            empty_mass=train.empty_mass * self.mass,
            load=train.load * self.mass,
            resistance=Davis(davis.a * more, davis.b * more, davis.c * more),
            traction=_scaled(train.traction, self.traction),
            regen=_scaled(train.regen, self.brakes),
            friction=_scaled(train.friction, self.brakes),
            max_deceleration=train.max_deceleration * self.brakes / self.mass,
            dead_time=train.dead_time if self.dead_time is None else self.dead_time,
            lag=train.lag if self.lag is None else self.lag,
        )

    def _with_brakes_by_speed(self, train: Train) -> Train:
        """Scale each brake's share of the service brake. Neither compensates for the other."""
        speeds = np.linspace(0.0, 1.2 * train.max_speed, _SAMPLES)
        whole, electric = (
            np.interp(speeds, *np.array(pairs or ((0.0, 1.0),)).T)
            for pairs in (self.brakes_by_speed, self.regen_by_speed)
        )
        service = np.array([train.service_brake(speed) for speed in speeds])
        regen = np.minimum([train.regen_force(speed) for speed in speeds], service)
        points = tuple(speeds.tolist())
        return replace(
            train,
            regen=ForceCurve(points, tuple((regen * whole * electric).tolist())),
            friction=ForceCurve(points, tuple(((service - regen) * whole).tolist())),
            max_deceleration=train.max_deceleration * float(whole.max() * max(electric.max(), 1)),
        )


def _scaled(curve: ForceCurve, factor: float) -> ForceCurve:
    return ForceCurve(curve.speeds, tuple(f * factor for f in curve.forces), curve.power * factor)
