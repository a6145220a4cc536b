"""The simulated train. It steps in time, and shares no integration code with the planner."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random

from railglide.model.line import Line
from railglide.model.train import Train
from railglide.units import GRAVITY
from railglide_hil.vehicle.friction import FrictionBrake, form_of
from railglide_hil.vehicle.track import SimulatedTrack, Slippery
from railglide_hil.vehicle.wheel import Wheel

MAX_STEP_S = 0.2
INSTANT_S = 1e-9
"""Times closer than this count as equal."""

_BLENDED_STEP_S = 0.1  # the brakes share out the demand anew at least this often
_POINT_M = 1e-3
_BISECTIONS = 30


def carrying(old: Train, load: float) -> Train:
    new = replace(old, load=load)
    return replace(
        new,
        adhesive_mass=old.adhesive_mass and old.adhesive_mass * new.mass / old.mass,
        max_deceleration=old.max_deceleration * old.inertia / new.inertia,
    )


class SimulatedTrain:
    """A mass with a traction and a brake effort, each following its demand late and with a lag.

    Within a step the lags are integrated exactly, and whatever depends on speed or position is
    taken at the step's middle. A step ends where a demand takes effect, and where the train stops
    or starts. A train that starts at rest has its brake full on.

    In a blended brake, the brake effort is the electric part, and a `FrictionBrake` adds to it.
    """

    def __init__(
        self,
        line: Line,
        train: Train,
        position: float,
        speed: float = 0.0,
        time: float = 0.0,
        slippery: Sequence[Slippery] = (),
    ) -> None:
        self.train = train
        self.time = time
        self.position = position
        self.speed = speed
        self.force = 0.0
        """Traction less brake at the wheel, the brake counted as applied even at rest."""
        self.force_is_known, self.force_is_estimated = True, False
        self.traction_energy = 0.0
        self.regen_energy = 0.0
        self.resistance_energy = 0.0
        self.friction_energy = 0.0
        self.lost_energy = 0.0
        self.rollback = 0.0
        """The total distance run backwards."""
        self.started_at = time if speed else -math.inf
        self.stopped_at = -math.inf if speed else time

        self.wheel = Wheel()

        self._track = SimulatedTrack(line)
        self._slippery = slippery
        self._weigh()
        self._jitter, self._late = form_of(train).jitter, 0.0
        self._chance = Random(f"jitter {form_of(train).seed}")
        self._brake_cap = train.inertia * train.max_deceleration
        self._lost, self._lost_until = (0.0, 0.0), -math.inf
        self._direction = (speed > 0) - (speed < 0)
        self._acceleration = 0.0
        self._traction = self._traction_aim = 0.0
        self._brake = self._brake_aim = 0.0 if speed else 1.0
        self._demand = -self._brake
        self._delayed: deque[tuple[float, float]] = deque()
        self._brake_asked = self._brake  # after the dead time
        self._friction = FrictionBrake.of(train)
        if self._friction:
            self._brake, force = self._share_out(0.0)
            self._friction.begin_with(force)

    @property
    def standing(self) -> bool:
        return not self._direction

    def _weigh(self) -> None:
        train = self.train
        self._inertia = train.inertia
        self._weight, self._driven = train.mass * GRAVITY, train.driven_mass / train.mass

    def carry(self, load: float) -> None:
        """Take on this load in kilograms, in place of the last. Forces stay in newtons."""
        self.train = carrying(self.train, load)
        self._weigh()

    def close(self) -> None:
        """Call after the run. Only a train that is simulated elsewhere has something to free."""

    def demand(self, effort: float) -> None:
        """Ask for an effort from −1 to 1, from now on."""
        if effort != self._demand:
            self._demand, self._late = effort, self._jitter * self._chance.random()
            due = self.time + self.train.dead_time + self._late
            self._delayed.append((max(due, self._delayed[-1][0]) if self._delayed else due, effort))

    def lose(self, traction: float, brake: float, seconds: float) -> None:
        """For a while, the train is short of these shares of its forces."""
        self._lost, self._lost_until = (traction, brake), self.time + seconds

    def advance_to(self, time: float) -> None:
        delayed = self._delayed
        while (step := time - self.time) > INSTANT_S:
            while delayed and delayed[0][0] <= self.time + INSTANT_S:
                effort = delayed.popleft()[1]
                self._traction_aim, self._brake_aim = max(effort, 0.0), max(-effort, 0.0)
                self._brake_asked = self._brake_aim
            if delayed:
                step = min(step, delayed[0][0] - self.time)
            if step > MAX_STEP_S + INSTANT_S:
                step = MAX_STEP_S
            if self._friction:
                if step > _BLENDED_STEP_S + INSTANT_S:
                    step /= 2
                self._brake_aim, force = self._share_out(step)
                self._friction.demand(self.time + self._late, force)
            if self._direction:
                self._roll(step)
            else:
                self._stand(step)
        self.time = max(time, self.time)

    def _share_out(self, step: float) -> tuple[float, float]:
        """The electric brake's effort for a step, and the force left to the friction brake."""
        if self._demand >= 0 and not self._brake_asked:
            return 0.0, 0.0
        speed = abs(self.speed + 0.5 * step * self._acceleration)
        _, brake, regen, friction = self._greatest_forces(speed, self.position)
        remainder = min(max(-self._demand * brake - regen, 0.0), friction)
        return min(self._brake_asked, regen / brake if brake else 0.0), remainder

    def _lag(self, step: float) -> tuple[float, float, float]:
        """How much of a lag's error is left after a step, and its weight in speed and distance."""
        if self.train.lag <= 0:
            return 0.0, 0.0, 0.0
        ratio = step / self.train.lag
        gone = -math.expm1(-ratio)
        mean = gone / ratio
        return 1 - gone, mean, 2 * (1 - mean) / ratio

    def _efforts(self, gap: float) -> tuple[float, float]:
        return (
            self._traction_aim + (self._traction - self._traction_aim) * gap,
            self._brake_aim + (self._brake - self._brake_aim) * gap,
        )

    def _greatest_forces(self, speed: float, head: float) -> tuple[float, float, float, float]:
        """Traction, the service brake, and what regeneration and friction can give of it."""
        train = self.train
        regen, friction = train.regen_force(speed), train.friction.at(speed)
        brake = min(regen + friction, self._brake_cap)
        pull = train.traction.at(speed)
        if self.time < self._lost_until:
            left = 1 - self._lost[1]
            pull *= 1 - self._lost[0]
            brake, regen, friction = left * brake, left * regen, left * friction
        if not self._track.is_live(head):
            return 0.0, brake, 0.0, friction
        if self._slippery and self._driven < 1:  # friction takes what the driven axles cannot
            regen = min(regen, max(self._driven * self._grip(head), brake - friction))
        return pull, brake, regen, friction

    def _most_forces(self, head: float, friction: float) -> tuple[float, float]:
        """The traction and the brake that the rails carry."""
        if not self._slippery:
            return math.inf, math.inf
        grip = self._grip(head)
        return self._driven * grip, min(grip, self._driven * grip + friction)

    def _grip(self, head: float) -> float:
        """The greatest force that adhesion allows."""
        grip = math.inf
        for stretch in self._slippery:
            if stretch.start <= head < stretch.end:
                grip = min(grip, stretch.adhesion * self._weight)
        return grip

    def _line_forces(self, speed: float, head: float, run: float) -> tuple[float, float]:
        """Gravity, positive uphill, and the resistance that opposes any motion."""
        if self.train.length > _POINT_M:
            rear = head - self.train.length
        else:  # a train of no length takes the mean over the step
            half = max(abs(run), _POINT_M) / 2
            rear, head = head - half, head + half
        gradient, friction, drag = self._track.mean(rear, head)
        davis = self.train.resistance
        running = davis.a + (davis.b + drag * davis.c * speed) * speed
        return self._weight * gradient, running + self._weight * friction

    def _stand(self, step: float) -> None:
        """Stay at rest for a step, or until the brake and the resistance no longer hold."""
        pull, brake, regen, friction = self._greatest_forces(0.0, self.position)
        gravity, resistance = self._line_forces(0.0, self.position, 0.0)
        (most_pull, grip), blend = self._most_forces(self.position, friction), self._friction
        most = regen if blend else regen + friction

        def forces(after: float) -> tuple[float, float]:
            traction, braking = self._efforts(self._lag(after)[0])
            pads = blend.bite(0.0) * blend.follow(self.time, after)[0] if blend else 0.0
            return min(traction * pull, most_pull), min(min(braking * brake, most) + pads, grip)

        def moves(traction: float, braking: float) -> bool:
            return abs(traction - gravity) > braking + resistance

        traction, braking = forces(step)
        if starts := moves(traction, braking):
            step = _first_instant(lambda after: moves(*forces(after)), step)
            traction, braking = forces(step)
        self._traction, self._brake = self._efforts(self._lag(step)[0])
        self.force = traction - braking
        if blend:
            blend.arrive(self.time + step, blend.follow(self.time, step)[0])
        if self._slippery:
            self.wheel.turn(step, traction >= most_pull, False, 0.0)
        self.time += step
        if starts:
            self._direction = 1 if traction > gravity else -1
            self.started_at = self.time
            if blend:
                blend.on_start()

    def _roll(self, step: float) -> None:
        """Move for a step, or until the train stops."""
        direction, start_speed, inertia = self._direction, self.speed, self._inertia
        speed = max(direction * (start_speed + 0.5 * step * self._acceleration), 0.0)
        run = direction * speed * step
        head = self.position + 0.5 * run
        pull, brake, regen, friction = self._greatest_forces(speed, head)
        gravity, resistance = self._line_forces(speed, head, run)
        outside = gravity + direction * resistance
        (most_pull, grip), blend = self._most_forces(head, friction), self._friction
        most, pads, applied = regen + friction, 0.0, 0.0
        if blend:
            applied, mean = blend.follow(self.time, step)
            most, pads = regen, blend.bite(speed) * mean

        def forces(gap: float) -> tuple[float, float, float]:
            """Traction, brake and the acceleration. This runs too often to call `min`."""
            traction, braking = self._efforts(gap)
            traction, braking = traction * pull, braking * brake
            traction = traction if traction < most_pull else most_pull
            braking = (braking if braking < most else most) + pads
            braking = braking if braking < grip else grip
            return traction, braking, (traction - direction * braking - outside) / inertia

        gap, speed_weight, distance_weight = self._lag(step)
        traction, braking, self._acceleration = forces(speed_weight)
        self.speed = start_speed + step * self._acceleration
        if direction * self.speed <= 0:

            def stopped(after: float) -> bool:
                return direction * (start_speed + after * forces(self._lag(after)[1])[2]) <= 0

            if start_speed:  # otherwise the train has only just broken away, and sticks again
                step = _first_instant(stopped, step)
            gap, speed_weight, distance_weight = self._lag(step)
            applied = blend.follow(self.time, step)[0] if blend else 0.0
            self.speed = self._acceleration = 0.0
            self._direction = 0
            self.stopped_at = self.time + step
        run = (start_speed + 0.5 * step * forces(distance_weight)[2]) * step

        if direction > 0:
            run = max(run, 0.0)
            if blend:  # the friction brake may be on while the electric brake has force to spare
                regen = min(self._efforts(speed_weight)[1] * brake, regen)
            self._meter_drive(traction, braking, regen, run, step)
        else:
            run = min(run, 0.0)
            self.rollback -= run
            self.friction_energy -= braking * run
            self.lost_energy -= traction * run
        self.resistance_energy += resistance * abs(run)
        if self._slippery:
            self.wheel.turn(step, traction >= most_pull, braking >= grip, self.speed)
        if blend:
            pads = blend.bite(abs(self.speed)) * applied
            blend.arrive(self.time + step, applied)
        traction, braking, _ = forces(gap)
        self.force = traction - braking
        self._traction, self._brake = self._efforts(gap)
        self.position += run
        self.time += step

    def _meter_drive(
        self, traction: float, braking: float, most_regen: float, run: float, step: float
    ) -> None:
        """Count the energy of these forces over a run forwards."""
        if run <= 0:
            return
        regen = min(braking, most_regen)
        self.friction_energy += (braking - regen) * run
        # Traction and brake overlap while one fades. The loss map takes the net motor force.
        for force in (traction - regen,) if self.train.losses else (traction, -regen):
            lost = self.train.drive_loss(force, run / step) * step
            supplied = force * run + lost
            self.lost_energy += lost
            if supplied > 0:
                self.traction_energy += supplied
            else:
                self.regen_energy -= supplied


def _first_instant(happened: Callable[[float], bool], latest: float) -> float:
    earliest = 0.0
    for _ in range(_BISECTIONS):
        middle = (earliest + latest) / 2
        if happened(middle):
            latest = middle
        else:
            earliest = middle
    return latest
