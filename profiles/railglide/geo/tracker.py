"""From a receiver's fixes to where the train is on its line. No clock and no I/O."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise, takewhile, zip_longest
from time import gmtime, strftime
from typing import TYPE_CHECKING, NamedTuple

from railglide.errors import InputError
from railglide.geo.doubts import SPEED_WINDOW_S, Doubt, Repeats, SpeedCheck, Spell
from railglide.geo.follower import DOUBTED_S, Follower, Measurement, Sighting
from railglide.model.geometry import Fix
from railglide.model.line import Line
from railglide.units import Floats

if TYPE_CHECKING:
    from railglide.geo.centre_line import CentreLine

ON_TRACK_M = 50.0  # a fix that is further from the line gives no position
LOST_M = 2000.0  # with a greater error nothing is reported, until the train is found anew
LONGEST_GAP_S = 120.0  # by when it is lost, whatever its speed
NEVER_ON_LINE = (
    f"the train is never found on the line: no run of fixes lies within {ON_TRACK_M:g} m of it. "
    "Is it the right line, and are latitude and longitude the right way round?"
)

_NAMED_S = 5.0  # a shorter doubt is not worth the user's attention
_CLOCK_STEP_S = 10.0  # an earlier time than this is a receiver that has started again
_KNOWN_SPEED_MS = 1.5  # the standard deviation below which a derived speed is reported
_FASTEST_MS, _HARDEST_MS2 = 170.0, 2.0  # no train does more

# Where the line passes a place twice, each pass has a cost, and one that is far dearer is dropped.
_OFFSET_M, _OFFSET_S = 4.0, 10.0  # an offset of this size costs 1 at first, and 1 in each such time
_FALLING_S = 4.0  # and so does running towards falling position, to decide between close tracks
_DECISIVE = 6.0

_STANDING_MS, _MOVING_MS = 0.35, 0.7  # with the speed's standard deviation, where it is derived
_UNDER_WAY_MS = 1.5  # faster than wander: this shows the direction
_STANDING_SLACK_M = 2.0  # a standing train's position is moved only to stay this near its fixes
_LAG_M = 1.0  # by which the filter may trail the fixes
_CATCH_UP_MS, _CATCH_UP_SHARE = 4.0, 0.1  # of the speed, at which a correction is worked in
_CATCH_UP_S, _MOST_CATCH_UP_MS = 30.0, 10.0  # and more for a large one
_TOO_FAR_M = 600.0  # a larger correction is made at once


class Location(NamedTuple):
    """`error` bounds that of `position` for 95 % of the time. `direction` is 1 or −1, or 0 until
    the train has moved. `measurement` is None in a gap. `speed_is_given` by the receiver, where
    the positions bear it out."""

    time: float
    position: float
    speed: float
    error: float
    direction: int
    measurement: Measurement | None
    speed_is_given: bool = False


class Tracker:
    """`spells` lists what has been doubted. `tell` hears of each kind of doubt once."""

    def __init__(self, line: Line, tell: Callable[[str], object] = lambda _: None) -> None:
        self.spells: list[Spell] = []
        self._line, self._tell = line, tell
        self._latest: dict[Doubt, int] = {}  # in `spells`
        self._repeats, self._speeds = Repeats(), SpeedCheck()
        self._stood = -math.inf, -math.inf  # the last repeats that were taken for a stand
        self._centre_line: CentreLine | None = None
        self._point: Floats | None = None
        self._costs: dict[Follower, float] = {}
        self._last: Location | None = None
        self._speed: float | None = None
        self._time, self._elsewhere_since = -math.inf, math.inf

    @property
    def is_undecided(self) -> bool:
        """The line passes the train's place twice, and the fixes fit both."""
        return len(self._costs) > 1

    @property
    def is_doubtful(self) -> bool:
        """The latest fixes contradict the train's motion."""
        doubted = (self.spells[k] for doubt, k in self._latest.items() if doubt is not Doubt.SPEEDS)
        return any(spell.end >= self._repeats.until for spell in doubted)

    def take(self, fix: Fix) -> Location | None:
        """None while the train's place is not known, and for a fix that is out of order."""
        if not fix.is_void:
            self._weigh(fix)
        if len(self._costs) != 1 or fix.time < self._time:
            return None
        (follower,) = self._costs
        if self._last and fix.time <= self._last.time:
            return None
        if follower.reckoning.error_at(fix.time) > LOST_M:
            self._forget()
            return None
        speed = self._speed if self._speeds.trusted and fix.time == follower.time else None
        if not self._last and speed is None and follower.filter.speed_sigma > _KNOWN_SPEED_MS:
            return None
        self._last = _smoothed(follower, fix.time, speed, self._last)
        return self._last if self._last.error <= LOST_M else None

    def _forget(self) -> None:
        self._costs, self._last, self._elsewhere_since = {}, None, math.inf

    def _doubt(self, doubt: Doubt, start: float, end: float) -> None:
        if end - start < _NAMED_S:
            return
        if doubt not in self._latest:
            self._tell(f"from {strftime('%H:%M:%S', gmtime(start))} UTC, {doubt.value}")
        elif (spell := self.spells[self._latest[doubt]]).start <= start <= spell.end:
            self.spells[self._latest[doubt]] = spell._replace(end=end)
            return
        self._latest[doubt] = len(self.spells)
        self.spells.append(Spell(doubt, start, end))

    def _weigh(self, fix: Fix) -> None:
        """Check a fix against the motion so far, and use what fits."""
        if fix.time < self._repeats.until - _CLOCK_STEP_S:
            self._time, self._repeats = -math.inf, Repeats()
            self._forget()
        if fix.time <= self._repeats.until:
            return
        speed = fix.speed if fix.speed is not None and 0 <= fix.speed <= _FASTEST_MS else None
        trusted, repeats = speed if self._speeds.trusted else None, self._repeats
        follower = min(self._costs, key=self._costs.__getitem__, default=None)
        if repeats.are_frozen(fix, follower.reckoning.motion if follower else None, trusted):
            self._doubt(Doubt.FROZEN, max(repeats.since, self._time), fix.time)
            return
        if repeats.since < fix.time:
            self._stood = repeats.since, fix.time
        before, self._speed = self._speed, speed
        seconds, position = fix.time - self._time, follower.measurement.position if follower else 0
        self._sight(fix, trusted)
        if follower not in self._costs or follower is None:
            return
        if follower.erratic and follower.reckoning.time == self._stood[1]:
            # The train is already under way, so the repeats before were no stand.
            self._doubt(Doubt.FROZEN, self._stood[0], fix.time)
            self._forget()
        elif not follower.measurement.believed:
            self._doubt(Doubt.PLACES, follower.believed_at, fix.time)
        elif speed is not None and before is not None and not follower.has_jumped:
            run = follower.measurement.position - position
            self._speeds.take(seconds, run, (before, speed), follower.filter)
        if not self._speeds.trusted:
            self._doubt(Doubt.SPEEDS, fix.time - seconds - SPEED_WINDOW_S, fix.time)

    def _sight(self, fix: Fix, speed: float | None) -> None:
        seconds, self._time, before = fix.time - self._time, fix.time, self._point
        if seconds > LONGEST_GAP_S or fix.time - self._elsewhere_since > DOUBTED_S:
            self._forget()
        seen = Sighting(fix.time, self._feet(fix), 0.0, speed)
        for follower in self._costs:
            follower.take(seen._replace(step=self._step(before, float(follower.filter.x[0]))))
            self._costs[follower] += _cost_rate(follower) * seconds
        placed = any(not math.isnan(follower.measurement.offset) for follower in self._costs)
        elsewhere = seen.feet and not placed
        self._elsewhere_since = min(self._elsewhere_since, seen.time) if elsewhere else math.inf
        if not self._last and not placed:  # the first fixes were wrong, or this is the first
            self._costs = {
                Follower(seen.time, *foot): (foot[1] / _OFFSET_M) ** 2 for foot in seen.feet
            }
        least = min(self._costs.values(), default=0.0)
        self._costs = {each: cost for each, cost in self._costs.items() if cost < least + _DECISIVE}

    def _feet(self, fix: Fix) -> list[tuple[float, float]]:
        if fix.coordinates is None:
            return [] if fix.position is None else [(fix.position, 0.0)]
        self._centre_line = self._centre_line or centre_line_of(self._line)
        self._point = self._centre_line.plane.point(*fix.coordinates)
        return [*self._centre_line.feet(self._point, ON_TRACK_M)]

    def _step(self, before: Floats | None, position: float) -> float:
        if before is None or self._point is None or self._centre_line is None:
            return 0.0
        moved = self._point - before
        return math.copysign(math.hypot(*moved), moved @ self._centre_line.heading_at(position))


