"""The master controller: notches as forces, and how fast it may be moved."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

from railglide_service.ato.notches import NotchForces

WINDOW_S = 1.0
JERK_SHARE = 0.96  # of the train's limit, since the force also drifts with speed
_RAMP_SHARE = 0.85  # of it, that a long swing of the force is counted on to make
_EAGER = 0.55  # a step is due once the jerk limit has allowed this share of it


class JerkLimiter:
    """Keeps the commanded force within the jerk limit over any second. The train's lag can only
    smooth that further."""

    def __init__(self, max_jerk: float, notch: int) -> None:
        self.notch = notch
        self._jerk = max_jerk * JERK_SHARE
        self.went_down = False
        self._moved_at = -math.inf
        self._recent: deque[tuple[float, float]] = deque()  # until when, data-sheet force
        self._force: float | None = None

    def towards(
        self, wanted: int, now: float, period: float, nominal: NotchForces, upper_bound: NotchForces
    ) -> int:
        """The notch nearest to `wanted` that may be set now. `upper_bound` is the most they give."""
        notch = self.notch
        if wanted == notch:
            return notch

        gains = (
            upper_bound.power / max(nominal.power, 1e-9),
            upper_bound.brake / max(nominal.brake, 1e-9),
        )

        def recent_forces(force: float) -> float:
            return force * (gains[0] if force > 0 else gains[1])

        start = recent_forces(nominal.force(notch))
        past = [
            recent_forces(force) for until, force in self._recent if until > now - WINDOW_S + 1e-3
        ]
        past.append(start if self._force is None else recent_forces(self._force))
        low, high = max(past) - self._jerk * WINDOW_S, min(past) + self._jerk * WINDOW_S
        way, waited = (1 if wanted > notch else -1), now - self._moved_at
        while notch != wanted:
            force, before = (
                recent_forces(nominal.force(notch + way)),
                recent_forces(nominal.force(notch)),
            )
            if notch == self.notch and period < math.inf:
                due = abs(force - before) * _EAGER <= self._jerk * waited
            else:
                due = abs(force - start) - _EAGER * abs(force - before) <= self._jerk * period
            # A single notch may be larger than the limit; it then has the second to itself.
            alone = notch == self.notch and waited >= WINDOW_S - 1e-3
            if not (alone or (due and (force <= high if way > 0 else force >= low))):
                break
            notch += way
        return notch

    def set(self, notch: int, now: float, nominal: NotchForces) -> None:
        if self._force is not None:
            self._recent.append((now, self._force))
        while self._recent and not now - WINDOW_S < self._recent[0][0] <= now:
            self._recent.popleft()
        if notch != self.notch or now < self._moved_at:
            self._moved_at, self.went_down = now, notch < self.notch
        self.notch, self._force = notch, nominal.force(notch)

    @property
    def recent_forces(self) -> list[tuple[float, float]]:
        """The data-sheet forces of the last second, each with the time until which it held."""
        return list(self._recent)

    def set_recent_forces(self, forces: Iterable[tuple[float, float]]) -> None:
        """Replace `recent_forces`, where the train is known to have had other forces than those sent."""
        self._recent = deque(forces)

    def dependable_jerk(self, upper_bound: NotchForces, period: float) -> float:
        """Only whole notches fit into a second, so coarse ones swing the force more slowly."""
        step, budget = max(upper_bound.power, upper_bound.brake, 1e-3), self._jerk * WINDOW_S
        paced = step / (math.ceil(step * _EAGER / self._jerk / period) * period)
        if step < self._jerk * period:
            paced = math.inf  # several notches at a time
        whole = max(budget // step, 1) * step / (math.ceil(WINDOW_S / period - 1e-3) * period)
        return min(0.95 * min(paced, whole), self._jerk * _RAMP_SHARE)

    def seconds_since_change(self, now: float) -> float:
        """Seconds since the lever last moved."""
        return now - self._moved_at
