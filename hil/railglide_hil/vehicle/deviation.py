"""The true train: one that differs from its data sheet."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from railglide.errors import InputError
from railglide.model.train import Davis, ForceCurve, Train
from railglide_hil.vehicle.friction import Form, TrueTrain

_SAMPLES = 400
_REPLACED = (
    "dead_time",
    "lag",
    "power_steps",
    "brake_steps",
    "regen_fade_speed",
    "regen_min_speed",
    "friction_dead_time",
    "friction_lag",
    "friction_release_lag",
)


@dataclass(frozen=True, kw_only=True)
class Deviation:
    """Factors on the data sheet's values, and true values that replace those of the same name.

    `brakes_by_speed` and `regen_by_speed` are further factors, as pairs of speed and factor:
    linear between the pairs and flat beyond them. `bite` is the share by which the friction brake
    is stronger at rest, and `pad_scatter` that by which it varies from stop to stop. Its force
    changes by at most `brake_rate` m/s³. Each command comes up to `jitter` seconds later.
    """

    mass: float = 1.0
    resistance: float = 1.0
    traction: float = 1.0
    brakes: float = 1.0
    brakes_by_speed: tuple[tuple[float, float], ...] = ()
    regen_by_speed: tuple[tuple[float, float], ...] = ()
    dead_time: float | None = None
    lag: float | None = None
    power_steps: tuple[float, ...] | None = None
    brake_steps: tuple[float, ...] | None = None
    regen_fade_speed: float | None = None
    regen_min_speed: float | None = None
    friction_dead_time: float | None = None
    friction_lag: float | None = None
    friction_release_lag: float | None = None
    bite: float = 0.0
    brake_rate: float = math.inf
    pad_scatter: float = 0.0
    jitter: float = 0.0
    seed: int = 0

    def applied_to(self, train: Train) -> Train:
        """Forces stay in newtons whatever the mass, so a heavier train also brakes worse."""
        for steps, count in (
            (self.power_steps, train.power_notches),
            (self.brake_steps, train.brake_notches),
        ):
            if steps and len(steps) != count:
                raise InputError(f"{len(steps)} true shares are given for {count} notches")
        true = {name: value for name in _REPLACED if (value := getattr(self, name)) is not None}
        train = replace(train, **true)
        form = Form(**{field.name: getattr(self, field.name) for field in fields(Form)})
        if form != Form():
            sheet = {field.name: getattr(train, field.name) for field in fields(Train)}
            train = TrueTrain(**sheet, form=form)
        if self.brakes_by_speed or self.regen_by_speed:
            train = self._with_brakes_by_speed(train)
        davis, more = train.resistance, self.resistance
        return replace(
            train,
            empty_mass=train.empty_mass * self.mass,
            load=train.load * self.mass,
            adhesive_mass=train.adhesive_mass and train.adhesive_mass * self.mass,
            resistance=Davis(davis.a * more, davis.b * more, davis.c * more),
            traction=_scaled(train.traction, self.traction),
            regen=_scaled(train.regen, self.brakes),
            friction=_scaled(train.friction, self.brakes),
            max_deceleration=train.max_deceleration * self.brakes / self.mass,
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
            regen_fade_speed=0.0,  # the curve has the fade in it now
            friction=ForceCurve(points, tuple(((service - regen) * whole).tolist())),
            max_deceleration=train.max_deceleration * float(whole.max() * max(electric.max(), 1)),
        )


def _scaled(curve: ForceCurve, factor: float) -> ForceCurve:
    return ForceCurve(curve.speeds, tuple(f * factor for f in curve.forces), curve.power * factor)
