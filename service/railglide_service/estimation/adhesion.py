"""How much force the rails carry, as far as slips have shown it. Forces are in m/s²."""

from __future__ import annotations

import math

_LEAST_GRIP = 0.25  # Rails carry at least this force in m/s², even with leaves on the line.
_BELOW_SLIP = 0.95  # The force is bounded at this share of what the rails are taken to carry.
_RECOVERY_S = 1.3  # A wheel may still slip for this long after its force has been eased.
# The bound on force falls by this share a second while a wheel slips on under the bound.
_BACK_OFF_PER_S = 0.15
# After a call, traction may try this many times the bound, in case the rails have dried.
_TRIAL = 1.4
_PROOF_S = 3.0  # A force that the rails have carried for this long raises the bound.
# The wait doubles after a failed trial, up to this many calls, since rails dry in time.
_MOST_CALLS_TO_TRIAL = 8
_ONSET_SHARE = 0.12  # The force at which a slip began shows the grip to within this share.
_ANNOUNCED_SHARE = 0.05  # An announced grip is taken to be right to within this share.


class AdhesionBound:
    def __init__(self) -> None:
        self.grip = self.announced = math.inf
        self.slipping, self._carried, self._carried_for, self._eased_for = False, 0.0, 0.0, 0.0
        self._calls_between = self._calls_left = 1

    def traction_grip(self) -> float:
        """Better rails are only ever tried under power, where a slip costs no braking distance."""
        return self.grip * (_TRIAL if self._calls_left <= 0 else 1.0)

    def onset(self, force: float) -> tuple[float, float]:
        """The grip that a slip shows, which has begun on the way to this force, and its standard
        deviation. An announcement is surer, unless the slip belies it."""
        onset = max((self._carried + force) / 2, _LEAST_GRIP)
        if self.announced / 2 < onset < 2 * self.announced:
            return self.announced, _ANNOUNCED_SHARE * self.announced
        return onset, math.hypot(_ONSET_SHARE * onset, (force - self._carried) / 2)

    @property
    def most(self) -> float:
        """The most that the rails can carry, if the wheel slips on under the bound."""
        return self.grip / _BELOW_SLIP if self._eased_for > _RECOVERY_S else math.inf

    def measure(self, carried: float) -> None:
        """A slip shows that the rails carry this. Only the speed after it may raise the bound."""
        grip = max(_BELOW_SLIP * carried, _LEAST_GRIP)
        self.grip = min(self.grip, grip) if self.slipping else grip

    def observe(self, slipping: bool, force: float, strongest: float, duration: float) -> None:
        """`force` is asked of the rails now, and `strongest` is the most that ever is."""
        self._eased_for = self._eased_for + duration if slipping and force <= self.grip else 0.0
        if slipping and not self.slipping:
            if self._calls_left <= 0:
                self._calls_between = min(2 * self._calls_between, _MOST_CALLS_TO_TRIAL)
            self._calls_left = self._calls_between
        elif self._eased_for > _RECOVERY_S:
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
        self.grip, self.slipping = max(self.grip, _LEAST_GRIP), slipping

    def recall(self, grip: float) -> None:
        self.grip = grip if grip >= _LEAST_GRIP else _LEAST_GRIP  # also if it is not a number

    def on_station_stop(self) -> None:
        self._calls_left -= self.grip < math.inf
