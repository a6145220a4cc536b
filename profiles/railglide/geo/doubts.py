"""What a receiver says that contradicts the rest of what it says."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum
from typing import NamedTuple

from railglide.geo.motion import MotionFilter
from railglide.model.geometry import Fix

_REPEATING_MS, _REPEATING_SIGMAS = 1.0, 3.0  # a receiver may repeat its position below this speed
_REPEATING_M = 20.0  # speeds that add up to more than this while it repeats are no glitch

SPEED_WINDOW_S = 20.0  # over which the given speeds must add up to the distance between the fixes
_SLACK_M, _SLACK_NOISES = 6.0, 6.0  # for the wander, and the noise of the first fix and the last
_SLACK_SHARE = 0.06  # for the map's scale; the nearest two units, knots and mph, differ by 0.15
_LAG_S = 1.0  # by which a receiver's speed may trail its position
_BETWEEN_MS2 = 1.0  # the speed may rise and fall at this rate between two fixes
_SHORT_STEP_S = 2.5
_PROVEN_M = 100.0  # distrusted speeds must agree over this distance: at a stand, any unit does


class Doubt(Enum):
    FROZEN = (
        "the receiver repeats one place while the train moves: such fixes are taken for a gap, "
        "with a growing error"
    )
    SPEEDS = (
        "the speeds contradict the positions, and are not used until they agree again. "
        "Are they in the right unit?"
    )
    PLACES = "fixes jump, leave the track, or move as no train can: they give no position"


class Spell(NamedTuple):
    """From when to when the fixes were doubted."""

    doubt: Doubt
    start: float
    end: float


class Repeats:
    """A receiver that has lost its fix may repeat the last one, and so may one that stands.
    Only a train that was at rest when it reached that place can still be there."""

    def __init__(self) -> None:
        self.since = self.until = -math.inf
        self._place: object = None
        self._run = 0.0

    def are_frozen(self, fix: Fix, motion: MotionFilter | None, speed: float | None) -> bool:
        """`motion` is as the fix before left it. `speed` is the given one, if it is trusted."""
        place, seconds, self.until = (
            (fix.coordinates, fix.position),
            fix.time - self.until,
            fix.time,
        )
        if place != self._place:
            self._place, self.since, self._run = place, fix.time, 0.0
            return False
        if motion and abs(motion.x[1]) > _REPEATING_MS + _REPEATING_SIGMAS * motion.speed_sigma:
            self._run = math.inf
        moves = speed is not None and speed > _REPEATING_MS
        if speed and moves:
            self._run += speed * seconds
        return moves or self._run > _REPEATING_M


class _Totals(NamedTuple):
    """Sums over all steps from fix to fix so far, and the speed that was given last."""

    seconds: float
    run: float
    given: float
    unseen: float
    speed: float


class SpeedCheck:
    """The given speeds are trusted while they add up to the distance between the fixes."""

    def __init__(self) -> None:
        self.trusted = True
        self._totals = deque([_Totals(0.0, 0.0, 0.0, 0.0, 0.0)])

    def take(
        self, seconds: float, run: float, ends: tuple[float, float], motion: MotionFilter
    ) -> None:
        """One step, with the speeds that were given at its `ends`."""
        totals, last = self._totals, self._totals[-1]
        # Noise can reverse a short step, and the filter can overshoot after a long one.
        way = run if seconds > _SHORT_STEP_S else motion.x[1]
        speeds = [math.copysign(speed, way) for speed in ends]
        if not last.seconds:
            totals[0] = last._replace(speed=speeds[0])
        last = _Totals(
            last.seconds + seconds,
            last.run + run,
            last.given + sum(speeds) / 2 * seconds,
            last.unseen + _BETWEEN_MS2 * max(seconds**2 - 1, 0.0) / 4,
            speeds[1],
        )
        totals.append(last)
        while last.seconds - totals[1].seconds >= SPEED_WINDOW_S:
            totals.popleft()
        _, run, given, unseen, gained = (b - a for a, b in zip(totals[0], last, strict=True))
        slack = _SLACK_M + _SLACK_NOISES * motion.noise + _SLACK_SHARE * abs(run)
        agree = abs(given - run) <= slack + _LAG_S * abs(gained) + unseen
        self.trusted = agree and (self.trusted or abs(run) > _PROVEN_M + unseen)
