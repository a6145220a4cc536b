"""The service's model of the train: its data sheet, corrected by what has been learnt."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.compiled import TypedOnce, inner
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
from railglide.physics.track import Body, Track, body_of, cell_under, track_of
from railglide.units import KMH, Floats

# The estimate is one vector, as the Kalman filter needs it. First come the states: the motion, the
# odometer's reading less the position, and the share of the full force that traction, the electric
# brake and the friction brake now give. Then the most force that the rails carry under all axles,
# which counts only while the wheels slip, and is 0 until they have. The last is the force of the
# gradient beyond the map's.
POSITION, SPEED, OFFSET, POWER, ELECTRIC, FRICTION, GRIP, SLOPE = range(8)
STATES = 8
# Then seconds beyond the data sheet's dead times. The last is for the friction brake to learn that
# the electric brake has faded.
POWER_DELAY, BRAKE_DELAY, FRICTION_DELAY, HANDOVER_DELAY = range(8, 12)
# The rest are factors on the data sheet, whose uncertainty is that of their logarithm. A force is a
# product of several, and a filter that is linear in each would grow sure of them without cause.
FACTORS = 12
TRACTION, RESISTANCE, GRADIENT, WHEEL, LAG, FRICTION_LAG, RELEASE_LAG = range(12, 19)
# The speed at which the electric brake fades; the friction brake's gain beyond that of the brake,
# and its further gain at a stand.
FADE, FRICTION_GAIN, BITE = range(19, 22)
BRAKE = 22
# The brake has a gain at each of these speeds, as brakes differ from their data at both ends.
BRAKE_SPEEDS = (1.5, 3.5, 14.0, 20.0)
NOTCH = BRAKE + len(BRAKE_SPEEDS)  # from here on, a gain for each notch; the first is always 1

MAP_M = 10.0  # A change of gradient may lie this far from its place on the map.
MAP_MS2 = 0.02  # The force of a gradient may differ from the map by this much, which is 2 ‰.
# The electric brake is taken to fade between these speeds where the data name none.
_USUAL_FADE_MS = (3 * KMH, 10 * KMH)
# Unless declared, friction's dead time and lag are this much longer than the train's.
_USUAL_LATER_S = (0.2, 0.35)
_LEAST_LAG_S = 1e-3  # A lag is at least this long, so that a division by the lag is possible.


class TrainModel(NamedTuple):
    """A `blended` train's friction brake has delays of its own. Otherwise the brakes act as one."""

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
    driven: float  # the share of the mass on driven axles


class _KeptModel(TypedOnce, TrainModel):
    """Several kernels are called with it for each state."""


def train_model_of(line: Line, train: Train) -> TrainModel:
    nominal = dynamics_of(train)
    electric = np.where(sample_speeds(train) >= train.regen_min_speed, nominal.regen, 0.0)
    dead_time, *lags = train.brake_delays
    lag, apply, release = (max(float(each), _LEAST_LAG_S) for each in (train.lag, *lags))
    parts, blended = (nominal, track_of(line), body_of(train)), train.friction_delays is not None
    delays = float(train.dead_time), lag, float(dead_time), apply, release
    return _KeptModel(*parts, electric, blended, *delays, train.driven_mass / train.mass)


def train_models_of(line: Line, train: Train) -> list[TrainModel]:
    """The data sheet's model, and a usual blend too if the data may have left one out."""
    model = train_model_of(line, train)
    if model.blended or not (model.nominal.friction.any() and model.electric.any()):
        return [model]
    electric, lag = model.electric, model.lag + _USUAL_LATER_S[1]
    if not train.regen_fade_speed:
        fade = np.array(_USUAL_FADE_MS) * max(train.regen_min_speed / _USUAL_FADE_MS[1], 1)
        electric = model.nominal.regen * np.interp(sample_speeds(train), fade, (0.0, 1.0))
    blend = model._replace(
        electric=electric,
        blended=True,
        friction_dead_time=model.dead_time + _USUAL_LATER_S[0],
        friction_lag=lag,
        release_lag=lag,
    )
    return [model, blend]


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
def slope_range(model: TrainModel, start: float, end: float, drift: float) -> tuple[float, float]:
    """The least and the most force of the line, if the map is off by up to `drift` metres."""
    least, most = math.inf, -math.inf
    for shift in (-drift, 0.0, drift):
        slope = cell_under(model.track, model.body, start + shift, end + shift).resistance
        least, most = min(least, slope), max(most, slope)
    return least, most


@inner
def cell_met(model: TrainModel, x: Floats, start: float, end: float) -> Cell:
    """The map's cell, corrected by what the train has felt of the gradient."""
    cell = cell_under(model.track, model.body, start, end)
    least, most = cell.resistance, cell.resistance
    if abs(x[SLOPE]) > MAP_MS2 and start < x[POSITION] + 2 * MAP_M:
        least, most = slope_range(model, start, end, MAP_M)
    slope = min(max(cell.resistance + x[SLOPE], least - MAP_MS2), most + MAP_MS2)
    return Cell(cell.length, slope, cell.drag_factor, cell.live)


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
