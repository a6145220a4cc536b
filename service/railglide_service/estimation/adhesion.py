"""How much force the rails carry, as far as slips have shown it. Forces are in m/s²."""

from __future__ import annotations

import math

_LEAST_GRIP = 0.25  # about what leaves on the line carry
_BELOW_SLIP = 0.95  # of the last force that the rails carried
_ABOVE_CARRIED = 1.08  # the slip began between two states, while the force was still rising
_BACK_OFF_PER_S = 0.15  # while the wheel slips although the force is under the bound
_TRIAL = 1.4  # traction may try this much more, after a call
_PROOF_S = 3.0  # a force carried for this long raises the bound
_MOST_CALLS_TO_TRIAL = 8
_SLIPS_TO_GIVE_UP = 2  # in a leg: one sets the bound, and one shows that a climb needs too much


class AdhesionBound:
    def __init__(self) -> None:
        self.grip = math.inf
        self._carried, self._carried_for, self._slipping = 0.0, 0.0, False
        self._calls_between, self._calls_left, self._slips_in_leg = 1, 1, 0

    def traction_grip(self, climbing: float = 0.0) -> float:
        """Better rails are only ever tried under power, where a slip costs no braking distance:
        after a call, and where the train would slow to a crawl with less than `climbing`."""
        after_call = self.grip * (_TRIAL if self._calls_left <= 0 else 1.0)
        return max(after_call, climbing if self._slips_in_leg < _SLIPS_TO_GIVE_UP else 0.0)

    @property
    def sliding_force(self) -> float:
        """What a slipping wheel is taken to give."""
        return min(self.grip / _BELOW_SLIP, max(self._carried, _LEAST_GRIP)) * _ABOVE_CARRIED

    def observe(self, slipping: bool, force: float, strongest: float, duration: float) -> None:
        """`force` is asked of the rails now, and `strongest` is the most that ever is."""
        force = abs(force)
        if slipping and not self._slipping:
            self._slips_in_leg += 1
            if self._calls_left <= 0:
                self._calls_between = min(2 * self._calls_between, _MOST_CALLS_TO_TRIAL)
            self.grip, self._calls_left = (
                min(self.grip, _BELOW_SLIP * self._carried),
                self._calls_between,
            )
        elif slipping and force <= self.grip:
            self.grip *= math.exp(-_BACK_OFF_PER_S * duration)
        elif not slipping:
            self._carried = force
            self._carried_for = (
                self._carried_for + duration if _BELOW_SLIP * force > self.grip else 0.0
            )
            if self._carried_for >= _PROOF_S:
                self.grip, self._carried_for = _BELOW_SLIP * force, 0.0
                if force >= _BELOW_SLIP * strongest:
                    self.grip, self._calls_between = math.inf, 1
        self.grip, self._slipping = max(self.grip, _LEAST_GRIP), slipping

    def recall(self, grip: float) -> None:
        self.grip = grip if grip >= _LEAST_GRIP else _LEAST_GRIP  # also if it is not a number

    def on_station_stop(self) -> None:
        self._calls_left -= self.grip < math.inf
        self._slips_in_leg = 0
