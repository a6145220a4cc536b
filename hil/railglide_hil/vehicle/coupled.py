"""The simulated train car by car, after Liu, Cai, Xu and Sun (equations 2 to 5), with dampers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railglide.compiled import kernel
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.units import Floats
from railglide_hil.vehicle.consist import Consist, CouplerForces, Peak
from railglide_hil.vehicle.track import Slippery
from railglide_hil.vehicle.train import SimulatedTrain

_LONGEST_TICK_S = 0.005
_TICK_SHARE = 0.1
"""Integration tick as a share of the cars' shortest time constant. Unstable from about 1."""


class _Cars(NamedTuple):
    """`advance` is each car's position, as that of the head with all couplers ahead unloaded."""

    advance: Floats
    speed: Floats
    traction_share: Floats
    gravity: Floats
    resistance: Floats
    inertia: float
    stiffness: float
    damping: float


class _Moved(NamedTuple):
    """The result of a step: the peak coupler forces with the car ahead of each, the head's
    rollback, and the times within the step at which any car first and last moved."""

    tension: float
    tension_car: int
    compression: float
    compression_car: int
    rollback: float
    first_motion: float
    last_motion: float


@kernel
def _move(cars: _Cars, traction: Floats, brake: Floats, tick: float) -> _Moved:
    """Leapfrog integration, one tick for each whole-train force in `traction` and `brake`.

    Brake and resistance act as dry friction, so they hold a car and never drive it backwards.
    """
    x, v, count = cars.advance, cars.speed, len(cars.advance)
    tension = compression = rollback = last = 0.0
    tension_car = compression_car = 1
    first, per_newton = math.inf, tick / cars.inertia
    for k in range(len(traction)):
        for i in range(count):
            x[i] += 0.5 * tick * v[i]
        ahead = 0.0
        for i in range(count):
            behind = 0.0
            if i + 1 < count:
                behind = cars.stiffness * (x[i] - x[i + 1]) + cars.damping * (v[i] - v[i + 1])
            if behind > tension:
                tension, tension_car = behind, i + 1
            if -behind > compression:
                compression, compression_car = -behind, i + 1
            pull, braking = traction[k] * cars.traction_share[i], brake[k] / count
            free = v[i] + (pull - cars.gravity[i] + ahead - behind) * per_newton
            friction = (braking + cars.resistance[i]) * per_newton
            speed = free - min(max(free, -friction), friction)
            run = 0.5 * tick * (v[i] + speed)
            if i == 0:
                rollback += max(-run, 0.0)
            if run != 0:
                first, last = min(first, k * tick), (k + 1) * tick
            x[i] += 0.5 * tick * speed
            v[i], ahead = speed, behind
    return _Moved(tension, tension_car, compression, compression_car, rollback, first, last)


