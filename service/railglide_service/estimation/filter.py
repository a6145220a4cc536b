"""The estimate under one model of the train, and how well that model has fitted."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from railglide.model.train import WORST_WHEEL
from railglide.units import Floats
from railglide_service.estimation import kalman, priors
from railglide_service.estimation.odometer import SCALE_RUN_M
from railglide_service.estimation.response import electric_share
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_SPEEDS,
    ELECTRIC,
    FRICTION,
    FRICTION_GAIN,
    GRIP,
    NOTCH,
    OFFSET,
    POSITION,
    POWER,
    SPEED,
    STATES,
    WHEEL,
    TrainModel,
)
from railglide_service.interface.messages import State

_COUNT_SIGMAS = 6.0  # Noise adds less than this many standard deviations to a count of distance.
_OUTLIER_SIGMAS = 6.0  # A reading that is further off is left out, since noise is never so large.
# This many outliers in a row are no glitch, but a correction of the odometer.
_OUTLIERS_IN_A_ROW = 3
# A position or an offset gets this standard deviation, so that the next reading sets the value.
_UNKNOWN_M = 100.0
# Each fix adds this standard deviation to the wheel's scale, which so never settles for good.
_WHEEL_DRIFT = 1e-4
# A fix that is further off shows that the wheel's scale was taken as too sure.
_SURPRISING_SIGMAS = 3.0
# A fix has a balise's reading error, or this share of the stated bound if larger.
_FIX_SIGMA_M, _FIX_SHARE = 0.06, 0.2
# After a restart, a slow brake's force has a sigma of this share of the full brake.
_GUESSED_BRAKE = 0.5
_SLOW_RELEASE_S = 1.5  # A brake with a longer release lag may still be on after a restart.
_OTHER_RAILS_SIGMAS = 2.0  # A slip that begins further from the known grip is on other rails.
_RAILS_VARY_SHARE = 0.03  # The grip varies by this share between slips.


def _root(variance: float) -> float:
    """Rounding may take a variance just below zero."""
    return 0.0 if variance < 0 else math.sqrt(variance)


def _sigma_of_sum(first: float, shared: float, second: float, weight: float) -> float:
    """Of one element plus `weight` times another, from their variances and their covariance."""
    return _root(first + weight * (2 * shared + weight * second))


class Filter:
    """Elements are read with `item`, since sums with NumPy's own scalars are slow."""

    def __init__(self, model: TrainModel, prior: Floats) -> None:
        self.model, self._prior, self.covariance = model, prior, prior.copy()
        self.x, self._bounds = (
            priors.first_estimate(len(prior)),
            priors.bounds_of(model, len(prior)),
        )
        self.acceleration = self.force = self.log_likelihood = self.misfit = self._fixed_at = 0.0
        self._outliers, self._count_error = [0, 0], math.inf  # metres, at the last fix
        self._friction_shares = [1 - electric_share(model, speed) for speed in BRAKE_SPEEDS]
        self.full_brake = self._full_brake()

    @property
    def speed(self) -> float:
        return self.x.item(SPEED)

    @property
    def run_since_fix(self) -> float:
        return self.x.item(POSITION) - self._fixed_at

    def sigma(self, which: int) -> float:
        """For a factor, as a share of its value."""
        return _root(self.covariance.item(which, which))

    def reading_sigma(self) -> float:
        """Of the speed as the wheel measures it, so without the variance of its scale."""
        known = self.covariance.item
        return _sigma_of_sum(
            known(SPEED, SPEED), known(SPEED, WHEEL), known(WHEEL, WHEEL), self.speed
        )

    def _full_brake(self) -> list[tuple[float, float]]:
        """The last notch's gain at each of the brake's speeds, and its `sigma`."""
        gains, j = self.x[BRAKE:NOTCH].tolist(), FRICTION_GAIN
        own = self.covariance.diagonal()[BRAKE:NOTCH].tolist()
        shared, variance = self.covariance[j, BRAKE:NOTCH].tolist(), self.covariance.item(j, j)
        excess = self.x.item(j) - 1
        return [
            (gain * (1 + share * excess), _sigma_of_sum(first, both, variance, share))
            for gain, first, both, share in zip(
                gains, own, shared, self._friction_shares, strict=True
            )
        ]

    def widen(self, covariance: Floats) -> None:
        self.covariance += covariance
        self.full_brake = self._full_brake()

    def restart(self, state: State, effort: float, noise: tuple[float, float]) -> None:
        """From this state alone, if `effort` has long been commanded."""
        speed, brake = max(state.speed_ms, 0.0) / self.x[WHEEL], max(-effort, 0.0)
        electric = min(brake, electric_share(self.model, speed))
        brake_sigma = _GUESSED_BRAKE * (self.model.release_lag > _SLOW_RELEASE_S)
        self.reset(SPEED, speed, noise[1])
        self.reset(POWER, max(effort, 0.0), 0.0)
        self.reset(ELECTRIC, electric, brake_sigma)
        self.reset(FRICTION, brake - electric, brake_sigma)
        self.reset(OFFSET, 0.0, state.position_error_m / 2)
        self._take_afresh(POSITION, state.position_m, noise[0])
        self.acceleration, self._fixed_at = 0.0, state.position_m
        self._count_error = state.position_error_m

    def assume_wheel(self, scale: float, sigma: float) -> None:
        """The states come from an odometer, which is thought to read `scale` of the truth."""
        self.x[SPEED] *= self.x[WHEEL] / scale
        self.x[WHEEL] = scale
        self.widen_wheel(sigma)

    def widen_wheel(self, sigma: float, run: float = 0.0) -> None:
        """A scale that is too high has understated the speed, and the last `run` metres."""
        effect = np.zeros(len(self.x))
        effect[[WHEEL, SPEED, POSITION, OFFSET]] = np.array([1, -self.x[SPEED], -run, run]) * sigma
        self.covariance += np.outer(effect, effect)

    def fix(self, state: State, noise: float, counted: float) -> None:
        """At a balise the odometer is set, and its jump shows the wheel's scale. It would have
        read `counted` otherwise."""
        run, counted = state.position_m - self._fixed_at, counted - self._fixed_at
        counted += self._count_error + state.position_error_m + _COUNT_SIGMAS * noise
        self._fixed_at, self._count_error = state.position_m, state.position_error_m
        sigma = max(_FIX_SIGMA_M, _FIX_SHARE * state.position_error_m)
        jump = abs(state.position_m - self.x[POSITION])
        surprising = jump > _SURPRISING_SIGMAS * math.hypot(self.sigma(POSITION), sigma, noise)
        wheel_at_fault = surprising and jump < WORST_WHEEL * run
        self.widen_wheel(jump / run if wheel_at_fault else _WHEEL_DRIFT, run)
        self.reset(OFFSET, 0.0, sigma)
        if surprising and not wheel_at_fault:
            self.reset(POSITION, state.position_m, _UNKNOWN_M)
        self._correct(POSITION, state.position_m, noise, True, math.inf)
        # What a wrong map did to the position is put down to the wheel too. A scale that is too
        # high understates the speed, so the odometer's own count bounds it.
        if run > SCALE_RUN_M and 1 - WORST_WHEEL < counted / run < self.x[WHEEL]:
            self.assume_wheel(counted / run, 0.0)

    def begin_slip(self, onset: float, sigma: float) -> None:
        """The rails carry about the force at the `onset`. The speed after the slip shows more."""
        known = self.x.item(GRIP)
        if not known or abs(known - onset) > _OTHER_RAILS_SIGMAS * math.hypot(
            sigma, self.sigma(GRIP)
        ):
            self.reset(GRIP, onset, sigma)
        self.covariance[GRIP, GRIP] += (_RAILS_VARY_SHARE * onset) ** 2

    def ignore_slip(self, state: State, noise: float) -> None:
        """The wheel has slipped, so distance counts on from the estimated position."""
        self._count_error = math.inf
        self.reset(OFFSET, state.position_m - self.x[POSITION], _UNKNOWN_M)
        self._correct(POSITION, state.position_m, noise, False, math.inf)

    def measure(self, which: int, reading: float, noise: float, learning: bool) -> float:
        """Returns how many standard deviations the reading was off, or 0 for an outlier."""
        error, variance = self._correct(which, reading, noise, learning, _OUTLIER_SIGMAS)
        off = error / math.sqrt(variance)
        self.log_likelihood -= (min(off**2, _OUTLIER_SIGMAS**2) + math.log(variance)) / 2 * learning
        self._outliers[which] = self._outliers[which] + 1 if abs(off) > _OUTLIER_SIGMAS else 0
        if self._outliers[which] >= _OUTLIERS_IN_A_ROW:
            self._outliers[which] = 0
            self._take_afresh(which, reading, noise)
            self._count_error = math.inf
            if which == SPEED:  # the train is not what it was
                self.covariance += self._prior / 2
        return off if abs(off) <= _OUTLIER_SIGMAS else 0.0

    def _take_afresh(self, which: int, reading: float, noise: float) -> None:
        self.reset(which, reading, _UNKNOWN_M)
        self._correct(which, reading, noise, False, math.inf)

    def _correct(
        self, which: int, reading: float, noise: float, learning: bool, most_sigmas: float
    ) -> tuple[float, float]:
        return kalman.correct(
            self.x, self.covariance, which, reading, noise**2, learning, most_sigmas
        )

    def reset(self, which: int, value: float, sigma: float) -> None:
        self.x[which] = value
        self.covariance[which, :] = self.covariance[:, which] = 0.0
        self.covariance[which, which] = sigma**2

    def keep_within_bounds(self) -> None:
        if not kalman.clip(self.x, *self._bounds):
            raise ArithmeticError("the estimate is not a number")
        self.full_brake = self._full_brake()

    def learnt(self) -> dict[str, Any]:
        return {
            "blended": self.model.blended,
            "parameters": self.x[STATES:].tolist(),
            "covariance": self.covariance[STATES:, STATES:].tolist(),
        }

    def recall(self, learnt: dict[str, Any]) -> None:
        """Raises `ValueError`, `TypeError` or `KeyError` if it does not fit."""
        size = len(self.x) - STATES
        parameters = np.array(learnt["parameters"], float).reshape(size)
        covariance = np.array(learnt["covariance"], float).reshape(size, size)
        least, most = (bound[STATES:] for bound in self._bounds)
        if not (
            np.isfinite(covariance).all() and ((least <= parameters) & (parameters <= most)).all()
        ):
            raise ValueError("it holds a value that no train has")
        self.x[STATES:] = parameters
        self.covariance[STATES:, STATES:] = covariance
        self.widen(priors.after_a_call(len(self.x), self.model.blended, after_restart=True))
