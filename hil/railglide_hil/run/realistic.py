"""A metro as real ones are, for demo and campaign. See docs/explanation/simulator.md."""

from __future__ import annotations

from dataclasses import replace

from railglide.model.train import ForceCurve, Train
from railglide.units import KMH
from railglide_hil.run.conditions import Channel, Conditions
from railglide_hil.run.sensors import Sensors
from railglide_hil.vehicle.deviation import Deviation

STATE_AGE_S = 0.1
METRO_CONDITIONS = Conditions(states=Channel(delay=STATE_AGE_S))
METRO_SENSORS = Sensors(
    rate_hz=5.0,
    wheel_error=0.012,
    balises_before_stops_m=(200.0, 60.0, 8.0),
    balise_error_m=0.05,
    position_step_m=0.01,
    speed_step_ms=0.01,
)
METRO_DEVIATION = Deviation(
    power_steps=(0.17, 0.3, 0.58, 0.75, 1.0),
    brake_steps=(0.09, 0.23, 0.3, 0.51, 0.6, 0.85, 1.0),
    regen_fade_speed=11 * KMH,
    friction_dead_time=0.65,
    friction_lag=0.8,
    friction_release_lag=0.65,
    bite=0.1,
)
"""How the true train differs from the data sheet that `as_metro` gives."""


def as_metro(train: Train) -> Train:
    """The train with uneven notches and a blended brake. Friction can give the whole brake."""
    return replace(
        train,
        power_steps=(0.15, 0.33, 0.54, 0.78, 1.0),
        brake_steps=(0.1, 0.21, 0.33, 0.47, 0.63, 0.81, 1.0),
        friction=ForceCurve.flat(max(train.service_brake(0.0), *train.friction.forces)),
        max_deceleration=train.service_brake(0.0) / train.inertia,
        regen_fade_speed=10 * KMH,
        regen_min_speed=3 * KMH,
        friction_dead_time=0.6,
        friction_lag=0.7,
        friction_release_lag=0.7,
    )
