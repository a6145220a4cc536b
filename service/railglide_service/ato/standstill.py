"""Holding a standing train, and pulling away without rolling back."""

from __future__ import annotations

import math
from collections import deque

from railglide_service.ato.context import ControlContext
from railglide_service.ato.jerk_limiter import JERK_SHARE, WINDOW_S, JerkLimiter
from railglide_service.ato.notches import NotchForces
from railglide_service.guidance.braking_curves import LocalConditions

FIRM, LIGHT = 0.4, 0.01  # m/s² in hand beyond what the gradient needs
_QUICKEST_LAG = 0.75  # of the data sheet's


def holding(conditions: LocalConditions, estimated: NotchForces, spare: float) -> int:
    """The brake notch that holds a standing train."""
    running = conditions.resistance - conditions.slope
    return min(estimated.at_most(-(abs(conditions.slope) - running / 2 + spare)), -1)


class PullAway:
    """Hands the train from the brake to the motors.

    The notches between the least brake that holds and the least power that pulls would let it roll
    back, so they are skipped. Where that jump is over the jerk limit, the lever steps back for a
    moment, and the train's lag smooths the two into a force that rises slowly enough.
    """

    def __init__(
        self, context: ControlContext, limiter: JerkLimiter, lag: float, max_jerk: float
    ) -> None:
        self.hold = context.notch
        self.pull = max(context.estimated.at_least(context.conditions.slope * 1.1 + LIGHT), 1)
        self._lag, self._jerk = max(lag * _QUICKEST_LAG, 1e-3), max_jerk * JERK_SHARE
        self._power, self._brake = 0.0, float(-self.hold)  # in notches
        self._time, self._notch = context.now.time, self.hold
        self._began = context.now.time
        self.recent: deque[tuple[float, float]] = deque(limiter.recent_forces)
        self.done = False

    def _after(self, notch: int, duration: float) -> tuple[float, float]:
        left = math.exp(-duration / self._lag)
        power, brake = max(notch, 0), max(-notch, 0)
        return power + (self._power - power) * left, brake + (self._brake - brake) * left

    def next_notch(self, context: ControlContext) -> int:
        now, estimated, lower_bound, conditions = (
            context.now.time,
            context.estimated,
            context.lower_bound,
            context.conditions,
        )
        self._power, self._brake = self._after(self._notch, now - self._time)
        self.recent.append(
            (now, self._power * context.nominal.power - self._brake * context.nominal.brake)
        )
        while len(self.recent) > 1 and self.recent[1][0] <= now + context.period - WINDOW_S + 1e-3:
            self.recent.popleft()
        # In data-sheet forces. Half the doubt will do, with the quickest lag assumed too.
        gain = (context.upper_bound.power + estimated.power) / (
            2 * max(context.nominal.power, 1e-9)
        )
        most = min(force for _, force in self.recent) + self._jerk * WINDOW_S / max(
            gain, conditions.brake_gain, 0.1
        )

        chosen = self.hold
        for notch in range(self.pull, self.hold, -1):
            power, brake = self._after(notch, context.period)
            held = power * (estimated.power + lower_bound.power) + brake * (
                estimated.brake + lower_bound.brake
            )
            holds = held / 2 >= 2 * conditions.slope - conditions.resistance
            if power * context.nominal.power - brake * context.nominal.brake <= most and (
                holds or notch == self.pull
            ):
                chosen = notch
                break
        # With coarse notches or slow states there may be no gentle way: then go.
        self.done = context.nominal.force(self.pull) <= most or now > self._began + 3 * WINDOW_S
        self._time, self._notch = now, self.pull if self.done else chosen
        return self._notch
