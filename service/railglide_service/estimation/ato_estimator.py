"""The estimate of a train that the service drives, with its uncertainty."""

from __future__ import annotations

import math

import numpy as np

from railglide.tables.margins import Margins
from railglide.units import Floats
from railglide_service.estimation import kalman
from railglide_service.estimation.noise import Noise
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_DELAY,
    BRAKE_SPEEDS,
    POSITION,
    POWER_DELAY,
    RESISTANCE,
    SIZE,
    SPEED,
    TRACTION,
    Motion,
    TrainModel,
)
from railglide_service.interface.messages import State

_REMEMBERED_NOTCHES = 64
_LONGEST_GAP_S = 5.0  # after a longer one, the motion is taken afresh from the next state
_SETTLING_S = 1.5  # beyond the train's delays, for a force that is not known to die away
_OUTLIER_SIGMAS = 6.0
_OUTLIERS_IN_A_ROW = 3  # then it is no glitch, but a correction of the odometer
_STOPPED_MS, _HELD_MS = 0.02, 0.1  # estimated speeds at which a train stands, and still stands
_ROLLBACK_MS = 0.03  # backwards, beyond what reads as standing
_SLOW_MS = 2.0  # below this, the brake's gain at its lowest speed counts most
_BRAKE_RESERVE, _LATE_RESERVE = 0.04, 0.02  # of a brake that is known exactly
_UNPROVEN = 0.03  # until a brake gain is this sure, none is taken as above the data sheet's


def _correlated(sigma: float, *elements: int) -> Floats:
    """The covariance of one cause that moves several elements alike."""
    effect = np.zeros(SIZE)
    effect[list(elements)] = sigma
    return np.outer(effect, effect)


_BRAKES = range(BRAKE, SIZE)
_PRIOR = (
    _correlated(0.10, TRACTION, RESISTANCE, *_BRAKES)  # mass
    + _correlated(0.02, TRACTION)
    + _correlated(0.3, RESISTANCE)
    + _correlated(0.075, *_BRAKES)
    + sum(map(_correlated, (0.05, 0.01, 0.01, 0.025), _BRAKES))
    + _correlated(0.12, POWER_DELAY, BRAKE_DELAY)
    + _correlated(0.05, POWER_DELAY)
    + _correlated(0.05, BRAKE_DELAY)
)
# Passengers get on and off, and the rails ahead may be in another state.
_AFTER_A_CALL = (
    _correlated(0.04, TRACTION, RESISTANCE, *_BRAKES)
    + _correlated(0.005, *_BRAKES)
    + _correlated(0.01, POWER_DELAY, BRAKE_DELAY)
)
_LOWEST = np.array([-np.inf, 0.0, 0.2, 0.0, 0.0, 0.0, *[0.2] * len(_BRAKES)])
_HIGHEST = np.array([np.inf, np.inf, 2.0, 5.0, 2.5, 2.5, *[2.0] * len(_BRAKES)])


