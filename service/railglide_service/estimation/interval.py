"""How far the head may be from its estimate, here and further on, by the sender's own bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.units import Floats
from railglide_service.estimation.odometer import is_fix
from railglide_service.interface.messages import State

# Until measured, a bound grows by this share of the distance, the most that ETCS allows.
_USUAL_GROWTH = 0.05
_MEASURED_OVER_M = 20.0  # A shorter run shows the growth of the bounds too poorly.
# A forecast adds this distance and this growth to a bound, and so lasts for a while.
_HEADROOM_M, _HEADROOM_GROWTH = 0.05, 0.002
# A forecast that exceeds the bound by more than this distance or this growth is made again.
_SLACK_M, _SLACK_GROWTH = 1.0, 0.008
_COARSE_STEP = 1.5  # A coarse forecast starts at this many times the bound.
_NEITHER = (0.0, 0.0)  # An interval that is not widened has these extra metres ahead and behind.
# A forecast starts at this many times the stated bound, so that a wide bound lasts too.
_HEADROOM_SHARE = 1.02
# A bound grows by at most this share of the distance, or no place would be surely passed.
_MOST_GROWTH = 0.5


class Bound(NamedTuple):
    """One side of the interval: `metres` at the position `origin`, and growing from there."""

    origin: float = 0.0
    metres: float = 0.0
    growth: float = 0.0

    def at(self, position: float) -> float:
        return self.metres + self.growth * max(position - self.origin, 0.0)

    def fits(self, position: float, metres: float, growth: float) -> bool:
        """Whether it covers a side that is so here, and is not far above."""
        slack = _SLACK_M + _SLACK_GROWTH * (position - self.origin)
        spare = self.at(position) - metres
        return 0 <= spare <= slack and abs(self.growth - growth) <= _SLACK_GROWTH


class PositionInterval(NamedTuple):
    ahead: Bound = Bound()
    behind: Bound = Bound()

    def may_reach(self, place: float) -> float:
        """The estimated position from which the head may be at `place`."""
        origin, metres, growth = self.ahead
        return min(place - metres, (place - metres + growth * origin) / (1 + growth))

    def may_reach_each(self, places: Floats) -> Floats:
        origin, metres, growth = self.ahead
        return np.minimum(places - metres, (places - metres + growth * origin) / (1 + growth))

    def surely_passes(self, place: float) -> float:
        return place + self.behind.at(place) / (1 - min(self.behind.growth, _MOST_GROWTH))


EXACT = PositionInterval()


class SensorMargin(NamedTuple):
    """By how much the train may be ahead of its states, behind them, and faster, beyond the error
    that they state. It is 0 while the signals agree."""

    ahead: float = 0.0
    behind: float = 0.0
    speed: float = 0.0


NO_MARGIN = SensorMargin()


class IntervalForecast:
    """A `coarse` one is for a driver. It follows the present bound in large steps, since that of
    a satellite receiver changes with every state and does not grow with distance."""

    def __init__(self, coarse: bool = False) -> None:
        self.interval = self._stated = EXACT
        self.coarse, self._widened_by = coarse, _NEITHER
        self._last: State | None = None
        self._since = (0.0, 0.0, 0.0)  # position and both sides, at the last fix
        self._growth = (_USUAL_GROWTH, _USUAL_GROWTH)

    def changes(self, state: State, position: float, margin: SensorMargin = NO_MARGIN) -> bool:
        """Take in a state and the position estimated from it. True if `interval` is new."""
        restated, sides = self._restates(state, position), (margin.ahead, margin.behind)
        if sides != _NEITHER and not state.position_error_m:  # the margin counts from the state
            off = state.position_m - position
            sides = margin.ahead + max(off, 0.0), margin.behind + max(-off, 0.0)
        elif not restated and sides == self._widened_by == _NEITHER:
            return False
        widened = tuple(map(_in_steps, self._widened_by, sides))
        if widened == self._widened_by and not restated:
            return False
        self._widened_by = widened[0], widened[1]
        bounds = zip(self._stated, widened, strict=True)
        self.interval = PositionInterval(*(b._replace(metres=b.metres + m) for b, m in bounds))
        return True

    def _restates(self, state: State, position: float) -> bool:
        last, self._last, error = self._last, state, state.position_error_m
        if not error:
            before, self._stated = self._stated, EXACT
            return before != EXACT
        off = state.position_m - position
        if self.coarse:
            return self._steps_to(error + abs(off))
        ahead, behind = max(error + off, 0.0), max(error - off, 0.0)
        fixed_at, was_ahead, was_behind = self._since
        run = position - fixed_at
        if (
            last is None
            or not last.position_error_m
            or is_fix(last, state)
            or state.slipping
            or run < 0
        ):
            self._since = (position, ahead, behind)
        elif run > _MEASURED_OVER_M:
            self._growth = (
                max((ahead - was_ahead) / run, 0.0),
                max((behind - was_behind) / run, 0.0),
            )
        (front, rear), growths = self._stated, self._growth
        if front.fits(position, ahead, growths[0]) and rear.fits(position, behind, growths[1]):
            return False
        bounds = (
            Bound(position, _HEADROOM_SHARE * side + _HEADROOM_M, growth + _HEADROOM_GROWTH)
            for side, growth in zip((ahead, behind), growths, strict=True)
        )
        self._stated = PositionInterval(*bounds)
        return True

    def _steps_to(self, error: float) -> bool:
        before = self._stated.ahead.metres
        self._stated = PositionInterval(*[Bound(metres=_in_steps(before, error))] * 2)
        return self._stated.ahead.metres != before


def _in_steps(bound: float, needed: float) -> float:
    """The `bound` stays while it covers what is `needed`, and is not far above."""
    return bound if needed <= bound <= _COARSE_STEP**2 * needed else _COARSE_STEP * needed
