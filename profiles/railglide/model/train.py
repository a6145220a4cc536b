"""The train: masses, resistance, forces over speed, and its response to a notch."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise

WORST_WHEEL = 0.08  # of its nominal size: no wheel is further off
AIR_BRAKE_S = 3.0  # a brake that takes this long to act, in dead time and lag, is an air brake


@dataclass(frozen=True)
class ForceCurve:
    """Greatest force at the wheel: linear between points, flat beyond them, capped by `power`."""

    speeds: tuple[float, ...]
    forces: tuple[float, ...]
    power: float = math.inf

    @classmethod
    def flat(cls, force: float, power: float = math.inf) -> ForceCurve:
        return cls((0.0,), (force,), power)

    def at(self, speed: float) -> float:
        i = bisect_right(self.speeds, speed)
        if i == 0 or i == len(self.speeds):
            force = self.forces[max(i - 1, 0)]
        else:
            share = (speed - self.speeds[i - 1]) / (self.speeds[i] - self.speeds[i - 1])
            force = self.forces[i - 1] + share * (self.forces[i] - self.forces[i - 1])
        return self.power / speed if force * speed > self.power else force


@dataclass(frozen=True)
class Davis:
    """Running resistance a + b v + c v² on level, straight, open track."""

    a: float
    b: float
    c: float

    def at(self, speed: float) -> float:
        return self.a + (self.b + self.c * speed) * speed


@dataclass(frozen=True)
class LossMap:
    """Power lost between supply and wheel: `watts[i][j]` at `speeds[i]` and `forces[j]`.

    Both axes rise and have two points or more, and the map is linear between and beyond them.
    Forces are the whole train's at the wheel, negative in regeneration. The loss at no force goes
    on in a coast.
    """

    speeds: tuple[float, ...]
    forces: tuple[float, ...]
    watts: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        # Kernels do not check their indices.
        axes = self.speeds, self.forces
        if any(len(axis) < 2 or any(a >= b for a, b in pairwise(axis)) for axis in axes):
            raise ValueError("a loss map needs two or more rising speeds, and forces likewise")
        if [len(row) for row in self.watts] != [len(self.forces)] * len(self.speeds):
            raise ValueError("a loss map needs a loss for each speed and force")

    @property
    def covers_regen(self) -> bool:
        return self.forces[0] < 0

    def at(self, speed: float, force: float) -> float:
        (i, up), (j, along) = _place(self.speeds, speed), _place(self.forces, force)
        slow, fast = (row[j] + along * (row[j + 1] - row[j]) for row in self.watts[i : i + 2])
        return max(slow + up * (fast - slow), 0.0)


def _place(axis: tuple[float, ...], value: float) -> tuple[int, float]:
    i = bisect_right(axis, value, 1, len(axis) - 1) - 1
    return i, (value - axis[i]) / (axis[i + 1] - axis[i])


NO_FORCE = ForceCurve.flat(0.0)


@dataclass(frozen=True)
class Protection:
    """The train protection trips a train that, running on for `reaction` and then braking, would
    enter a limit over `speed_margin` too fast, or pass its authority by more than `overlap`.

    It assumes these `decelerations` on the level: linear between `speeds`, and flat beyond them.
    """

    speeds: tuple[float, ...]
    decelerations: tuple[float, ...]
    reaction: float = 0.0
    speed_margin: float = 0.0
    overlap: float = 0.0


@dataclass(frozen=True, kw_only=True)
class KnownWithin:
    """The share by which each may be off its data, at two standard deviations. None if unknown."""

    traction: float | None = None
    brake: float | None = None
    resistance: float | None = None
    wheel: float | None = None


@dataclass(frozen=True, kw_only=True)
class Train:
    """A train as its data sheet describes it.

    `rotating_allowance` is a share of `empty_mass`; the `load` does not rotate. Efficiencies are
    between the supply and the wheel. `max_acceleration` and `max_deceleration` bound the train's
    net change of speed. A notch acts after `dead_time`, through a first-order `lag`.

    A map of `losses` takes the place of `traction_efficiency`, and of `regen_efficiency` if it
    covers regeneration. They are then only a planner's first guess.
    """

    name: str
    empty_mass: float
    load: float = 0.0
    rotating_allowance: float = 0.0
    length: float = 0.0
    max_speed: float
    resistance: Davis
    traction: ForceCurve
    regen: ForceCurve = NO_FORCE
    friction: ForceCurve = NO_FORCE
    regen_min_speed: float = 0.0
    max_acceleration: float = math.inf
    max_deceleration: float = math.inf
    traction_efficiency: float = 1.0
    regen_efficiency: float = 1.0
    losses: LossMap | None = None
    auxiliary_power: float = 0.0
    power_notches: int = 5
    brake_notches: int = 7
    dead_time: float = 0.4
    lag: float = 0.4
    max_jerk: float = 0.75
    power_steps: tuple[float, ...] = ()  # each notch's share of the full force; () for equal steps
    brake_steps: tuple[float, ...] = ()
    continuous_effort: bool = False
    regen_fade_speed: float = 0.0  # below this, regeneration falls to nothing at its least speed
    friction_dead_time: float | None = None  # these three are the train's, where None
    friction_lag: float | None = None
    friction_release_lag: float | None = None
    protection: Protection | None = None
    # What a service has learnt is kept under the train's `repr`, and holds whatever these are.
    adhesive_mass: float | None = field(default=None, repr=False)  # on driven axles; None for all
    known_within: KnownWithin = field(default=KnownWithin(), repr=False)
    wheel_scale: float | None = field(default=None, repr=False)  # the odometer's reading over truth
    fuel_per_energy: float | None = field(default=None, repr=False)  # litres a joule at the supply

    def __post_init__(self) -> None:
        for name, steps in (("power", self.power_steps), ("brake", self.brake_steps)):
            if steps:
                object.__setattr__(self, f"{name}_notches", len(steps))

    def __hash__(self) -> int:
        return hash((self.name, self.mass))  # each plan looks its train up: keep that quick

    @property
    def friction_delays(self) -> tuple[float, float, float] | None:
        """Dead time, lag and release lag of a friction brake that has delays of its own."""
        dead_time, lag, release = (
            self.friction_dead_time,
            self.friction_lag,
            self.friction_release_lag,
        )
        if dead_time is None and lag is None and release is None:
            return None
        lag = self.lag if lag is None else lag
        return (
            self.dead_time if dead_time is None else dead_time,
            lag,
            lag if release is None else release,
        )

    @property
    def brake_delays(self) -> tuple[float, float, float]:
        """Dead time, lag and release lag of the friction brake, its own or else the train's."""
        return self.friction_delays or (self.dead_time, self.lag, self.lag)

    @property
    def has_air_brake(self) -> bool:
        return sum(self.brake_delays[:2]) >= AIR_BRAKE_S

    @property
    def mass(self) -> float:
        return self.empty_mass + self.load

    @property
    def driven_mass(self) -> float:
        return min(self.adhesive_mass or self.mass, self.mass)

    @property
    def inertia(self) -> float:
        """The mass that a force has to accelerate, rotating parts included."""
        return self.empty_mass * (1 + self.rotating_allowance) + self.load

    def regen_force(self, speed: float) -> float:
        least, fade = self.regen_min_speed, self.regen_fade_speed
        if speed < least:
            return 0.0
        return self.regen.at(speed) * (1.0 if speed >= fade else (speed - least) / (fade - least))

    def drive_loss(self, force: float, speed: float) -> float:
        """Watts lost while the motors give `force` at the wheel, negative in regeneration."""
        losses = self.losses
        if losses and (force >= 0 or losses.covers_regen):
            return losses.at(speed, force)
        if force >= 0:
            return force * speed * (1 / self.traction_efficiency - 1)
        idle = losses.at(speed, 0.0) if losses else 0.0
        return idle - force * speed * (1 - self.regen_efficiency)

    def supply_power(self, force: float, speed: float) -> float:
        """Watts at the supply for a force at the wheel, with the auxiliaries of a moving train."""
        if speed <= 0:
            return 0.0
        motors = max(force, -self.regen_force(speed))
        return motors * speed + self.drive_loss(motors, speed) + self.auxiliary_power

    def service_brake(self, speed: float) -> float:
        """The force of the last brake notch."""
        force = self.regen_force(speed) + self.friction.at(speed)
        return min(force, self.inertia * self.max_deceleration)

    def effort(self, notch: int) -> float:
        """A notch as a share of the greatest force on its side, from −1 to 1."""
        steps = self.power_steps if notch > 0 else self.brake_steps
        if steps and notch:
            return math.copysign(steps[abs(notch) - 1], notch)
        return notch / (self.power_notches if notch > 0 else self.brake_notches)
