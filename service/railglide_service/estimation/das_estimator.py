"""Following a train that someone else drives, from slow and noisy states.

The wheel force is one of the unknowns, so nothing that the driver does is put down to the train.
"""

from __future__ import annotations

import numpy as np

from railglide.physics.forces import at_speed, resistance
from railglide.physics.track import cell_under
from railglide_service.estimation.noise import Noise
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.train_model import Motion, TrainModel
from railglide_service.interface.messages import State

# How fast the force may change, in m/s² a root second.
COASTING, PULLING, CRUISING, CHANGING = 0.012, 0.03, 0.08, 0.3
_SURPRISE_SIGMAS = 2.5
_SURE_MS, _SURE_M = 0.35, 30.0
_SMOOTHED_MS = 0.3  # the error of a speed that is derived from satellite positions
_RECKONING_MS, _ODOMETER_SHARE = 0.5, 0.07  # a stated error that grows faster has had no fix
_OUTLIER_SIGMAS, _OUTLIERS_IN_A_ROW = 6.0, 3


class DasEstimator:
    """A Kalman filter over position, speed and wheel force per unit mass."""

    def __init__(self, model: TrainModel, state: State) -> None:
        self.model, self._last = model, state
        self.position_noise, self.speed_noise = Noise(5.0, 0.02), Noise(0.3, 0.02)
        self._x = np.array([state.position_m, max(state.speed_ms, 0.0), 0.0])
        self._covariance = np.diag([5.0**2, 0.3**2, 0.5**2])
        self._surprised, self._outliers = False, 0
        self.standing = self._reads_as_standing(state)

    @property
    def motion(self) -> Motion:
        speed = 0.0 if self.standing else max(float(self._x[1]), 0.0)
        return Motion(self._last.time, float(self._x[0]), speed)

    @property
    def is_sure(self) -> bool:
        """False after a gap in the fixes, until the speed is known again."""
        return bool(self._covariance[1, 1] < _SURE_MS**2) and self._last.position_error_m < _SURE_M

    @property
    def force(self) -> float:
        return 0.0 if self.standing else float(self._x[2])

    @property
    def acceleration(self) -> float:
        return 0.0 if self.standing else self.force - self._resistance_here(1.0)

    def resistance_at(self, position: float, duration: float) -> float:
        """All resistance, over that long from a position at the present speed."""
        speed = max(float(self._x[1]), 0.0)
        cell = cell_under(self.model.track, self.model.body, position, position + speed * duration)
        return resistance(self.model.nominal, cell, speed)

    def _resistance_here(self, duration: float) -> float:
        return self.resistance_at(float(self._x[0]), duration)

    def _reads_as_standing(self, state: State) -> bool:
        return reads_as_standing(max(state.speed_ms, 0.0), self.speed_noise.sigma)

    def update(self, state: State, drift: float) -> None:
        """`drift` is how fast the force is expected to change, given the advice."""
        last, step = self._last, state.time - self._last.time
        run = (state.speed_ms + last.speed_ms) / 2 * step
        self.position_noise.learn(state.position_m - last.position_m - run)
        self.speed_noise.learn(state.speed_ms - last.speed_ms - self.acceleration * step)
        speed_sigma, position_sigma = self._sigmas(state, step)
        if self.standing and (self._reads_as_standing(state) or not state.ready):
            self._x[1:] = 0.0
            self._covariance = np.diag([self._covariance[0, 0] + 0.01 * step, 0.5**2, 0.5**2])
        else:
            self._advance(step, CHANGING if self._surprised or self.standing else drift)
            self.standing = False
            self._surprised = self._measure(1, state.speed_ms, speed_sigma) > _SURPRISE_SIGMAS
            slow = max(self._x[1], state.speed_ms / 2) < self.speed_noise.sigma + 0.02
            self.standing = bool(slow and self._x[2] < self._resistance_here(0.0) + 0.1)
        self._measure_position(state.position_m, position_sigma)
        self._last = state

    def _sigmas(self, state: State, step: float) -> tuple[float, float]:
        """Of the speed and the position. A sender that states an error has smoothed both, so they
        are worse than they scatter. While that error grows fast, the speed is only a guess."""
        speed, position = self.speed_noise.sigma, self.position_noise.sigma
        if error := state.position_error_m:
            growth = (error - self._last.position_error_m) / step
            reckoned = growth > _RECKONING_MS + _ODOMETER_SHARE * state.speed_ms
            speed, position = max(speed, _SMOOTHED_MS, growth * reckoned), max(position, error / 2)
        return speed, position

    def _advance(self, step: float, drift: float) -> None:
        position, speed, force = self._x
        gain = max((force - self._resistance_here(step)) * step, -max(speed, 0.0))
        # A driver who is told to coast most likely has no force at all.
        fading = 1 / (1 + step / 8) if drift == COASTING and abs(force) < 0.1 else 1.0
        if drift == PULLING and force > 0:  # the same notch gives less as the speed rises
            traction = self.model.nominal.traction
            fading = at_speed(traction, speed + gain) / max(at_speed(traction, speed), 1e-6)
            gain += force * (fading - 1) * step / 2
        self._x[:] = position + (speed + gain / 2) * step, speed + gain, force * fading
        motion = np.array([[1, step, step**2 / 2], [0, 1, step], [0, 0, fading]])
        effect = np.array([step**2 / 6, step / 2, 1.0])
        self._covariance = (
            motion @ self._covariance @ motion.T + np.outer(effect, effect) * drift**2 * step
        )

    def _measure(self, which: int, value: float, sigma: float) -> float:
        """Returns how many standard deviations the value was off."""
        spread, off = self._covariance[which, which] + sigma**2, value - self._x[which]
        weight = self._covariance[:, which] / spread
        self._x += weight * off
        self._covariance -= np.outer(weight, weight) * spread
        return float(abs(off) / spread**0.5)

    def _measure_position(self, position: float, sigma: float) -> None:
        off = position - self._x[0]
        outlier = off**2 > _OUTLIER_SIGMAS**2 * (self._covariance[0, 0] + sigma**2)
        self._outliers = self._outliers + 1 if outlier else 0
        if self._outliers >= _OUTLIERS_IN_A_ROW:  # no glitch, but a correction
            self._covariance[0, 0] += off**2
        if not outlier or self._outliers >= _OUTLIERS_IN_A_ROW:
            self._measure(0, position, sigma)