class CoupledTrain(SimulatedTrain):
    """Equal cars with a spring and a damper between them, each on its own stretch of the line.

    The motored cars share the traction and all cars the brake. `position` and `speed` are the
    leading car's, where the sensors are. The train stands when every car does.
    """

    def __init__(
        self,
        consist: Consist,
        line: Line,
        train: Train,
        position: float,
        speed: float = 0.0,
        time: float = 0.0,
        slippery: Sequence[Slippery] = (),
    ) -> None:
        consist.check_fits(train)
        super().__init__(line, train, position, speed, time, slippery)
        count, inertia = consist.cars, train.inertia / consist.cars
        motors = np.array([consist.pulls(i + 1) for i in range(count)], dtype=float)
        self._cars = _Cars(
            advance=np.full(count, float(position)),
            speed=np.full(count, float(speed)),
            traction_share=motors / motors.sum(),
            gravity=np.zeros(count),
            resistance=np.zeros(count),
            inertia=inertia,
            stiffness=float(consist.stiffness),
            damping=float(consist.damping),
        )
        # In the fastest mode, neighbouring cars oscillate in antiphase, each between two couplers.
        rate = max(math.sqrt(4 * consist.stiffness / inertia), 4 * consist.damping / inertia)
        self._tick = min(_LONGEST_TICK_S, _TICK_SHARE / rate)
        self._mean_speed = speed
        self._tension = self._compression = Peak(0.0, 1, position)

    @property
    def coupler_forces(self) -> Floats:
        """From the head back, positive in tension."""
        cars = self._cars
        return -cars.stiffness * np.diff(cars.advance) - cars.damping * np.diff(cars.speed)

    @property
    def greatest_coupler_forces(self) -> CouplerForces:
        return CouplerForces(self._tension, self._compression)

    def _feel_line(self, speed: float, run: float) -> None:
        """Set each car's gravity and resistance for a step that takes the train `run` further."""
        cars, davis = self._cars, self.train.resistance
        count = len(cars.advance)
        length, weight = self.train.length / count, self._weight / count
        half = max(length, abs(run), 1e-3) / 2
        for i, advance in enumerate(cars.advance.tolist()):
            middle = advance + run / 2 - (i + 0.5) * length
            gradient, friction, drag = self._track.mean(middle - half, middle + half)
            running = davis.a + (davis.b + drag * davis.c * speed) * speed
            cars.gravity[i] = weight * gradient
            cars.resistance[i] = running / count + weight * friction

    def _stand(self, step: float) -> None:
        self._roll(step)

    def _roll(self, step: float) -> None:
        """Move every car for a step. Forces that vary with speed or position are taken mid-step."""
        cars, lag = self._cars, self.train.lag
        velocity = self._mean_speed + 0.5 * step * self._acceleration
        speed, head = abs(velocity), self.position + 0.5 * step * velocity
        pull, brake, regen, friction = self._greatest_forces(speed, head)
        grip = self._grip(head)
        self._feel_line(speed, velocity * step)

        ticks = math.ceil(step / self._tick)
        middles = (np.arange(ticks) + 0.5) * (step / ticks)
        gaps = np.exp(-middles / lag) if lag > 0 else np.zeros(ticks)
        pulling = self._traction_aim + (self._traction - self._traction_aim) * gaps
        braking = self._brake_aim + (self._brake - self._brake_aim) * gaps
        most_brake = min(regen + friction, grip)
        tractions, brakes = (
            np.minimum(pulling * pull, grip),
            np.minimum(braking * brake, most_brake),
        )
        before = cars.advance.copy()
        moved = _move(cars, tractions, brakes, step / ticks)

        runs = cars.advance - before
        self._meter_runs(runs, float(tractions.mean()), float(brakes.mean()), regen, step)
        self._traction, self._brake = self._efforts(self._lag(step)[0])
        self.force = min(self._traction * pull, grip) - min(self._brake * brake, most_brake)
        self._follow(moved, step)
        if self._slippery:
            slides = not self.standing and bool(brakes[-1] >= grip)
            self.wheel.turn(step, bool(tractions[-1] >= grip), slides, self.speed)

    def _meter_runs(
        self, runs: Floats, traction: float, braking: float, most_regen: float, step: float
    ) -> None:
        """Count the energy of the step's mean forces over each car's run."""
        run = float(runs.mean())
        self.resistance_energy += float(self._cars.resistance @ np.abs(runs))
        if run > 0:
            self._meter_drive(traction, braking, most_regen, run, step)
        else:
            self.friction_energy -= braking * run
            self.lost_energy -= traction * run

    def _follow(self, moved: _Moved, step: float) -> None:
        """Update the state of the whole train, which the bench reads, from that of its cars."""
        cars = self._cars
        self.position, self.speed = float(cars.advance[0]), float(cars.speed[0])
        self.rollback += moved.rollback
        if moved.tension > self._tension.force:
            self._tension = Peak(moved.tension, moved.tension_car, self.position)
        if moved.compression > self._compression.force:
            self._compression = Peak(moved.compression, moved.compression_car, self.position)

        moving, mean_speed = bool(cars.speed.any()), float(cars.speed.mean())
        self._acceleration = (mean_speed - self._mean_speed) / step if moving else 0.0
        self._mean_speed = mean_speed
        if self.standing and moved.last_motion:
            self.started_at = self.time + moved.first_motion
        if not moving and moved.last_motion:
            self.stopped_at = self.time + moved.last_motion
        self._direction = (1 if mean_speed >= 0 else -1) if moving else 0
        self.time += step
