"""The estimate of a train that the service drives, with its uncertainty."""

from __future__ import annotations

import inspect
import math
from typing import Any

import numpy as np

from railglide.model.line import Line
from railglide.model.train import Train
from railglide.physics.track import track_of
from railglide.units import Floats
from railglide_service.estimation import kalman, priors, response
from railglide_service.estimation.adhesion import AdhesionBound
from railglide_service.estimation.filter import Filter
from railglide_service.estimation.lever import lever_of, notch_prior
from railglide_service.estimation.noise import Noise
from railglide_service.estimation.odometer import SCALE_RUN_M, SpeedSteps, is_fix
from railglide_service.estimation.priors import after_a_call, prior_of
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_SPEEDS,
    ELECTRIC,
    FADE,
    FRICTION,
    GRIP,
    NOTCH,
    POSITION,
    POWER,
    SPEED,
    TRACTION,
    WHEEL,
    Motion,
    TrainModel,
    train_models_of,
)
from railglide_service.interface.messages import State

# This many changes of command are kept, which is more than any dead time needs.
_REMEMBERED_COMMANDS = 128
# After a longer gap between states, the motion is taken afresh from the next state.
_LONGEST_GAP_S = 5.0
_SETTLING_S = 1.5  # An unknown force is taken to have died away this long after the train's delays.
_UNKNOWN_FORCE = 0.5  # An unknown force adds this variance to the speed, in (m/s)² a second.
# A slip adds this variance to the speed, in (m/s)² a second, since the rails vary.
_SLIPPING_FORCE = 0.02**2
# Below this speed, friction takes over and adds this variance, in (m/s)² a second.
_FADE_MS, _FADING_FORCE = 3.5, 0.012**2
# A train stands below the first speed, and a braked train still stands below the second.
_STOPPED_MS, _STILL_STOPPED_MS = (
    0.02,
    0.1,
)
# A train rolls back if its speed backwards is this much beyond what reads as standing.
_ROLLBACK_MS = 0.03
# Noise gives this many speeds in a row, so many sigmas backwards, once in a million starts.
_BACKWARDS_STATES, _BACKWARDS_SIGMAS = 3, 2.5
_SOME_POWER_SHARE = 0.02  # Less than this share of the full power is only what a lag has left.
_ZERO_THRESHOLD_MS = 0.35  # A tachometer may read 0 below this speed.
SLIP_RECOVERY_S = 0.5  # The wheel is believed again this long after a slip.
# Noise does not reach this running mean of errors, in which the last error has this weight.
_MISFIT_SIGMAS, _MISFIT_MEMORY = 1.6, 0.25
_MISFIT_GAIN = 0.04  # A misfit adds this standard deviation to the gain of the notch in force.
# Losing this speed in about this time, without a command, shows another brake.
_OTHER_BRAKE_MS, _OTHER_BRAKE_S = 0.15, 1.0
_SLOWING_S = 0.5  # The measured deceleration is smoothed over this time.
_LIGHT_SHARE = 0.3  # Less than this share of the full brake shows too little of a failure.
# A model leads at the first log odds and ends its rival at the second. The third caps the odds
# until the brake fades.
_LIKELIER, _PROVEN, _MOST_ODDS_BEFORE_FADE = 2.0, 8.0, 3.0
# A stop is no longer planned for a blend once the log odds against a blend are this high.
_UNLIKELY = 4.0
_SEEN_FADE_SIGMA = 0.06  # A fade whose speed is known this well has been seen.
# Estimated notches differ by at least this share of a declared step, and so keep their order.
_LEAST_STEP = 0.25
# An odometer is taken to have this usual noise until its noise is measured.
_FIRST_NOISE_M, _FIRST_NOISE_MS = 0.05, 0.04
# The noise is taken to be at least this large, so that no reading counts as exact.
_LEAST_NOISE_M, _LEAST_NOISE_MS = 0.02, 0.02
_LONG_AGO_S = 1e3  # A command of this age is past every delay.
_CHANGING_MS2 = 0.1  # Above this acceleration, a speed that repeats shows the steps of its sensor.
# A loss of speed within this many sigmas of the noise is not put down to another brake.
_OTHER_BRAKE_SIGMAS = 3


