"""The service's picture of the train: its data sheet, corrected by what has been learnt."""

from __future__ import annotations

from typing import NamedTuple

from railglide.compiled import inner
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.physics.forces import Cell, Dynamics, at_speed, dynamics_of, resistance
from railglide.physics.track import Body, Track, body_of, track_of
from railglide.units import Floats

# The estimate is one vector, as the Kalman filter needs it. Gains are shares of the data sheet's
# force per unit mass, and delays are seconds beyond its dead time. The brake has a gain at each
# of BRAKE_SPEEDS, since brakes tend to differ from their data at the very top and bottom.
POSITION, SPEED, TRACTION, RESISTANCE, POWER_DELAY, BRAKE_DELAY, BRAKE = range(7)
BRAKE_SPEEDS = (1.5, 3.5, 14.0, 20.0)
SIZE = BRAKE + len(BRAKE_SPEEDS)


class TrainModel(NamedTuple):
    nominal: Dynamics
    track: Track
    body: Body
    dead_time: float
    lag: float


def train_model_of(line: Line, train: Train) -> TrainModel:
    lag = max(float(train.lag), 1e-3)
    return TrainModel(
        dynamics_of(train), track_of(line), body_of(train), float(train.dead_time), lag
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
