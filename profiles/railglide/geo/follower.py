"""Following a train along one pass of the line, through jumps, drift and gaps."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.geo.motion import MotionFilter

_LEAST_ERROR_M = 8.0  # for the antenna's place, the map, and wander along the track alone
_FIRST_WANDER_M, _FIRST_WANDER_S = 3.5, 120.0  # assumed, with the weight of that long a run
_WANDER_MEMORY_S = 600.0
_WANDER_SIGMAS = 2.8  # more than 2, since the wander is judged from few independent offsets
_OFFSET_SHARE = 1.5  # a fix may be off along the track by this much of its offset across it
_DRIFT_SHARE, _DRIFT_MS = 0.06, 0.3  # of the distance and of the time that is run on doubted fixes
_UNSEEN_MS2 = 0.5  # by which the acceleration may change during a gap
_DOUBTED_S = 35.0  # fixes that have jumped along the track are believed after this long
_REACH_M = 400.0  # beyond its error, a foot belongs to another pass of the line
_GAP_S = 3.0
_REGAIN_M, _REGAIN_S = (
    50.0,
    2.5,
)  # a larger error falls with this lag, as first fixes are often poor
_UNDER_WAY_MS = 3.0
_CRAWL_MS = 0.3  # a speed this low can be used without knowing its direction


class Sighting(NamedTuple):
    """A fix, placed. `feet` has a position and an offset for each pass of the line nearby, and
    `step` is the straight distance from the fix before, negative towards falling position."""

    time: float
    feet: list[tuple[float, float]]
    step: float
    speed: float | None


class Measurement(NamedTuple):
    """What a fix says of the position. After a `jump` it differs from the last by an unknown
    amount. Unless it is `believed`, only its changes can be used."""

    position: float
    offset: float
    jump: bool
    believed: bool


class Follower:
    """A fix that has jumped, or lies far from the track, gives no position. Such fixes still move
    as the train does, so the distance between them is counted, with a growing error."""

    def __init__(self, time: float, position: float, offset: float) -> None:
        self.time, self.filter = time, MotionFilter(position)
        self.measurement = Measurement(position, offset, jump=True, believed=True)
        self.believed_at = time
        self._wander, self._wander_s = _FIRST_WANDER_M**2, _FIRST_WANDER_S
        self._error = self._error_on_track(offset)
        self._shift = 0.0  # added to a doubted fix's position
        self._on_track, self._jumped_at = True, -math.inf

    def error_after(self, seconds: float) -> float:
        """A bound on the error of the forecast, for 95 % of the time."""
        unseen = _UNSEEN_MS2 * seconds / 2 + 2 * self.filter.speed_sigma
        return self._error + unseen * seconds

    def take(self, seen: Sighting) -> None:
        motion, seconds, before = self.filter, seen.time - self.time, float(self.filter.x[0])
        error = self.error_after(seconds)
        motion.advance(seconds)
        expected = float(motion.x[0])
        feet = [foot for foot in seen.feet if abs(foot[0] - expected) < error + _REACH_M]
        foot = min(
            feet, key=lambda f: math.hypot(f[0] + self._shift - expected, f[1]), default=None
        )
        if foot and (self._on_track or seconds > _GAP_S):
            position = foot[0] + self._shift * (seconds <= _GAP_S)
        else:
            position = self.measurement.position + seen.step
        jump = not motion.measure(position)
        if jump:
            position, self._jumped_at = expected, seen.time
        # The filter may overshoot at a stand, and a speed of the wrong sign would keep it there.
        way_is_known = abs(motion.x[1]) > _UNDER_WAY_MS + 2 * motion.speed_sigma and not jump
        if seen.speed is not None and (way_is_known or seen.speed < _CRAWL_MS):
            motion.measure_speed(math.copysign(seen.speed, motion.x[1]))
        if foot and not self._on_track:
            self._jumped_at = seen.time
        self._shift, self._on_track = position - foot[0] if foot else 0.0, foot is not None

        settled = seen.time - self._jumped_at > _DOUBTED_S
        believed = foot is not None and (abs(self._shift) <= error or settled)
        if foot and believed:
            jump |= abs(self._shift) > 1e-6
            motion.x[0] -= self._shift
            position, self._shift, self.believed_at = foot[0], 0.0, seen.time
            self._learn_wander(foot[1], min(seconds, _GAP_S))
            left = error * math.exp(-min(seconds, 1.0) / _REGAIN_S) * (error > _REGAIN_M)
            self._error = max(self._error_on_track(foot[1]), left)
        else:
            drift = _DRIFT_SHARE * abs(motion.x[0] - before) + _DRIFT_MS * seconds
            self._error = error if jump or seconds > _GAP_S else self._error + float(drift)
        self.time, jump = seen.time, jump or seconds > _GAP_S  # a gap may hide one
        self.measurement = Measurement(position, foot[1] if foot else math.nan, jump, believed)

    def _learn_wander(self, offset: float, seconds: float) -> None:
        """A receiver errs alike in all directions, and across the track its error can be seen."""
        self._wander_s = min(self._wander_s + seconds, _WANDER_MEMORY_S)
        self._wander += (min(offset**2, 9 * self._wander) - self._wander) * seconds / self._wander_s

    def _error_on_track(self, offset: float) -> float:
        wander = _WANDER_SIGMAS * math.sqrt(max(self._wander, self.filter.noise**2))
        return max(_LEAST_ERROR_M, wander, _OFFSET_SHARE * abs(offset))
