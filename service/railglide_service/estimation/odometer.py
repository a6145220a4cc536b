"""The measuring wheel: its scale, its fixes at balises, and the steps that its speed comes in."""

from __future__ import annotations

import math

from railglide_service.interface.messages import State

_SCALE_SIGMA = 0.012  # before the first fix: wheels wear by about 2 %
_SCALE_DRIFT = 1e-4  # at each fix, so that the scale is never taken as settled for good
_WORST_SCALE = 0.08  # no wheel is further off; a greater jump has another cause
_FIX_SIGMA_M, _FIX_SHARE = 0.06, 0.2  # a balise's reading error, or this share of the stated bound
_SHORTEST_BASE_M = 20.0  # between two fixes, to learn the scale from
_FINEST_STEP_MS = 0.02  # a speed in finer steps counts as exact
_COARSEST_STEP_MS = 0.6  # 2 km/h; a greater change is a jump, and no sensor's step


def is_fix(last: State, state: State) -> bool:
    return state.position_error_m < last.position_error_m


class Odometer:
    """`scale` is the measured distance over the true one."""

    def __init__(self) -> None:
        self.scale, self.variance, self.in_use = 1.0, _SCALE_SIGMA**2, False
        self._reading = self._position = self._fix_position = 0.0  # where the two last agreed
        self._fix_variance = math.inf
        self._smallest_change, self._repeats = math.inf, False

    @property
    def sigma(self) -> float:
        """Of the scale. A sender that states no error is taken to have none."""
        return math.sqrt(self.variance) if self.in_use else 0.0

    @property
    def speed_step(self) -> float:
        coarse = self._repeats and _FINEST_STEP_MS <= self._smallest_change <= _COARSEST_STEP_MS
        return self._smallest_change if coarse else 0.0

    @property
    def has_zero_threshold(self) -> bool:
        """Whether a speed of 0 may stand for a slow one, as it does from a tachometer."""
        return self._repeats

    def position(self, state: State) -> float:
        return self._position + (state.position_m - self._reading) / self.scale

    def drift(self, position: float) -> float:
        """The standard deviation that the scale has given a position since the last fix."""
        return self.sigma * abs(position - self._fix_position)

    def start(self, state: State) -> None:
        self.in_use |= state.position_error_m > 0
        self._reading = self._position = self._fix_position = state.position_m
        self._fix_variance = _FIX_SIGMA_M**2 + (state.position_error_m / 2) ** 2

    def watch(self, last: State, state: State, accelerating: bool) -> None:
        self.in_use |= state.position_error_m > 0
        if change := abs(state.speed_ms - last.speed_ms):
            self._smallest_change = min(self._smallest_change, change)
        elif accelerating and state.position_m != last.position_m:
            self._repeats = True

    def rebase(self, state: State, position: float, variance: float) -> None:
        """The wheel has slipped, so distance counts on from the estimated `position`."""
        self._reading, self._position = state.position_m, position
        self._fix_variance += variance

    def fix(self, state: State, estimated: float) -> float:
        """Learn from a balise. Returns the factor by which the scale has grown."""
        run, growth = state.position_m - self._fix_position, 1.0
        variance = max(_FIX_SIGMA_M, _FIX_SHARE * state.position_error_m) ** 2
        if (
            run > _SHORTEST_BASE_M
            and abs(error := (estimated - state.position_m) / run) < _WORST_SCALE
        ):
            self.variance += _SCALE_DRIFT**2
            weight = self.variance / (self.variance + (variance + self._fix_variance) / run**2)
            growth, self.variance = 1 + weight * error, self.variance * (1 - weight)
            self.scale *= growth
        self.start(state)
        self._fix_variance = variance
        return growth