def centre_line_of(line: Line) -> CentreLine:
    if line.geometry is None:
        raise InputError(
            f"{line.name} has no geometry, so coordinates cannot be placed on it: add rows of "
            "position, latitude and longitude, or make the line with railglide import"
        )
    from railglide.geo.centre_line import CentreLine  # only now, as it needs the geo extra

    try:
        return CentreLine(line.geometry)
    except InputError as error:
        raise InputError(f"{line.name}: {error}") from None


def _cost_rate(follower: Follower) -> float:
    offset = follower.measurement.offset if follower.measurement.believed else ON_TRACK_M
    falls = follower.filter.x[1] < -_UNDER_WAY_MS
    return (offset / _OFFSET_M) ** 2 / _OFFSET_S + bool(falls) / _FALLING_S


def _smoothed(
    follower: Follower, time: float, given: float | None, last: Location | None
) -> Location:
    """The follower's estimate, made into the motion of a train: with no jump, and backwards only
    after a change of direction. What that costs in accuracy is added to the error."""
    motion, error = follower.reckoning.motion, follower.error_at(time)
    target, velocity = motion.forecast(time - follower.reckoning.time)
    measurement = follower.measurement if time == follower.time and not follower.erratic else None
    if measurement:
        target = min(max(target, measurement.position - _LAG_M), measurement.position + _LAG_M)
    speed, sigma = abs(velocity), motion.speed_sigma
    is_given = False
    if given is not None and abs(given - speed) <= 1 + 4 * sigma:
        speed, sigma, is_given = given, 0.0, True
    still = _STANDING_MS + sigma if last and last.speed else _MOVING_MS + 2 * sigma
    speed = min(speed, _FASTEST_MS) if speed > (still if sigma else still / 2) else 0.0
    moves = abs(velocity) > _UNDER_WAY_MS + 2 * motion.speed_sigma
    heading = int(math.copysign(moves, velocity))
    if last is None or abs(target - last.position) > _TOO_FAR_M:
        return Location(time, target, speed, error, heading, measurement, is_given)

    seconds, direction = time - last.time, last.direction or heading
    turned = heading * (target - last.position) > error or last.speed > _UNDER_WAY_MS * 2
    if heading == -direction and turned and measurement and measurement.believed:
        direction = heading
    change = _HARDEST_MS2 * seconds
    speed = min(max(speed, last.speed - change), last.speed + change)
    run = (direction or math.copysign(1, velocity)) * (speed + last.speed) / 2 * seconds
    off = target - last.position - run
    rate = _CATCH_UP_MS + _CATCH_UP_SHARE * speed + min(abs(off) / _CATCH_UP_S, _MOST_CATCH_UP_MS)
    correction = max(abs(off) - (0.0 if speed else _STANDING_SLACK_M), 0.0)
    step = run + math.copysign(min(correction, rate * seconds), off)
    position = last.position + (step if step * direction >= 0 else 0.0)
    error += abs(target - position)
    return Location(time, position, speed, error, direction, measurement, is_given)


def in_order(fixes: Iterable[Fix]) -> list[Fix]:
    """By time, whatever the order of the file. Void ones are left out: their time may be false."""
    placed = (fix for fix in fixes if not fix.is_void)
    return sorted(placed, key=lambda fix: (fix.time, fix.speed is None))


def with_gaps_filled(fixes: Sequence[Fix]) -> Iterator[Fix]:
    """A recording's fixes in order, and a void one wherever the receiver should have given one."""
    placed = in_order(fixes)
    steps = [b.time - a.time for a, b in pairwise(placed) if b.time > a.time]
    period = max(min(statistics.median(steps), 1.0), 0.1) if steps else 1.0
    at_end = sum(1 for _ in takewhile(lambda fix: fix.is_void, reversed(fixes)))
    for fix, following in zip_longest(placed, placed[1:]):
        due = round((following.time - fix.time) / period) if following else at_end + 1
        yield fix
        yield from (
            Fix(fix.time + k * period) for k in range(1, min(due, int(LONGEST_GAP_S / period)))
        )


def track(
    line: Line, fixes: Iterable[Fix], tell: Callable[[str], object] = lambda _: None
) -> Iterator[Location]:
    return filter(None, map(Tracker(line, tell).take, fixes))