class AtoEstimator:
    """A Kalman filter over motion, gains and delays, fed with states and the notches sent."""

    def __init__(self, model: TrainModel) -> None:
        self.model = model
        self.x = np.ones(SIZE)
        self.x[[POWER_DELAY, BRAKE_DELAY]] = 0.0
        self.position_noise, self.speed_noise = Noise(0.05, 0.02), Noise(0.04, 0.02)
        self.standing = self.rolling_back = False
        self._covariance = _PRIOR.copy()
        self._lowest = _LOWEST.copy()
        self._lowest[[POWER_DELAY, BRAKE_DELAY]] = -model.dead_time
        self._notches = kalman.CommandHistory(*np.zeros((4, _REMEMBERED_NOTCHES)))
        self._scratch = np.zeros(SIZE)
        self._last: State | None = None
        self._effort = 0.0
        self._suspended_until = -math.inf
        self._outliers = [0, 0]

    def restart(self, state: State, effort: float) -> None:
        """Take the motion from this state alone. The train is guessed to be under `effort`."""
        self._notches.time[:], self._notches.effort[:] = state.time - 1e3, effort
        self._notches.power[:], self._notches.brake[:] = max(effort, 0), max(-effort, 0)
        self._effort = effort
        self._reset_element(POSITION, state.position_m, self.position_noise)
        self._reset_element(SPEED, max(state.speed_ms, 0.0), self.speed_noise)
        self._last = state
        self._note_rest(state)
        if not self.standing:
            self.suspend_learning(state.time)

    def suspend_learning(self, now: float) -> None:
        """The train may not have had the commands recorded here: learn nothing for a while."""
        self._suspended_until = now + self.model.dead_time + self.model.lag + _SETTLING_S

    def reset_uncertainty(self) -> None:
        """The data sheet has changed, and the gains were shares of the old one."""
        self._covariance += _PRIOR

    def on_station_stop(self) -> None:
        self._covariance += _AFTER_A_CALL

    def sent(self, time: float, effort: float) -> None:
        if effort != self._effort:
            self._effort = effort
            kalman.append(self._notches, self.model.lag, time, effort)

    def update(self, state: State) -> None:
        last, x = self._last, self.x
        if last is None or not 0 < state.time - last.time <= _LONGEST_GAP_S:
            self.restart(state, self._effort)
            return
        suspended, before = state.time < self._suspended_until, float(x[SPEED])
        times = (last.time, state.time)
        doubt = 0.5 if suspended else 0.0
        kalman.propagate(
            self.model, self._notches, x, self._covariance, times, self._scratch, doubt
        )
        run = (state.speed_ms + last.speed_ms) / 2 * (state.time - last.time)
        self.position_noise.learn(state.position_m - last.position_m - run)
        if not suspended:
            self.speed_noise.learn(state.speed_ms - last.speed_ms - (x[SPEED] - before))

        if x[SPEED] == 0 and not reads_as_standing(
            max(state.speed_ms, 0.0), self.speed_noise.sigma
        ):
            self._reset_element(SPEED, state.speed_ms, self.speed_noise)
        elif x[SPEED] > 0:
            self._measure(SPEED, state.speed_ms, self.speed_noise)
        self._measure(POSITION, state.position_m, self.position_noise)
        if not math.isfinite(x.sum()):
            raise ArithmeticError("the estimate is not a number")
        np.minimum(np.maximum(x, self._lowest, out=x), _HIGHEST, out=x)
        self._last = state
        self._note_rest(state)

    def _measure(self, which: int, value: float, noise: Noise) -> None:
        spread = self._covariance[which, which] + noise.sigma**2
        if (value - self.x[which]) ** 2 <= _OUTLIER_SIGMAS**2 * spread:
            self._outliers[which] = 0
            kalman.correct(self.x, self._covariance, which, value, noise.sigma**2)
            return
        self._outliers[which] += 1
        if self._outliers[which] >= _OUTLIERS_IN_A_ROW:
            self._outliers[which] = 0
            self._reset_element(which, value, noise)
            if which == SPEED:  # the train is not what it was
                self._covariance += _PRIOR / 2

    def _reset_element(self, which: int, value: float, noise: Noise) -> None:
        self.x[which] = value
        self._covariance[which, :] = self._covariance[:, which] = 0.0
        self._covariance[which, which] = noise.sigma**2

    def _note_rest(self, state: State) -> None:
        noise = self.speed_noise.sigma
        self.rolling_back = not reads_as_standing(min(state.speed_ms + _ROLLBACK_MS, 0.0), noise)
        slow = self.x[SPEED] < (_HELD_MS if self._effort < 0 and self.standing else _STOPPED_MS)
        self.standing = bool(slow and reads_as_standing(state.speed_ms, noise))

    def brake_sigma(self, speed: float) -> float:
        return self.sigma(BRAKE if speed < _SLOW_MS else BRAKE + 2)

    def sigma(self, which: int) -> float:
        return math.sqrt(max(self._covariance[which, which], 0.0))

    def now(self) -> Motion:
        assert self._last is not None
        return Motion(self._last.time, float(self.x[POSITION]), float(self.x[SPEED]))

    def predict(self) -> Motion:
        """The state in which a command sent now will find the train."""
        assert self._last is not None
        return Motion(
            *kalman.look_ahead(self.model, self._notches, self.x, self._last.time, self._scratch)
        )

    def planned_brake(self, late: bool = False) -> tuple[float, ...]:
        """The share of the data sheet's brake to plan with. It grows as the estimate firms up."""
        reserve = _LATE_RESERVE if late else _BRAKE_RESERVE
        gains, variances = self.x[BRAKE:].tolist(), self._covariance.diagonal()[BRAKE:].tolist()
        shares, proven = [], min(variances) <= _UNPROVEN**2
        for gain, variance in zip(gains, variances, strict=True):
            sigma = math.sqrt(max(variance, 0.0))
            trusted = gain if proven else min(gain, 1.0)
            # When late, the margin is one standard deviation less, but at most `_UNPROVEN` less.
            doubt = 2 * sigma - (min(sigma, _UNPROVEN) if late else 0.0)
            shares.append(max(trusted - doubt, gain / 2) * (1 - reserve))
        return tuple(shares)

    def margins(self) -> Margins:
        return Margins(
            traction=float(self.x[TRACTION]),
            resistance=float(self.x[RESISTANCE]),
            brake_speeds=BRAKE_SPEEDS,
            brake=self.planned_brake(),
        )
