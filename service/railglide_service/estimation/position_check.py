"""Does the position move as the speed says? Positions rise in the direction of travel."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide_service.estimation.noise import Noise
from railglide_service.estimation.odometer import COARSEST_STEP_MS, is_fix
from railglide_service.interface.messages import State

# Two sensors may differ by this share of the speed, since a wheel wears by 2 %.
_SCALE_SHARE = 0.03
# Two sensors may also differ by this speed, since a tachometer is poor at a crawl.
_ALLOWED_MS = 0.1
_SPEED_LAG_S = 0.5  # A filtered speed may trail the position by this long.
# Two sensors disagree once they differ by this distance beyond the allowances, for this long.
_ALARM_M, _ALARM_S = 1.0, 1.5
# The errors that noise gives span this many standard deviations, from lowest to highest.
_RANGE_SIGMAS = 8.0
# A single step that is off by this much beyond the noise is a correction of the position.
_CORRECTION_M = 0.1
# The rates are smoothed over this time, since more would be too late for a speed limit.
_SMOOTHING_S = 1.0
# A growing rate is extrapolated this far, to cover the smoothing, the states and the train's delay.
_LEAD_S = 4.0
_RATE_SIGMAS = 3.0  # A smoothed rate within this many standard deviations is put down to noise.
# An odometer is taken to have this usual noise until its noise is measured.
_FIRST_NOISE_M, _FIRST_NOISE_MS = 0.05, 0.04
# A satellite receiver is taken to have this usual noise until its noise is measured.
_COARSE_NOISE_M, _COARSE_NOISE_MS = 5.0, 0.3
# The noise is taken to be at least this large, so that rounding never counts as a fault.
_LEAST_NOISE_M, _LEAST_NOISE_MS = 0.005, 0.005
_SPEED_NOISE_CUT = 3  # The smoothing divides a speed's noise by about this number.


class _Step(NamedTuple):
    """From one state to the next. The position has fallen behind the speed by `shortfall`."""

    shortfall: float = 0.0
    seconds: float = 1.0
    allowed: float = 0.0
    is_fix: bool = False


class _Sum:
    """A one-sided cumulative sum (Page, 1954), and for how long it has been above zero."""

    def __init__(self) -> None:
        self.metres = self.seconds = 0.0

    def add(self, metres: float, seconds: float) -> None:
        self.metres += metres
        self.seconds += seconds
        if self.metres <= 0:
            self.metres = self.seconds = 0.0


class PositionCheck:
    """Sums the difference between the change of position and the distance by the speed.

    A difference in one step alone is a correction of the position, and is left out. So each step
    is judged when the next is known. The noise is learnt from the change between steps, which a
    frozen or drifting signal does not raise.
    """

    def __init__(self, coarse: bool) -> None:
        self.position_noise = Noise(_COARSE_NOISE_M if coarse else _FIRST_NOISE_M, _LEAST_NOISE_M)
        self.speed_noise = Noise(_COARSE_NOISE_MS if coarse else _FIRST_NOISE_MS, _LEAST_NOISE_MS)
        self.speed_step = COARSEST_STEP_MS  # the smallest change that the speed has shown
        self.shortfall = 0.0  # metres since `settle`
        self.correction = 0.0  # by which the position was set forward, in the step before this
        self.was_fixed = False  # that step passed a balise
        self._variance = self._rounding = self._rate = self._acceleration = self._gain = 0.0
        self.restart()

    def restart(self) -> None:
        """The next step does not continue the last."""
        self._steps, self._behind, self._ahead = (_Step(), _Step()), _Sum(), _Sum()
        self._rate = self.correction = self._stated_m = 0.0

    def settle(self) -> None:
        """The position is known to be right."""
        self.shortfall = self._variance = self._rounding = 0.0

    def take(self, last: State, state: State) -> None:
        seconds, gain = state.time - last.time, state.speed_ms - last.speed_ms
        run, moved = (
            (last.speed_ms + state.speed_ms) / 2 * seconds,
            state.position_m - last.position_m,
        )
        weight = seconds / (seconds + _SMOOTHING_S)
        self._acceleration += (gain / seconds - self._acceleration) * weight
        if gain:
            self.speed_step = min(self.speed_step, abs(gain))
        allowed = _ALLOWED_MS + self.speed_step + self.speed_noise.sigma
        allowed += _SPEED_LAG_S * abs(self._acceleration)
        fixed = moved != 0 and is_fix(last, state)
        step = _Step(run - moved, seconds, allowed * seconds + _SCALE_SHARE * abs(run), fixed)
        before, judged = self._steps
        stated = max(last.position_error_m, state.position_error_m)
        self._stated_m = max(stated, self._stated_m if self.disagreeing_s else 0.0)
        if moved or gain:  # a reading that repeats says nothing of its noise
            # The second difference of white noise has six times its variance.
            self.position_noise.learn((step.shortfall - judged.shortfall) / math.sqrt(3))
            self.speed_noise.learn((gain - self._gain) / math.sqrt(3))
        rates = (
            before.shortfall / before.seconds,
            judged.shortfall / judged.seconds,
            step.shortfall / seconds,
        )
        usual = sorted(rates)[1]  # the median
        self._steps, self._gain = (self._count(judged, usual * judged.seconds), step), gain

    def _count(self, step: _Step, usual: float) -> _Step:
        """Returns the step without any correction. Its neighbours fell short by `usual`."""
        self.correction, self.was_fixed = usual - step.shortfall, step.is_fix
        forward = back = 0.0
        if abs(self.correction) > self.noise_m + _CORRECTION_M:
            step = step._replace(shortfall=usual)
            forward, back = max(self.correction, 0.0), max(-self.correction, 0.0)
        else:
            self.correction = 0.0
        self.shortfall = corrected(self.shortfall + step.shortfall, self.correction)
        self._behind.add(step.shortfall - step.allowed - forward, step.seconds)
        self._ahead.add(-step.shortfall - step.allowed - back, step.seconds)
        weight = step.seconds / (step.seconds + _SMOOTHING_S)
        self._rate += (step.shortfall / step.seconds - self._rate) * weight
        self._variance += (self.speed_noise.sigma * step.seconds) ** 2
        self._rounding += self.speed_step / 2 * step.seconds
        if step.is_fix:
            self.settle()
        return step

    @property
    def noise_m(self) -> float:
        return _RANGE_SIGMAS * self.position_noise.sigma

    @property
    def disagreeing_s(self) -> float:
        return max(self._behind.seconds, self._ahead.seconds)

    def alarms(self, wanders: bool) -> bool:
        """A position that `wanders` may do so by twice the error that it has stated meanwhile."""
        if self.disagreeing_s < _ALARM_S:
            return False
        most = _ALARM_M + self.noise_m + 2 * self._stated_m * wanders
        sums = self._behind, self._ahead
        return any(total.metres > most and total.seconds >= _ALARM_S for total in sums)

    @property
    def offset(self) -> float:
        """By how far the speed puts the train ahead of its position. 0 if noise explains that."""
        chance = self.noise_m + _RANGE_SIGMAS / 2 * math.sqrt(self._variance) + self._rounding
        return self.shortfall if abs(self.shortfall) > chance + _CORRECTION_M else 0.0

    @property
    def faster(self) -> float:
        """By how much the position moves faster than the speed says. 0 if noise explains that."""
        noise = self.position_noise.sigma / _SMOOTHING_S + self.speed_noise.sigma / _SPEED_NOISE_CUT
        if -self._rate <= _RATE_SIGMAS * noise + self.speed_step / 2:
            return 0.0
        step = self._steps[0]
        growth = (self._rate * step.seconds - step.shortfall - self.noise_m / 2) / step.seconds
        return _LEAD_S / _SMOOTHING_S * max(growth - self.speed_step, 0.0) - self._rate


def corrected(offset: float, correction: float) -> float:
    """What is left of a suspected offset when the position is set forward by `correction`.

    A correction that makes up half of the offset has come from a true position.
    """
    if offset * correction <= 0:
        return offset
    return 0.0 if abs(correction) >= abs(offset) / 2 else offset - correction
