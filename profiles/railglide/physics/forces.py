"""The one model of a train's motion that every solver uses.

Forces are per unit of inertial mass (m/s²). The state is `kinetic`, v²/2, which changes linearly
over a cell of constant acceleration. Forces that depend on speed are taken at the cell's mean
kinetic energy, where the speed is sqrt(start + end).
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner
from railglide.model.profile import Regime
from railglide.model.train import ForceCurve, Train
from railglide.units import Floats

SAMPLES_PER_MS = 16.0
_SETTLED = 1e-3  # m/s² from one iteration to the next; the error left is far smaller
# A chord of the power hyperbola lies above it. This keeps the sampled force below.
_CHORD_ALLOWANCE = 1 - 2e-5


class Dynamics(NamedTuple):
    """A train, with its greatest forces sampled at `sample_speeds`."""

    traction: Floats
    regen: Floats
    brake: Floats  # regenerative and friction together
    friction: Floats
    regen_floor: float  # the kinetic energy below which there is no regenerative brake
    rolling: float
    viscous: float
    drag: float
    max_acceleration: float
    max_deceleration: float
    traction_cost: float  # supply energy for a unit of work at the wheel
    regen_worth: float  # supply energy from a unit of work at the wheel
    # The loss map, or empty. With a map, the two factors above only guide the search.
    loss_speeds: Floats
    loss_forces: Floats
    loss_power: Floats  # [speed, force]


class Cell(NamedTuple):
    """A stretch of line with constant resistance: one cell of a `Grid`."""

    length: float
    resistance: float  # of gradient, curves and tunnels
    drag_factor: float
    live: bool  # false in a neutral section


def sample_speeds(train: Train) -> Floats:
    return np.arange(int((train.max_speed + 5) * SAMPLES_PER_MS) + 2) / SAMPLES_PER_MS


@lru_cache(maxsize=16)
def dynamics_of(train: Train) -> Dynamics:
    speeds = sample_speeds(train)

    def sampled(curve: ForceCurve) -> Floats:
        hyperbola = curve.power * _CHORD_ALLOWANCE / np.maximum(speeds, 1e-9)
        return np.minimum(np.interp(speeds, curve.speeds, curve.forces), hyperbola) / train.inertia

    regen, friction = sampled(train.regen), sampled(train.friction)
    if train.regen_fade_speed > train.regen_min_speed:
        regen *= np.interp(speeds, (train.regen_min_speed, train.regen_fade_speed), (0.0, 1.0))
    losses = train.losses
    return Dynamics(
        traction=sampled(train.traction),
        regen=regen,
        brake=regen + friction,
        friction=friction,
        regen_floor=train.regen_min_speed**2 / 2,
        rolling=train.resistance.a / train.inertia,
        viscous=train.resistance.b / train.inertia,
        drag=train.resistance.c / train.inertia,
        max_acceleration=float(train.max_acceleration),
        max_deceleration=float(train.max_deceleration),
        traction_cost=1 / train.traction_efficiency,
        regen_worth=float(train.regen_efficiency) if regen.any() else 0.0,
        loss_speeds=np.array(losses.speeds if losses else (), float),
        loss_forces=np.array(losses.forces if losses else (), float) / train.inertia,
        loss_power=np.array(losses.watts if losses else [()], float) / train.inertia,
    )


@inner
def at_speed(samples: Floats, speed: float) -> float:
    # Written so that no speed, not even NaN, reads outside the array.
    place = min(speed * SAMPLES_PER_MS, len(samples) - 1.001) if speed > 0 else 0.0
    i = np.uint32(place)
    below: float = samples[i]
    above: float = samples[i + np.uint32(1)]
    return below + (place - int(i)) * (above - below)


@inner
def speed_of(kinetic: float) -> float:
    return math.sqrt(2 * kinetic) if kinetic > 0 else 0.0


@inner
def mean_speed(start: float, end: float) -> float:
    return math.sqrt(start + end) if start + end > 0 else 0.0


@inner
def resistance(train: Dynamics, cell: Cell, speed: float) -> float:
    """The deceleration of a coasting train: running resistance plus that of the line."""
    running = train.rolling + (train.viscous + train.drag * cell.drag_factor * speed) * speed
    return running + cell.resistance


@inner
def regen_share(train: Dynamics, cell: Cell, start: float, end: float) -> float:
    """The share of a cell, run between two kinetic energies, in which the train can regenerate."""
    low, high = max(min(start, end), 0.0), max(start, end)
    if not cell.live:
        return 0.0
    if low >= train.regen_floor:
        return 1.0
    return (high - train.regen_floor) / (high - low) if high > train.regen_floor else 0.0


@inner
def regime_force(train: Dynamics, cell: Cell, regime: int, start: float, end: float) -> float:
    """The mean wheel force of a regime other than cruising, between two kinetic energies."""
    if regime == Regime.COAST:
        return 0.0
    speed = mean_speed(start, end)
    opposing = resistance(train, cell, speed)
    if regime == Regime.POWER:
        available = at_speed(train.traction, speed) if cell.live else 0.0
        return max(min(available, train.max_acceleration + opposing), 0.0)
    share, most = regen_share(train, cell, start, end), max(train.max_deceleration - opposing, 0.0)
    if regime == Regime.REGEN:
        return -share * min(at_speed(train.regen, speed), most)
    force = share * min(at_speed(train.brake, speed), most)
    if share < 1:
        force += (1 - share) * min(at_speed(train.friction, speed), most)
    return -force


@inner
def acceleration(train: Dynamics, cell: Cell, regime: int, start: float, end: float) -> float:
    force = regime_force(train, cell, regime, start, end)
    return force - resistance(train, cell, mean_speed(start, end))


@inner
def advance(train: Dynamics, cell: Cell, regime: int, kinetic: float, distance: float) -> float:
    """Kinetic energy after `distance` in one regime; a negative distance looks back.

    The result is negative where the train would come to a stand first.
    """
    end, low, high = kinetic, -math.inf, math.inf
    for attempt in range(40):
        better = kinetic + distance * acceleration(train, cell, regime, kinetic, end)
        if attempt and abs(better - end) <= _SETTLED * abs(distance):
            return better
        low, high = (end, high) if better > end else (low, end)
        # Where the force changes sharply with speed, the iteration overshoots: bisect instead.
        end = better if attempt < 3 or high - low == math.inf else (low + high) / 2
    return end


@inner
def wheel_force(train: Dynamics, cell: Cell, start: float, end: float) -> float:
    """The force that takes the train from one kinetic energy to another over the cell."""
    return (end - start) / cell.length + resistance(train, cell, mean_speed(start, end))


@inner
def regenerated(train: Dynamics, cell: Cell, force: float, start: float, end: float) -> float:
    """The part of a wheel force that the regenerative brake takes, which is applied first."""
    most = at_speed(train.regen, mean_speed(start, end))
    return min(max(-force, 0.0), most) * regen_share(train, cell, start, end)


@inner
def _place(axis: Floats, value: float) -> tuple[int, float]:
    low, high = 0, len(axis) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if axis[middle] <= value else (low, middle)
    return low, (value - axis[low]) / (axis[low + 1] - axis[low])


@inner
def mapped_loss(train: Dynamics, speed: float, force: float) -> float:
    """`LossMap.at`, for a train that has one."""
    i, up = _place(train.loss_speeds, speed)
    j, along = _place(train.loss_forces, force)
    power = train.loss_power
    slow: float = power[i, j] + along * (power[i, j + 1] - power[i, j])
    fast: float = power[i + 1, j] + along * (power[i + 1, j + 1] - power[i + 1, j])
    return max(slow + up * (fast - slow), 0.0)


@inner
def drive_loss(train: Dynamics, cell: Cell, force: float, start: float, end: float) -> float:
    """Energy per metre lost between supply and wheel."""
    regen = regenerated(train, cell, force, start, end) if force < 0 else 0.0
    if len(train.loss_speeds) == 0:
        return max(force, 0.0) * (train.traction_cost - 1) + regen * (1 - train.regen_worth)
    speed = max((speed_of(start) + speed_of(end)) / 2, 1e-9)  # the mean over time
    if force >= 0:
        return mapped_loss(train, speed, force) / speed
    idle = mapped_loss(train, speed, 0.0) / speed
    if regen <= 0 or train.loss_forces[0] >= 0:
        return idle + regen * (1 - train.regen_worth)
    share = regen_share(train, cell, start, end)
    return share * mapped_loss(train, speed, -regen / share) / speed + (1 - share) * idle


@inner
def supply(train: Dynamics, cell: Cell, force: float, start: float, end: float) -> float:
    """Net supply energy per metre for a wheel force, auxiliaries aside. Solvers minimise this."""
    motors = force if force >= 0 else -regenerated(train, cell, force, start, end)
    if len(train.loss_speeds) == 0:
        return motors * (train.traction_cost if force >= 0 else train.regen_worth)
    return motors + drive_loss(train, cell, force, start, end)
