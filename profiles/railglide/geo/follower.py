"""Following a train along one pass of the line, through jumps, drift and gaps."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.geo.motion import MotionFilter

DOUBTED_S = 35.0  # fixes that have jumped along the track are believed after this long

_LEAST_ERROR_M = 8.0  # for the antenna's place, the map, and wander along the track alone
_FIRST_WANDER_M, _FIRST_WANDER_S = 3.5, 120.0  # assumed, with the weight of that long a run
_WANDER_MEMORY_S = 600.0
_WANDER_SIGMAS = 2.8  # more than 2, since the wander is judged from few independent offsets
_OFFSET_SHARE = 1.5  # a fix may be off along the track by this much of its offset across it
_DRIFT_SHARE, _DRIFT_MS = 0.06, 0.3  # of the distance and of the time that is run on doubted fixes
_SAME_SPEED_MS = 2.0  # erratic fixes that are back at the reckoned speed had only jumped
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


class Reckoning(NamedTuple):
    """The train as last seen, by fixes that moved as a train can."""

    time: float
    motion: MotionFilter
    error: float

    def error_at(self, time: float) -> float:
        return self.error + self.motion.reach(time - self.time)


class Follower:
    """A fix that has jumped, or lies far from the track, gives no position. Such fixes still move
    as the train does, so the distance between them is counted, with a growing error.

    Fixes that change their speed as no train can are `erratic`. The filter follows them, but the
    `reckoning` goes on without them until they agree with it, or have long been on the track.
    """

    def __init__(self, time: float, position: float, offset: float) -> None:
        self.time, self.filter = time, MotionFilter(position)
        self.measurement = Measurement(position, offset, jump=True, believed=True)
        self.believed_at, self.erratic, self.has_jumped = time, False, False
        self._wander, self._wander_s = _FIRST_WANDER_M**2, _FIRST_WANDER_S
        self._error = self._error_on_track(offset)
        self.reckoning = Reckoning(time, self.filter.copy(), self._error)
        self._shift = 0.0  # added to a doubted fix's position
        self._conflict = 0.0  # the error, should a doubted fix on the line be right after all
        # Since the last gap, believed fixes have shown the speed. Only then can it be contradicted.
        self._is_confirmed, self._gap_end = False, time
        self._on_track, self._jumped_at = True, -math.inf

    def error_at(self, time: float) -> float:
        """Of the reckoning. Where fixes on the line contradict it, either may be right."""
        conflict = self._conflict and self._conflict + self.filter.reach(time - self.time)
        return max(self.reckoning.error_at(time), conflict)

    def take(self, seen: Sighting) -> None:
        motion, seconds, before = self.filter, seen.time - self.time, float(self.filter.x[0])
        error = self._error + motion.reach(seconds)
        motion.advance(seconds)
        expected, reach = float(motion.x[0]), math.inf if self.erratic else error + _REACH_M
        feet = [foot for foot in seen.feet if abs(foot[0] - expected) < reach]
        foot = min(
            feet, key=lambda f: math.hypot(f[0] + self._shift - expected, f[1]), default=None
        )
        if foot and (self._on_track or seconds > _GAP_S):
            position = foot[0] + self._shift * (seconds <= _GAP_S)
        else:
            position = self.measurement.position + seen.step
        jump = not motion.measure(position)
        if jump:
            position = expected
        elif seconds > _GAP_S and seen.speed is not None:
            self._measure_speed(seen.speed)
        self.erratic |= motion.is_outrun and self._is_confirmed and seconds <= _GAP_S
        if jump or motion.is_outrun or (foot and not self._on_track):
            self._jumped_at = seen.time
        self._shift, self._on_track = position - foot[0] if foot else 0.0, foot is not None

        settled = seen.time - self._jumped_at > DOUBTED_S
        # A shift does not become right because the error has grown to its size.
        is_new = self._jumped_at == seen.time or seconds > _GAP_S
        fits = abs(self._shift) <= error and (is_new or self.measurement.believed)
        believed = foot is not None and (fits or settled or self.erratic)
        moved = believed and abs(self._shift) > 1e-6
        if foot and believed:
            motion.x[0] -= self._shift
            position, self._shift = foot[0], 0.0
            self._learn_wander(foot[1], min(seconds, _GAP_S))
            left = error * math.exp(-min(seconds, 1.0) / _REGAIN_S) * (error > _REGAIN_M)
            self._error = max(self._error_on_track(foot[1]), left)
        elif jump or self.erratic or seconds > _GAP_S:
            self._error = self.reckoning.error_at(seen.time)
        else:
            self._error += float(_DRIFT_SHARE * abs(motion.x[0] - before) + _DRIFT_MS * seconds)
        if (
            self.erratic
            and motion.is_steady
            and (foot or seen.time - self.reckoning.time <= _GAP_S)
        ):
            self.erratic = not (settled or self._agrees_with_reckoning(seen.time))
        believed &= not self.erratic
        if seconds > _GAP_S:
            self._is_confirmed, self._gap_end = False, seen.time
        self._is_confirmed |= believed and seen.time - self._gap_end >= _GAP_S
        if believed or not (jump or self.erratic):
            self.reckoning = Reckoning(seen.time, motion.copy(), self._error)
        self.believed_at = seen.time if believed else self.believed_at
        self._conflict = 0.0 if believed else self._conflict_with(seen)
        self.time, self.has_jumped = seen.time, jump or moved
        jump = self.has_jumped or seconds > _GAP_S  # a gap may hide one
        self.measurement = Measurement(position, foot[1] if foot else math.nan, jump, believed)

    def _measure_speed(self, speed: float) -> None:
        """Only after a gap, where positions say little of it. Elsewhere they are its check."""
        motion = self.filter
        # The filter may overshoot at a stand, and a speed of the wrong sign would keep it there.
        if speed < _CRAWL_MS or abs(motion.x[1]) > _UNDER_WAY_MS + 2 * motion.speed_sigma:
            motion.measure_speed(math.copysign(speed, motion.x[1]))

    def _agrees_with_reckoning(self, time: float) -> bool:
        position, speed = self.reckoning.motion.forecast(time - self.reckoning.time)
        off, speed_off = abs(self.filter.x[:2] - (position, speed)).tolist()
        return bool(off <= self.reckoning.error_at(time) and speed_off <= _SAME_SPEED_MS)

    def _conflict_with(self, seen: Sighting) -> float:
        reckoned, _ = self.reckoning.motion.forecast(seen.time - self.reckoning.time)
        errors = (abs(at - reckoned) + self._error_on_track(offset) for at, offset in seen.feet)
        return min(errors, default=0.0)

    def _learn_wander(self, offset: float, seconds: float) -> None:
        """A receiver errs alike in all directions, and across the track its error can be seen."""
        self._wander_s = min(self._wander_s + seconds, _WANDER_MEMORY_S)
        self._wander += (min(offset**2, 9 * self._wander) - self._wander) * seconds / self._wander_s

    def _error_on_track(self, offset: float) -> float:
        wander = _WANDER_SIGMAS * math.sqrt(max(self._wander, self.filter.noise**2))
        return max(_LEAST_ERROR_M, wander, _OFFSET_SHARE * abs(offset))
