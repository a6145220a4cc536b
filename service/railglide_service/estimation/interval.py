"""How far the head may be from its estimate, here and further on, by the sender's own bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.units import Floats
from railglide_service.estimation.odometer import is_fix
from railglide_service.interface.messages import State

_USUAL_GROWTH = 0.05  # metres a metre, until it has been measured: the most that ETCS allows
_MEASURED_OVER_M = 20.0
_HEADROOM_M, _HEADROOM_GROWTH = 0.05, 0.002  # so that the forecast need not be made again soon
_SLACK_M, _SLACK_GROWTH = 1.0, 0.008  # a forecast that is further above the truth is made again
_COARSE_STEP = 1.5  # the ratio of a coarse forecast to the bound, when it is made


class Bound(NamedTuple):
    """One side of the interval: `metres` at the position `origin`, and growing from there."""

    origin: float = 0.0
    metres: float = 0.0
    growth: float = 0.0

    def at(self, position: float) -> float:
        return self.metres + self.growth * max(position - self.origin, 0.0)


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
        return place + self.behind.at(place) / (1 - min(self.behind.growth, 0.5))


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
        self.coarse, self._widened_by = coarse, (0.0, 0.0)
        self._last: State | None = None
        self._since = (0.0, 0.0, 0.0)  # position and both sides, at the last fix
        self._growth = (_USUAL_GROWTH, _USUAL_GROWTH)

    def changes(self, state: State, position: float, margin: SensorMargin = NO_MARGIN) -> bool:
        """Take in a state and the position estimated from it. True if `interval` is new."""
        restated, sides = self._restates(state, position), margin[:2]
        if any(sides) and not state.position_error_m:  # the margin counts from the state
            off = state.position_m - position
            sides = margin.ahead + max(off, 0.0), margin.behind + max(-off, 0.0)
        elif not (restated or any(sides) or any(self._widened_by)):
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
        sides = max(error + off, 0.0), max(error - off, 0.0)
        run = position - self._since[0]
        if (
            last is None
            or not last.position_error_m
            or is_fix(last, state)
            or state.slipping
            or run < 0
        ):
            self._since = (position, *sides)
        elif run > _MEASURED_OVER_M:
            ahead, behind = (
                (side - then) / run for side, then in zip(sides, self._since[1:], strict=True)
            )
            self._growth = max(ahead, 0.0), max(behind, 0.0)
        if all(
            0 <= bound.at(position) - side <= _SLACK_M + _SLACK_GROWTH * (position - bound.origin)
            and abs(bound.growth - growth) <= _SLACK_GROWTH
            for bound, side, growth in zip(self._stated, sides, self._growth, strict=True)
        ):
            return False
        bounds = (
            Bound(position, 1.02 * side + _HEADROOM_M, growth + _HEADROOM_GROWTH)
            for side, growth in zip(sides, self._growth, strict=True)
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
