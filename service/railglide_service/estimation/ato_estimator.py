"""The estimate of a train that the service drives, with its uncertainty."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from railglide.model.line import Line
from railglide.model.train import Train
from railglide.physics.track import track_of
from railglide.units import Floats
from railglide_service.estimation import kalman, response
from railglide_service.estimation.adhesion import AdhesionBound
from railglide_service.estimation.lever import lever_of, notch_prior
from railglide_service.estimation.noise import Noise
from railglide_service.estimation.odometer import Odometer, is_fix
from railglide_service.estimation.priors import after_a_call, bounds_of, prior_of
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_DELAY,
    ELECTRIC,
    FRICTION,
    FRICTION_DELAY,
    FRICTION_GAIN,
    NOTCH,
    POSITION,
    POWER,
    POWER_DELAY,
    SPEED,
    STATES,
    TRACTION,
    Motion,
    train_model_of,
)
from railglide_service.interface.messages import State

_REMEMBERED_COMMANDS = 128  # changes; more than are sent within any dead time
_LONGEST_GAP_S = 5.0  # after a longer one, the motion is taken afresh from the next state
_SETTLING_S = 1.5  # beyond the train's delays, for a force that is not known to die away
_UNKNOWN_FORCE, _SLIPPING_FORCE = 0.5, 0.01  # (m/s)² a second of extra noise, in those two cases
_FADE_MS = 3.5  # below this speed, friction takes over from the electric brake
_DECLARED_FADE, _GUESSED_FADE = 0.02**2, 0.08**2  # extra noise there, as the fade is known or not
_GUESSED_BRAKE = 0.5  # of the full brake: the doubt after a restart, where a brake releases slowly
_OUTLIER_SIGMAS = 6.0
_OUTLIERS_IN_A_ROW = 3  # then it is no glitch, but a correction of the odometer
_STOPPED_MS, _HELD_MS = 0.02, 0.1  # estimated speeds at which a train stands, and still stands
_ROLLBACK_MS = 0.03  # backwards, beyond what reads as standing
_SLOW_MS = 2.0  # below this, the brake's gain at its lowest speed counts most
_ZERO_THRESHOLD_MS = 0.35  # a tachometer may give 0 below this
_SLIP_RECOVERY_S = 0.5  # after a slip, until the wheel is believed again
_MISFIT_SIGMAS, _MISFIT_MEMORY = 1.6, 0.25  # a running mean of errors that noise does not reach
_MISFIT_GAIN = 0.04  # is then added to the uncertainty of the notch in force
_BRAKE_TEST_S = 1.5  # on the full brake, in which its force is measured
_FULL_SHARE = 0.9  # of the full brake, from which it counts as on
_UNKNOWN_FRICTION_S = 0.4  # by which a friction brake may be later, where the data are silent
_USUAL_FRICTION_S = 1.0  # the most that is believed of that after one stop
_LATE_FRICTION_S = 0.25  # a friction brake that is surely this late is modelled as a blended one
_LEAST_STEP = 0.25  # of a declared step: however the gains are estimated, notches keep their order


class AtoEstimator:
    """A Kalman filter over motion, forces, gains and delays, fed with states and commands."""

    def __init__(self, line: Line, train: Train) -> None:
        self.model, self.lever, self.train = train_model_of(line, train), lever_of(train), train
        self._prior = prior_of(self.model, notch_prior(train, self.lever))
        self.x = np.ones(len(self._prior))
        self.x[[POWER_DELAY, BRAKE_DELAY, FRICTION_DELAY]] = 0.0
        self.covariance = self._prior.copy()
        self.position_noise, self.speed_noise = Noise(0.05, 0.02), Noise(0.04, 0.02)
        self.odometer, self.adhesion = Odometer(), AdhesionBound()
        self.standing = self.rolling_back = self.slipping = False
        self.acceleration = 0.0
        # The filter cannot tell the brake's gain from its notches' until the last one is used.
        self.brake_test_s = 0.0 if train.continuous_effort else _BRAKE_TEST_S  # still to be done
        self.history = response.CommandHistory(*np.zeros((3, _REMEMBERED_COMMANDS)))
        self._bounds = bounds_of(self.model, len(self.x))
        self._last: State | None = None
        self._lever_position, self._extra_lag = 0, 0.0
        self._suspended_until = self._restarting_until = self._slipped_at = -math.inf
        self._outliers, self._misfit = [0, 0], 0.0

    def restart(self, state: State, lever_position: int) -> None:
        """Take the motion from this state alone. The lever is guessed to have long been there."""
        effort, self._lever_position = self.lever.effort(lever_position), lever_position
        self.history.time[:], self.history.effort[:] = state.time - 1e3, effort
        self.history.gain[:] = NOTCH
        self.odometer.start(state)
        self._reset_element(POSITION, state.position_m, self.position_noise.sigma)
        speed = max(state.speed_ms, 0.0) / self.odometer.scale
        self._reset_element(SPEED, speed, self.speed_noise.sigma + self.odometer.speed_step)
        brake, electric = max(-effort, 0.0), response.electric_share(self.model, speed)
        shares = max(effort, 0.0), brake if self.model.blended else min(brake, electric)
        for which, share in zip(
            (POWER, ELECTRIC, FRICTION), (*shares, brake - electric), strict=True
        ):
            lasting = which != POWER and self.model.release_lag > _SETTLING_S
            self._reset_element(which, max(share, 0.0), _GUESSED_BRAKE * lasting)
        self._last, self.acceleration, self._restarting_until = state, 0.0, -math.inf
        self._note_rest(state)
        if not self.standing:
            self.suspend_learning(state.time)
            self._restarting_until = self._suspended_until

    def is_restarting(self) -> bool:
        return self.now().time < self._restarting_until

    def suspend_learning(self, now: float) -> None:
        """The train may not have had the commands recorded here: learn nothing for a while."""
        self._suspended_until = now + self.model.dead_time + self.model.lag + _SETTLING_S

    def on_station_stop(self) -> None:
        self.covariance += after_a_call(len(self.x))
        self.adhesion.on_station_stop()
        if self.friction_is_late() and not self.model.blended:
            x = self.x
            self._assume_blend(min(float(x[FRICTION_DELAY]), _USUAL_FRICTION_S) / 2)
            # What was learnt of the brake had to fit the other model.
            x[FRICTION_DELAY], x[BRAKE_DELAY] = self._extra_lag, x[POWER_DELAY]
            x[BRAKE:NOTCH], x[NOTCH:] = x[BRAKE + 2], 1.0
            self.covariance[STATES:, :] = self.covariance[:, STATES:] = 0.0
            self.covariance += self._prior

    def friction_is_late(self) -> bool:
        surely = self.x[FRICTION_DELAY] - 2 * self.sigma(FRICTION_DELAY)
        return bool(self.model.blended or surely > _LATE_FRICTION_S)

    def change_line(self, line: Line) -> None:
        self.model = self.model._replace(track=track_of(line))

    def _assume_blend(self, extra_lag: float) -> None:
        """The data name no delays of the friction brake, but it has been seen to have its own."""
        self._extra_lag, lag = extra_lag, self.model.lag + extra_lag
        self.model = self.model._replace(blended=True, friction_lag=lag, release_lag=lag)
        self._prior = prior_of(self.model, notch_prior(self.train, self.lever))
        self._bounds = bounds_of(self.model, len(self.x))

    def sent(self, time: float, lever_position: int) -> None:
        if lever_position != self._lever_position:
            self._lever_position, i = lever_position, lever_position - self.lever.lowest
            entry = time, self.lever.efforts[i], self.lever.gains[i]
            for column, value in zip(self.history, entry, strict=True):
                column[:-1], column[-1] = column[1:], value

    def update(self, state: State) -> None:
        last, x = self._last, self.x
        if last is None or not 0 < state.time - last.time <= _LONGEST_GAP_S:
            self.restart(state, self._lever_position)
            return
        self._slipped_at = state.time if state.slipping else self._slipped_at
        self.slipping = 0 <= state.time - self._slipped_at < _SLIP_RECOVERY_S
        suspended, before = state.time < self._suspended_until, float(x[SPEED])
        doubt = _UNKNOWN_FORCE if suspended else self._unmodelled_force()
        grip = self.adhesion.sliding_force if self.slipping else math.inf
        times = (last.time, state.time)
        self.acceleration, force = kalman.propagate(
            self.model, self.history, x, self.covariance, times, self.acceleration, doubt, grip
        )
        if state.slipping or x[SPEED] > 0:
            strongest = x[TRACTION] * self.model.nominal.traction[0]
            self.adhesion.observe(state.slipping, force, strongest, state.time - last.time)
        if is_fix(last, state):
            self._fix(state)
        elif not self.slipping:
            self._learn_noise(last, state, None if suspended else x[SPEED] - before)
        if self.slipping:
            variance = _SLIPPING_FORCE * (state.time - last.time)
            self.odometer.rebase(state, float(x[POSITION]), variance)
        else:
            self._measure_motion(state, learning=not suspended)
            if self.brake_test_s and not suspended and self._has_full_brake():
                self.brake_test_s = max(self.brake_test_s - (state.time - last.time), 0.0)
        if not math.isfinite(x.sum()):
            raise ArithmeticError("the estimate is not a number")
        np.minimum(np.maximum(x, self._bounds[0], out=x), self._bounds[1], out=x)
        self._last = state
        self._note_rest(state)

    def _unmodelled_force(self) -> float:
        """In (m/s)² a second. Without it, the filter would bend the parameters to fit."""
        if self.slipping:
            return _SLIPPING_FORCE
        if not self._is_fading():
            return 0.0
        if self.train.friction_delays:
            return _DECLARED_FADE
        return _GUESSED_FADE if self.friction_is_late() else 0.0

    def _has_full_brake(self) -> bool:
        x, electric = self.x, response.electric_share(self.model, float(self.x[SPEED]))
        applied = min(x[ELECTRIC], electric) + x[FRICTION] > _FULL_SHARE
        return bool(self._lever_position == self.lever.lowest and applied and x[SPEED] > _SLOW_MS)

    def _fix(self, state: State) -> None:
        x = self.x
        growth = self.odometer.fix(state, float(x[POSITION]))
        x[[SPEED, TRACTION, *range(BRAKE, NOTCH)]] /= growth
        if abs(state.position_m - x[POSITION]) > self.position_noise.sigma:
            self._reset_element(POSITION, state.position_m, self.position_noise.sigma)

    def _learn_noise(self, last: State, state: State, gain: float | None) -> None:
        """`gain` is the change of speed by the model, if that is to be trusted."""
        odometer, duration = self.odometer, state.time - last.time
        odometer.watch(last, state, accelerating=bool(gain) and abs(self.acceleration) > 0.1)
        run = (state.speed_ms + last.speed_ms) / 2 * duration
        if odometer.speed_step:
            run = (self.x[SPEED] - (gain or 0.0) / 2) * odometer.scale * duration
        elif gain is not None:
            self.speed_noise.learn(state.speed_ms - last.speed_ms - gain)
        self.position_noise.learn(state.position_m - last.position_m - run)

    def _measure_motion(self, state: State, learning: bool) -> None:
        x, odometer, noise = self.x, self.odometer, self.speed_noise.sigma
        speed, sigma = state.speed_ms / odometer.scale, noise + 2 * odometer.speed_step
        below_threshold = (
            odometer.has_zero_threshold and speed == 0 and x[SPEED] < _ZERO_THRESHOLD_MS
        )
        error = 0.0
        if x[SPEED] == 0 and not reads_as_standing(max(speed, 0.0), noise):
            self._reset_element(SPEED, speed, sigma)
        elif x[SPEED] > 0 and not below_threshold:
            error = self._measure(SPEED, speed, sigma, learning)
        position_error = self._measure(
            POSITION, odometer.position(state), self.position_noise.sigma, learning
        )
        self._misfit += (
            (position_error if odometer.speed_step else error) - self._misfit
        ) * _MISFIT_MEMORY
        if abs(self._misfit) > _MISFIT_SIGMAS and learning:
            self._misfit, delay = 0.0, self.model.dead_time + self.model.lag
            gain = int(self.history.gain[response.entry_at(self.history, state.time - delay)])
            self.covariance[gain, gain] += _MISFIT_GAIN**2 * (gain != NOTCH)
            self._suspect_late_friction()

    def _suspect_late_friction(self) -> None:
        """Only a misfit in the fade opens this question, or noise would answer it."""
        if self._is_fading() and not self.model.blended:
            variance = max(self.sigma(FRICTION_DELAY), _UNKNOWN_FRICTION_S) ** 2
            self.covariance[FRICTION_DELAY, FRICTION_DELAY] = variance

    def _is_fading(self) -> bool:
        return bool(self._lever_position < 0 < self.x[SPEED] < _FADE_MS)

    def _measure(self, which: int, value: float, sigma: float, learning: bool) -> float:
        """Returns how many standard deviations the value was off, or 0 for an outlier."""
        off = (value - self.x[which]) / math.sqrt(self.covariance[which, which] + sigma**2)
        if abs(off) <= _OUTLIER_SIGMAS:
            self._outliers[which] = 0
            kalman.correct(self.x, self.covariance, which, value, sigma**2, learning)
            return float(off)
        self._outliers[which] += 1
        if self._outliers[which] >= _OUTLIERS_IN_A_ROW:
            self._outliers[which] = 0
            self._reset_element(which, value, sigma)
            if which == SPEED:  # the train is not what it was
                self.covariance += self._prior / 2
                self._suspect_late_friction()
        return 0.0

    def _reset_element(self, which: int, value: float, sigma: float) -> None:
        self.x[which] = value
        self.covariance[which, :] = self.covariance[:, which] = 0.0
        self.covariance[which, which] = sigma**2

    def _note_rest(self, state: State) -> None:
        noise, braked = self.speed_noise.sigma, self._lever_position < 0
        self.rolling_back = not reads_as_standing(min(state.speed_ms + _ROLLBACK_MS, 0.0), noise)
        slow = self.x[SPEED] < (_HELD_MS if braked and self.standing else _STOPPED_MS)
        self.standing = bool(slow and reads_as_standing(state.speed_ms, noise))

    def sigma(self, which: int) -> float:
        return math.sqrt(max(self.covariance[which, which], 0.0))

    def brake_sigma(self, speed: float) -> float:
        return self.sigma(BRAKE if speed < _SLOW_MS else BRAKE + 2)

    def holding_share(self, sigmas: float) -> float:
        """The least that a standing train's brake gives, as a share of the brake's gain."""
        x, brakes = self.x, self.lever.gains[: -self.lever.lowest]
        notch = max(map(self.sigma, brakes)) if self.train.brake_steps else 0.0
        return float(x[FRICTION_GAIN]) - sigmas * math.hypot(self.sigma(FRICTION_GAIN), notch)

    def now(self) -> Motion:
        assert self._last is not None
        return Motion(self._last.time, float(self.x[POSITION]), float(self.x[SPEED]))

    def predict(self) -> Motion:
        """The state in which a command sent now will find the train."""
        assert self._last is not None
        now = self._last.time
        return Motion(*response.predict(self.model, self.history, self.x, now, self.acceleration))

    def shares(self) -> list[float]:
        """The share of the full force at each position of the lever, negative for the brake."""
        efforts, zero, gains = self.lever.efforts, -self.lever.lowest, self.x.tolist()
        if len(gains) == NOTCH + 1:
            return list(efforts)
        shares = [effort * gains[i] for effort, i in zip(efforts, self.lever.gains, strict=True)]
        for i in range(len(shares) - 2, zero, -1):
            shares[i] = min(shares[i], shares[i + 1] - _LEAST_STEP * (efforts[i + 1] - efforts[i]))
        for i in range(1, zero):
            shares[i] = max(shares[i], shares[i - 1] + _LEAST_STEP * (efforts[i] - efforts[i - 1]))
        return shares

    def learnt(self) -> dict[str, Any]:
        """What holds for this train from one run to the next."""
        return {
            "parameters": self.x[STATES:].tolist(),
            "covariance": self.covariance[STATES:, STATES:].tolist(),
            "wheel": [self.odometer.scale, self.odometer.variance],
            "grip": float(self.adhesion.grip),
            "extra_friction_lag_s": self._extra_lag,
            "brake_tested": self.brake_test_s == 0,
        }

    def recall(self, learnt: dict[str, Any]) -> None:
        """All but the grip. Raises `ValueError`, `TypeError` or `KeyError` if it does not fit."""
        parameters: Floats = np.array(learnt["parameters"], float).reshape(len(self.x) - STATES)
        covariance = np.array(learnt["covariance"], float).reshape(len(parameters), -1)
        scale, variance = map(float, learnt["wheel"])
        extra_lag = float(learnt["extra_friction_lag_s"])
        total = parameters.sum() + covariance.sum() + scale + variance + extra_lag
        if not (np.isfinite(total) and scale > 0 and variance >= 0):
            raise ValueError("it holds a value that no train has")
        if extra_lag > 0:
            self._assume_blend(extra_lag)
        self.covariance[STATES:, STATES:], self.x[STATES:] = covariance, parameters
        self.covariance += after_a_call(len(self.x), after_restart=True)
        self.odometer.scale, self.odometer.variance = scale, variance
        self.brake_test_s *= not learnt["brake_tested"]