class AtoEstimator:
    """Kalman filters over motion, forces, gains and delays, fed with states and commands.

    Where the data may have left out a blend, one filter follows each model until the states have
    decided between them. `best` has fitted better.
    """

    def __init__(self, line: Line, train: Train) -> None:
        self.lever, self.train = lever_of(train), train
        self.brakes = [train.service_brake(speed) / train.inertia for speed in BRAKE_SPEEDS]
        notches = notch_prior(train, self.lever)
        self.filters = [
            Filter(m, prior_of(m, train, notches)) for m in train_models_of(line, train)
        ]
        self.best = self.filters[0]
        self.position_noise = Noise(_FIRST_NOISE_M, _LEAST_NOISE_M)
        self.speed_noise = Noise(_FIRST_NOISE_MS, _LEAST_NOISE_MS)
        self.adhesion, self._steps = AdhesionBound(), SpeedSteps()
        self.standing = self.rolling_back = self.slipping = self._has_odometer = False
        self.has_fix = False  # a balise has shown the wheel's scale since the service started
        self.has_rolled_back = False  # if only a little, as it was given power
        self.moved_at = -math.inf  # when it last did not stand
        self.slipping_s = 0.0  # for which the wheels have now slipped
        self.slowing = 0.0  # as measured, whatever the commands
        self.commands = np.zeros((3, _REMEMBERED_COMMANDS))
        self._last: State | None = None
        self._lever_position, self._backwards_states, self._speed_lost = 0, 0, 0.0
        self._suspended_until = self._restarting_until = self._slipped_at = -math.inf

    @property
    def history(self) -> response.CommandHistory:
        return response.CommandHistory(self.commands[0], self.commands[1], self.commands[2])

    @property
    def model(self) -> TrainModel:
        return self.best.model

    @property
    def x(self) -> Floats:
        return self.best.x

    def restart(self, state: State, lever_position: int) -> None:
        """Take the motion from this state alone. The lever is guessed to have long been there."""
        effort, self._lever_position = self.lever.effort(lever_position), lever_position
        self.history.time[:], self.history.effort[:] = state.time - _LONG_AGO_S, effort
        self.history.gain[:] = NOTCH
        noise = self.position_noise.sigma, self.speed_noise.sigma + self._steps.step
        for each in self.filters:
            each.restart(state, effort, noise)
        self._restarting_until = -math.inf
        self._conclude(state)
        if not self.standing:
            self.suspend_learning(state.time)
            self._restarting_until = self._suspended_until

    @property
    def is_braking(self) -> bool:
        return self._lever_position < 0 and self.best.speed > 0

    @property
    def has_holding_brake(self) -> bool:
        """Whether the brake can be counted on while the power builds up."""
        return self._last is not None and self._last.holding_brake and not self.has_rolled_back

    def is_restarting(self) -> bool:
        return self._last is not None and self._last.time < self._restarting_until

    def suspend_learning(self, now: float) -> None:
        """The train may not have had the commands recorded here: learn nothing for a while."""
        self._suspended_until = now + self.model.dead_time + self.model.lag + _SETTLING_S

    def on_station_stop(self) -> None:
        self.filters = [each for each in self.filters if each.log_likelihood > -_PROVEN]
        for each in self.filters:
            each.widen(after_a_call(len(each.x), each.model.blended))
        self.adhesion.on_station_stop()

    def change_line(self, line: Line) -> None:
        for each in self.filters:
            each.model = each.model._replace(track=track_of(line))

    def sent(self, time: float, lever_position: int) -> None:
        if lever_position != self._lever_position:
            self._lever_position, i = lever_position, lever_position - self.lever.lowest
            entry = time, self.lever.efforts[i], self.lever.gains[i]
            self.commands[:, :-1], self.commands[:, -1] = self.commands[:, 1:], entry

    def update(self, state: State) -> None:
        last = self._last
        if last is None or not 0 < state.time - last.time <= _LONGEST_GAP_S:
            self.restart(state, self._lever_position)
            return
        had_slipped, before = self.slipping, self.best.speed
        self._slipped_at = state.time if state.slipping else self._slipped_at
        self.slipping = 0 <= state.time - self._slipped_at < SLIP_RECOVERY_S
        learning, duration = state.time >= self._suspended_until, state.time - last.time
        needs = [self._propagate(each, (last.time, state.time), learning) for each in self.filters]
        if had_slipped or self.slipping or self.best.speed > 0:
            self._watch_rails(state, needs[self.filters.index(self.best)], duration)
        self.has_fix |= is_fix(last, state) and self.best.run_since_fix > SCALE_RUN_M
        if not (is_fix(last, state) or self.slipping):
            self._learn_noise(last, state, self.best.speed - before if learning else None)
        expected = self.best.speed
        for each in self.filters:
            self._measure(each, last, state, learning)
            each.keep_within_bounds()
        if had_slipped and not self.slipping:
            before = self.best.speed  # the speed is corrected, which is no deceleration
            self.adhesion.measure(self._grip_shown())
        self.slowing += (before - self.best.speed - self.slowing * duration) / (
            duration + _SLOWING_S
        )
        self._note_other_brake(state, self.best.speed - expected, duration)
        is_backwards = state.speed_ms < -_BACKWARDS_SIGMAS * self.speed_noise.sigma
        self._backwards_states = (self._backwards_states + 1) * is_backwards
        if self._backwards_states >= _BACKWARDS_STATES:
            self.has_rolled_back |= self.x.item(POWER) > _SOME_POWER_SHARE
        self._choose_model()
        self._conclude(state)

    def _propagate(self, each: Filter, times: tuple[float, float], learning: bool) -> float:
        """Returns the grip that the train asks of the rails."""
        # Without noise for the force that is not modelled, the parameters would bend to fit.
        force_noise = _FADING_FORCE * (each.model.blended and self._is_fading())
        force_noise = (
            _UNKNOWN_FORCE if not learning else _SLIPPING_FORCE if self.slipping else force_noise
        )
        estimate, slips = (each.x, each.covariance), self.slipping and self.slipping_s > 0
        each.acceleration, each.force, needed = kalman.propagate(
            each.model, self.history, *estimate, times, each.acceleration, force_noise, slips
        )
        return needed

    def _watch_rails(self, state: State, needed: float, duration: float) -> None:
        adhesion, begins = self.adhesion, state.slipping and not self.adhesion.slipping
        for each in self.filters if begins else ():
            each.begin_slip(*adhesion.onset(needed))
        strongest = self.x.item(TRACTION) * self.model.nominal.traction.item(0) / self.model.driven
        adhesion.observe(state.slipping, needed, strongest, duration)
        if begins:
            adhesion.measure(self._grip_shown())
        self.slipping_s = self.slipping_s + duration if self.slipping else 0.0
        for each in self.filters if state.slipping else ():
            each.x[GRIP] = min(each.x.item(GRIP), adhesion.most)

    def _grip_shown(self) -> float:
        return self.x.item(GRIP) - self.best.sigma(GRIP)

    def _learn_noise(self, last: State, state: State, gain: float | None) -> None:
        """`gain` is the change of speed by the model, if that is to be trusted."""
        duration = state.time - last.time
        self._steps.watch(last, state, bool(gain) and abs(self.best.acceleration) > _CHANGING_MS2)
        run = (state.speed_ms + last.speed_ms) / 2 * duration
        if self._steps.step:
            run = (self.best.speed - (gain or 0.0) / 2) * self.x.item(WHEEL) * duration
        elif gain is not None:
            self.speed_noise.learn(state.speed_ms - last.speed_ms - gain)
        self.position_noise.learn(state.position_m - last.position_m - run)

    def _measure(self, each: Filter, last: State, state: State, learning: bool) -> None:
        noise, step = self.speed_noise.sigma, self._steps.step
        speed, speed_error, position_error = state.speed_ms, 0.0, 0.0
        if is_fix(last, state):
            run = (last.speed_ms + state.speed_ms) / 2 * (state.time - last.time)
            each.fix(state, self.position_noise.sigma, last.position_m + run)
        elif self.slipping:
            each.ignore_slip(state, self.position_noise.sigma)
        if self.slipping:
            return
        below_threshold = self._steps.repeats and speed == 0 and each.speed < _ZERO_THRESHOLD_MS
        if each.speed == 0 and not reads_as_standing(max(speed, 0.0), noise):
            each.reset(SPEED, speed, noise + 2 * step)
        elif each.speed > 0 and not below_threshold:
            speed_error = each.measure(SPEED, speed, noise + 2 * step, learning)
        if not is_fix(last, state):
            position_error = each.measure(
                POSITION, state.position_m, self.position_noise.sigma, learning
            )
        each.misfit += ((position_error if step else speed_error) - each.misfit) * _MISFIT_MEMORY
        if abs(each.misfit) > _MISFIT_SIGMAS and learning:
            is_faster, each.misfit = each.misfit > 0, 0.0
            delay = self.model.dead_time + self.model.lag
            entry_at = inspect.unwrap(response.entry_at)  # too rare to be worth compiling
            gain = int(self.history.gain[entry_at(self.history, state.time - delay)])
            each.covariance[gain, gain] += _MISFIT_GAIN**2 * (gain != NOTCH)
            if (
                is_faster
                and each.x.item(ELECTRIC) + each.x.item(FRICTION) > _LIGHT_SHARE
                and each.speed > _FADE_MS
            ):
                each.covariance[BRAKE:NOTCH, BRAKE:NOTCH] += _MISFIT_GAIN**2  # it may have failed

    def _note_other_brake(self, state: State, correction: float, duration: float) -> None:
        """A driver or the train protection may brake too, and that is nothing to learn from."""
        self._speed_lost = self._speed_lost * math.exp(-duration / _OTHER_BRAKE_S) - correction
        noise = self.speed_noise.sigma + self._steps.step
        if self._speed_lost > _OTHER_BRAKE_MS + _OTHER_BRAKE_SIGMAS * noise:
            self.suspend_learning(state.time)

    def _choose_model(self) -> None:
        """Only the fade is decisive: friction may be quick and still take over late there."""
        least = -math.inf if self._is_fading() or self.standing else -_MOST_ODDS_BEFORE_FADE
        ahead = self.best.log_likelihood
        # A fade that is only late looks like none, so a blend is not given up lightly there.
        needed = 2 * _PROVEN if self.model.blended and self._is_fading() else _LIKELIER
        for each in self.filters:
            each.log_likelihood = max(each.log_likelihood - ahead, least)
            if each.log_likelihood > needed:
                self.best = each

    @property
    def slowest(self) -> Filter:
        """The blend, for as long as the states allow it: such a train takes longer to stop."""
        blend = self.filters[-1]
        is_unseen = blend.sigma(FADE) > _SEEN_FADE_SIGMA and blend.log_likelihood > -_UNLIKELY
        return blend if is_unseen else self.best

    def _is_fading(self) -> bool:
        return self._lever_position < 0 and self.best.speed < _FADE_MS

    def _conclude(self, state: State) -> None:
        if state.position_error_m > 0 and not self._has_odometer:
            self._has_odometer = True  # a sender that states no error is taken to have none
            for each in self.filters:
                each.assume_wheel(*priors.first_wheel(self.train))
        noise, braked = self.speed_noise.sigma, self._lever_position < 0
        self.rolling_back = not reads_as_standing(min(state.speed_ms + _ROLLBACK_MS, 0.0), noise)
        slow = self.best.speed < (_STILL_STOPPED_MS if braked and self.standing else _STOPPED_MS)
        self._last, self.standing = state, slow and reads_as_standing(state.speed_ms, noise)
        self.moved_at = min(self.moved_at, state.time) if self.standing else state.time

    def now(self) -> Motion:
        assert self._last is not None
        return Motion(self._last.time, self.x.item(POSITION), self.best.speed)

    def predict(self) -> Motion:
        """The state in which a command sent now will find the train."""
        assert self._last is not None
        now = self._last.time
        return Motion(
            *response.predict(self.model, self.history, self.x, now, self.best.acceleration)
        )

    def shares(self, sigmas: float = 0.0) -> list[float]:
        """The share of the full force at each position of the lever, negative for the brake.
        With `sigmas`, each is weaker by that many of its own standard deviations."""
        efforts, zero, gains = self.lever.efforts, -self.lever.lowest, self.x.tolist()
        if len(gains) == NOTCH + 1:
            return list(efforts)
        for i in range(NOTCH + 1, len(gains)) if sigmas else ():
            gains[i] *= math.exp(-sigmas * self.best.sigma(i))
        shares = [effort * gains[i] for effort, i in zip(efforts, self.lever.gains, strict=True)]
        for i in range(len(shares) - 2, zero, -1):
            if shares[i] > (most := shares[i + 1] - _LEAST_STEP * (efforts[i + 1] - efforts[i])):
                shares[i] = most
        for i in range(1, zero):
            if shares[i] < (least := shares[i - 1] + _LEAST_STEP * (efforts[i] - efforts[i - 1])):
                shares[i] = least
        return shares

    def learnt(self) -> dict[str, Any]:
        """What stays true of this train from one run to the next."""
        return {
            "models": [each.learnt() for each in self.filters],
            "has_odometer": self._has_odometer,
            "grip": float(self.adhesion.grip),
            "has_rolled_back": self.has_rolled_back,
        }

    def recall(self, learnt: dict[str, Any]) -> None:
        """The filters alone. Raises `ValueError`, `TypeError` or `KeyError` if it does not fit."""
        kept = {model["blended"]: model for model in learnt["models"]}
        for each in (filters := [each for each in self.filters if each.model.blended in kept]):
            each.recall(kept[each.model.blended])
        self.filters = filters or self.filters
        self.best, self._has_odometer = self.filters[0], bool(learnt["has_odometer"])
        # The wheels may have been changed since, so their scale counts only on the safe side.
        scale, sigma = priors.first_wheel(self.train)
        for each in self.filters if self._has_odometer else ():
            each.reset(WHEEL, min(each.x.item(WHEEL), scale), sigma)
