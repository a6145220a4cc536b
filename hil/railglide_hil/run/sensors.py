"""What the train measures of its own motion: noise, resolution, and an odometer with balises."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from railglide.errors import InputError
from railglide.model.line import Line
from railglide_hil.run.receiver import Reception
from railglide_hil.vehicle.train import SimulatedTrain

MIN_RATE_HZ, MAX_RATE_HZ = 0.5, 100.0
_NOISE_SIGMAS = 4.0  # where an interval is reported, noise is cut off here so that it fits


@dataclass(frozen=True)
class Sensors:
    """How often the train reports, and how it errs. Noise is Gaussian, by standard deviation.

    The wheel reads speed and distance too high by the share `wheel_error`. Balises lie at
    `balises_m`, and at `balises_before_stops_m` before each stop. Each sets the position, to within
    `balise_error_m`. With a wheel error or a balise the train has an odometer, and reports an
    interval: `interval_m` and `interval_share` of the distance since the last balise. Only an
    odometer misreads when the wheels slip.

    With a `reception`, the states are those that `railglide gnss` makes of such a receiver's fixes.
    """

    rate_hz: float = 10.0
    position_noise_m: float = 0.0
    speed_noise_ms: float = 0.0
    seed: int = 0
    wheel_error: float = 0.0
    balises_m: tuple[float, ...] = ()
    balises_before_stops_m: tuple[float, ...] = ()
    balise_error_m: float = 0.0
    interval_m: float = 0.1
    interval_share: float = 0.025
    position_step_m: float = 0.0
    speed_step_ms: float = 0.0
    zero_below_ms: float = 0.0
    reception: Reception | None = None

    def __post_init__(self) -> None:
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"the telemetry rate is {self.rate_hz:g} Hz: "
                f"it must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g}"
            )
        if abs(self.wheel_error) > self.interval_share:
            raise InputError("the interval must grow by at least the wheel's error")
        if self.has_odometer and self.balise_error_m + self.position_step_m / 2 > self.interval_m:
            raise InputError("the interval must cover a balise's error and half a position step")

    def mirrored(self, mirror: float = 0.0) -> Sensors:
        return replace(self, balises_m=tuple(mirror - place for place in self.balises_m))

    @property
    def has_odometer(self) -> bool:
        return bool(self.wheel_error or self.balises_m or self.balises_before_stops_m)


SATELLITE = Sensors(rate_hz=1.0, position_noise_m=5.0, speed_noise_ms=0.3)
RECEIVER = Sensors(rate_hz=1.0, reception=Reception())


class Reading(NamedTuple):
    """`interval` bounds the error of `position`. It is 0 where the train states no bound."""

    position: float
    speed: float
    interval: float
    slipping: bool


class Instruments:
    """Reads a simulated train through its sensors. The position is exact where the run starts."""

    def __init__(self, sensors: Sensors, line: Line, vehicle: SimulatedTrain) -> None:
        self._sensors, self._vehicle, self._has_odometer = sensors, vehicle, sensors.has_odometer
        self._noise, self._balise_errors = Random(sensors.seed), Random(f"balises {sensors.seed}")
        approach = (s.position - d for s in line.stops for d in sensors.balises_before_stops_m)
        self._balises = sorted({*sensors.balises_m, *approach})
        self._last = (vehicle.position, 0.0, 0.0)
        self._error = self._growth = 0.0

    def read(self) -> Reading:
        sensors, vehicle = self._sensors, self._vehicle
        position, speed, interval = vehicle.position, vehicle.speed, 0.0
        if self._has_odometer:
            self._count_distance()
            position += self._error
            speed = (speed + vehicle.wheel.speed_error) * (1 + sensors.wheel_error)
            interval = sensors.interval_m + self._growth + _NOISE_SIGMAS * sensors.position_noise_m
        if sensors.position_noise_m or sensors.speed_noise_ms:
            most = _NOISE_SIGMAS * sensors.position_noise_m if interval else math.inf
            position += min(max(self._noise.gauss(0.0, sensors.position_noise_m), -most), most)
            speed += self._noise.gauss(0.0, sensors.speed_noise_ms)
        if abs(speed) < sensors.zero_below_ms:
            speed = 0.0
        position = _rounded(position, sensors.position_step_m)
        slipping = self._has_odometer and vehicle.wheel.slipping
        return Reading(position, _rounded(speed, sensors.speed_step_ms), interval, slipping)

    def _count_distance(self) -> None:
        """Add the errors since the last reading, or begin again at a balise passed since then."""
        sensors, wheel, position = self._sensors, self._vehicle.wheel, self._vehicle.position
        before, distance_error, slipped = self._last
        self._last = position, wheel.distance_error, wheel.slipped
        run, slip = position - before, wheel.distance_error - distance_error
        slipped, share = wheel.slipped - slipped, 1.0
        if (passed := bisect_right(self._balises, position)) > bisect_right(self._balises, before):
            share = (position - self._balises[passed - 1]) / run
            self._error = sensors.balise_error_m * self._balise_errors.uniform(-1, 1)
            self._growth = 0.0
        self._error += share * (sensors.wheel_error * (run + slip) + slip)
        self._growth += share * (sensors.interval_share * (abs(run) + slipped) + slipped)


def _rounded(value: float, step: float) -> float:
    return round(value / step) * step if step else value
