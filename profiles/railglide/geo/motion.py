"""A Kalman filter for position, speed and acceleration along a line, from fixes alone."""

from __future__ import annotations

import copy
import math

import numpy as np

_JERK = 0.2  # m/s² that the acceleration may change by, in a root second
_HARDEST_MS2 = 1.5
_UNSEEN_MS2 = 1.0  # at which a train may brake or accelerate while it is not seen
_UNSEEN_W_KG = 12.0  # the power that it has for the latter
_FADE_S = 10.0  # an acceleration lasts about this long once it is no longer seen
_FIRST_SPEED_MS, _FIRST_NOISE_M = 40.0, 1.0  # standard deviations before the first fixes
_LEAST_NOISE_M, _NOISE_MEMORY = 0.1, 60  # the noise is learnt from this many fixes
_SPEED_NOISE_MS = 0.2  # of a speed that the receiver gives
_JUMPS_IN_A_ROW = 4  # are no jumps: the speed is wrong
_JUMP_M, _JUMP_SIGMAS = 5.0, 4.0  # a fix that is further than both from its forecast has jumped
_JUMP_MS = 2.0  # and so has a speed that one fix corrects by more than both
# Two fixes that miss their forecasts the same way, by _JUMP_M and this much more, and within this
# time, are a jump of the speed too.
_MISS_SIGMAS, _STEADY_S = 2.0, 1.5


class MotionFilter:
    """Speeds and accelerations are positive towards rising position."""

    def __init__(self, position: float) -> None:
        self.x = np.array([position, 0.0, 0.0])
        self.noise = _FIRST_NOISE_M  # of a fix, from one to the next
        self._covariance = np.diag([self.noise**2, _FIRST_SPEED_MS**2, 0.5**2])
        self._count, self._jumps = 3, 0
        self._miss, self._since_miss = 0.0, math.inf
        self.is_outrun = False  # the last fixes changed their speed as no train can

    @property
    def speed_sigma(self) -> float:
        return math.sqrt(self._covariance[1, 1])

    @property
    def is_steady(self) -> bool:
        return not self._jumps and self._since_miss > _STEADY_S

    def copy(self) -> MotionFilter:
        twin = copy.copy(self)
        twin.x, twin._covariance = self.x.copy(), self._covariance.copy()
        return twin

    def forecast(self, seconds: float) -> tuple[float, float]:
        """Position and speed. A train that slows to a stand stays there."""
        position, speed, acceleration = self.x.tolist()
        if speed * acceleration < 0 and abs(speed / acceleration) < _FADE_S:
            seconds = min(seconds, -_FADE_S * math.log1p(speed / acceleration / _FADE_S))
        lasted = -_FADE_S * math.expm1(-seconds / _FADE_S)
        run = speed * seconds + acceleration * _FADE_S * (seconds - lasted)
        return position + run, speed + acceleration * lasted

    def reach(self, seconds: float) -> float:
        """How far from its forecast the train can get, under full brake or full power."""
        speed, run = abs(self.x[1]), abs(self.forecast(seconds)[0] - self.x[0])
        braking = min(seconds, speed / _UNSEEN_MS2)
        rate = min(_UNSEEN_MS2, _UNSEEN_W_KG / max(speed, 1.0))
        rate = max(rate, self.x[2] * np.sign(self.x[1]))
        least = speed * braking - _UNSEEN_MS2 * braking**2 / 2
        most = speed * seconds + rate * seconds**2 / 2
        return float(max(run - least, most - run)) + 2 * self.speed_sigma * seconds

    def advance(self, t: float) -> None:
        self.x[:2] = self.forecast(t)
        self._since_miss += t
        self.x[2] *= math.exp(-max(t - 1, 0.0) / _FADE_S)
        motion = np.array([[1, t, t * t / 2], [0, 1, t], [0, 0, 1]])
        spread = np.array(
            [
                [t**5 / 20, t**4 / 8, t**3 / 6],
                [t**4 / 8, t**3 / 3, t * t / 2],
                [t**3 / 6, t * t / 2, t],
            ]
        )
        self._covariance = motion @ self._covariance @ motion.T + _JERK**2 * spread

    def measure(self, position: float) -> bool:
        """False for a jump, which changes only the position's uncertainty."""
        off, spread = position - self.x[0], self._covariance[0, 0] + self.noise**2
        self._count = min(self._count + 1, _NOISE_MEMORY)
        surprise = min(off * off / spread, _JUMP_SIGMAS**2)
        noise = self.noise * math.sqrt(1 + (surprise - 1) / self._count)
        self.noise = max(noise, _LEAST_NOISE_M)
        beyond, self.is_outrun = (abs(off) - _JUMP_M) / math.sqrt(spread), False
        if beyond > _MISS_SIGMAS:
            self.is_outrun = bool(off * self._miss > 0) and not self.is_steady
            self._miss, self._since_miss = off, 0.0
        if beyond > _JUMP_SIGMAS:
            self.start_at(float(self.x[0]))
            self._jumps += 1
            if self._jumps % _JUMPS_IN_A_ROW == 0:
                self._covariance[1, 1] += _FIRST_SPEED_MS**2
            return False
        speed, sigma = float(self.x[1]), self.speed_sigma
        self._update(0, off, spread)
        self._jumps = 0
        self.is_outrun |= bool(abs(self.x[1] - speed) > _JUMP_MS + _JUMP_SIGMAS * sigma)
        return True

    def measure_speed(self, speed: float) -> None:
        off, spread = speed - self.x[1], self._covariance[1, 1] + _SPEED_NOISE_MS**2
        if off * off < _JUMP_SIGMAS**2 * spread + 1:
            self._update(1, off, spread)

    def start_at(self, position: float) -> None:
        """Count from this position on. What is known of speed and acceleration stays."""
        self.x[0] = position
        self._covariance[0, :] = self._covariance[:, 0] = 0.0
        self._covariance[0, 0] = self.noise**2

    def _update(self, which: int, off: float, spread: float) -> None:
        weight = self._covariance[:, which] / spread
        self.x += weight * off
        self.x[2] = min(max(self.x[2], -_HARDEST_MS2), _HARDEST_MS2)
        self._covariance -= np.outer(weight, weight) * spread
