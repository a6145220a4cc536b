"""The service's model of the train: its data sheet, corrected by what has been learnt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.compiled import inner
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.physics.forces import (
    Cell,
    Dynamics,
    at_speed,
    dynamics_of,
    resistance,
    sample_speeds,
)
from railglide.physics.track import Body, Track, body_of, track_of
from railglide.units import KMH, Floats

# The estimate is one vector, as the Kalman filter needs it. First come the states: the motion, and
# the share of the full force that traction, the electric brake and the friction brake now give.
POSITION, SPEED, POWER, ELECTRIC, FRICTION = range(5)
STATES = 5
# Gains are shares of the data sheet's force per unit mass, and delays are seconds beyond its dead
# time. The brake has a gain at each of BRAKE_SPEEDS, since brakes tend to differ from their data
# at the very top and bottom. The friction brake's gain and delay are beyond those of the brake.
TRACTION, RESISTANCE, POWER_DELAY, BRAKE_DELAY, FRICTION_GAIN, FRICTION_DELAY, BRAKE = range(5, 12)
BRAKE_SPEEDS = (1.5, 3.5, 14.0, 20.0)
NOTCH = BRAKE + len(BRAKE_SPEEDS)  # from here on, a gain for each notch; the first is always 1

_USUAL_FADE_MS = (3 * KMH, 10 * KMH)  # assumed where the data name none
_LEAST_LAG_S = 1e-3


class TrainModel(NamedTuple):
    """A `blended` train's friction brake has delays of its own in the data."""

    nominal: Dynamics
    track: Track
    body: Body
    electric: Floats  # the most of the brake that is electric, sampled as the other forces
    blended: bool
    dead_time: float
    lag: float
    friction_dead_time: float
    friction_lag: float
    release_lag: float


def train_model_of(line: Line, train: Train) -> TrainModel:
    nominal, speeds = dynamics_of(train), sample_speeds(train)
    electric = np.where(speeds >= train.regen_min_speed, nominal.regen, 0.0)
    if nominal.friction.any() and not (train.regen_fade_speed or train.friction_delays):
        # This changes nothing unless the friction brake is found to be the later of the two.
        electric *= np.interp(speeds, _USUAL_FADE_MS, (0.0, 1.0))
    dead_time, *lags = train.friction_delays or (train.dead_time, train.lag, train.lag)
    lag, apply, release = (max(float(each), _LEAST_LAG_S) for each in (train.lag, *lags))
    parts, blended = (nominal, track_of(line), body_of(train)), train.friction_delays is not None
    return TrainModel(
        *parts, electric, blended, float(train.dead_time), lag, float(dead_time), apply, release
    )


@inner
def brake_knot(speed: float) -> tuple[int, float]:
    """The knot below a speed, and the share of the way to the next."""
    knot = 0
    while knot < len(BRAKE_SPEEDS) - 2 and speed > BRAKE_SPEEDS[knot + 1]:
        knot += 1
    share = (speed - BRAKE_SPEEDS[knot]) / (BRAKE_SPEEDS[knot + 1] - BRAKE_SPEEDS[knot])
    return knot, min(max(share, 0.0), 1.0)


@inner
def between_knots(values: Floats, first: int, speed: float) -> float:
    knot, share = brake_knot(speed)
    low: float = values[first + knot]
    high: float = values[first + knot + 1]
    return low + share * (high - low)


@inner
def full_power(model: TrainModel, cell: Cell, speed: float) -> float:
    return at_speed(model.nominal.traction, speed) if cell.live else 0.0


@inner
def full_brake(model: TrainModel, cell: Cell, speed: float) -> float:
    nominal = model.nominal
    regenerates = cell.live and speed * speed / 2 >= nominal.regen_floor
    force = at_speed(nominal.brake, speed) if regenerates else at_speed(nominal.friction, speed)
    return min(force, nominal.max_deceleration)


@inner
def running_resistance(model: TrainModel, cell: Cell, speed: float) -> float:
    return resistance(model.nominal, cell, speed) - cell.resistance


class Motion(NamedTuple):
    time: float
    position: float
    speed: float
