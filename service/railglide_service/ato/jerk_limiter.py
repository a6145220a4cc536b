"""How fast the notch may change."""

from __future__ import annotations

import math
from collections import deque

from railglide_service.ato.notches import NotchForces
from railglide_service.ato.tuning import Tuning

SAME_TIME_S = 1e-3  # times in messages are rounded


class JerkLimiter:
    """Keeps the commanded force within the jerk limit over any window. The train's lag can only
    smooth that further.

    `recent_forces` are the nominal forces of the last window, each with the time when it ended.
    """

    def __init__(self, tuning: Tuning, notch: int) -> None:
        self.notch, self.went_down, self.changed_at = notch, False, -math.inf
        self.recent_forces: deque[tuple[float, float]] = deque()
        self._tuning = tuning
        self._force: float | None = None

    def towards(
        self, wanted: int, now: float, period: float, nominal: NotchForces, strongest: NotchForces
    ) -> int:
        """The notch nearest to `wanted` that may be set now. Steps are paced by `period`."""
        tuning, notch = self._tuning, self.notch
        if wanted == notch:
            return notch
        window, change, due_share = (
            tuning.jerk_window_s,
            tuning.jerk_window_ms2,
            tuning.step_due_share,
        )
        power_gain, brake_gain = strongest.power / nominal.power, strongest.brake / nominal.brake
        past = [force for until, force in self.recent_forces if until > now - window + SAME_TIME_S]
        past.append(nominal.force(notch) if self._force is None else self._force)
        past = [force * (power_gain if force > 0 else brake_gain) for force in past]
        low, high, jerk = max(past) - change, min(past) + change, change / window
        way, waited, start = (
            (1 if wanted > notch else -1),
            now - self.changed_at,
            strongest.force(notch),
        )
        while notch != wanted:
            force, first = strongest.force(notch + way), notch == self.notch
            step = abs(force - strongest.force(notch))
            if first and period < math.inf:
                due = step * due_share <= jerk * waited
            else:
                due = abs(force - start) - due_share * step <= jerk * period
            # A single notch may be larger than the limit; it then has the window to itself.
            alone = first and waited >= window - SAME_TIME_S
            if not (alone or (due and (force <= high if way > 0 else force >= low))):
                break
            notch += way
        return notch

    def set(self, notch: int, now: float, nominal: NotchForces) -> None:
        recent = self.recent_forces
        if self._force is not None:
            recent.append((now, self._force))
        while recent and not now - self._tuning.jerk_window_s < recent[0][0] <= now:
            recent.popleft()
        if notch != self.notch or now < self.changed_at:
            self.changed_at, self.went_down = now, notch < self.notch
        self.notch, self._force = notch, nominal.force(notch)


def dependable_jerk(tuning: Tuning, strongest: NotchForces, period: float) -> float:
    """Only whole notches fit into a window, so coarse ones change the force more slowly."""
    window, change = tuning.jerk_window_s, tuning.jerk_window_ms2
    step, jerk = max(strongest.power_step, strongest.brake_step, 1e-3), change / window
    paced = step / (math.ceil(step * tuning.step_due_share / jerk / period) * period)
    if step < jerk * period:
        paced = math.inf  # several notches at a time
    whole = max(change // step, 1) * step / (math.ceil(window / period - SAME_TIME_S) * period)
    return min(tuning.pacing_share * min(paced, whole), jerk * tuning.ramp_share)
