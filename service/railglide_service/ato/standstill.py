"""Holding a standing train, and pulling away without rolling back."""

from __future__ import annotations

import math
from collections import deque

from railglide_service.ato.context import Situation
from railglide_service.ato.jerk_limiter import JERK_SHARE, WINDOW_S, Lever
from railglide_service.ato.notches import Scale
from railglide_service.guidance.braking_curves import Outlook

FIRM, LIGHT = 0.4, 0.01  # m/s² in hand beyond what the gradient needs
_QUICKEST_LAG = 0.75  # of the data sheet's


def holding(view: Outlook, scale: Scale, spare: float) -> int:
    """The brake notch that holds a standing train."""
    running = view.against - view.slope
    return min(scale.at_most(-(abs(view.slope) - running / 2 + spare)), -1)


class PullAway:
    """Hands the train from the brake to the motors.

    The notches between the least brake that holds and the least power that pulls would let it roll
    back, so they are skipped. Where that jump is over the jerk limit, the lever steps back for a
    moment, and the train's lag smooths the two into a force that rises slowly enough.
    """

    def __init__(self, case: Situation, lever: Lever, lag: float, max_jerk: float) -> None:
        self.hold = case.notch
        self.pull = max(case.scale.at_least(case.view.slope * 1.1 + LIGHT), 1)
        self._lag, self._jerk = max(lag * _QUICKEST_LAG, 1e-3), max_jerk * JERK_SHARE
        self._power, self._brake = 0.0, float(-self.hold)  # in notches
        self._time, self._notch = case.now.time, self.hold
        self._began = case.now.time
        self.recent: deque[tuple[float, float]] = deque(lever.felt)
        self.done = False

    def _after(self, notch: int, duration: float) -> tuple[float, float]:
        left = math.exp(-duration / self._lag)
        power, brake = max(notch, 0), max(-notch, 0)
        return power + (self._power - power) * left, brake + (self._brake - brake) * left

    def next_notch(self, case: Situation) -> int:
        now, scale, weakest, view = case.now.time, case.scale, case.weakest, case.view
        self._power, self._brake = self._after(self._notch, now - self._time)
        self.recent.append((now, self._power * case.sheet.power - self._brake * case.sheet.brake))
        while len(self.recent) > 1 and self.recent[1][0] <= now + case.period - WINDOW_S + 1e-3:
            self.recent.popleft()
        # In data-sheet forces. Half the doubt will do, with the quickest lag assumed too.
        gain = (case.strongest.power + scale.power) / (2 * max(case.sheet.power, 1e-9))
        most = min(force for _, force in self.recent) + self._jerk * WINDOW_S / max(
            gain, view.brake_gain, 0.1
        )

        chosen = self.hold
        for notch in range(self.pull, self.hold, -1):
            power, brake = self._after(notch, case.period)
            held = power * (scale.power + weakest.power) + brake * (scale.brake + weakest.brake)
            holds = held / 2 >= 2 * view.slope - view.against
            if power * case.sheet.power - brake * case.sheet.brake <= most and (
                holds or notch == self.pull
            ):
                chosen = notch
                break
        # With coarse notches or slow states there may be no gentle way: then go.
        self.done = case.sheet.force(self.pull) <= most or now > self._began + 3 * WINDOW_S
        self._time, self._notch = now, self.pull if self.done else chosen
        return self._notch
