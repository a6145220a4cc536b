"""The speed at which to approach an end of authority that is expected to be extended.

It can only slow the train down. The authority is kept by other code, which knows nothing of it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner, kernel
from railglide.model.train import Train
from railglide.physics.course import Course
from railglide.physics.forces import at_speed, speed_of
from railglide.physics.grid import cell_index
from railglide.tables.table import LegTable
from railglide.units import KMH, Floats
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.instructions import place_of
from railglide_service.journey.next_stop import RunToStop

# A train falls back from its braking curve by slowing at this multiple of the curve's rate.
_SLOWING_SHARE = 1.25
# A train at most this far above the approach speed coasts, and does not brake.
_COASTS_WITHIN_MS = 0.8
# Within this time of an expected extension, a train brakes only if the extension fails to come.
_TOO_LATE_TO_BRAKE_S = 12.0
_SLOWEST_MS = 10 * KMH  # A slower approach delays the trains behind, and gains nothing.
# An approach keeps this many times the least speed for a bank or a neutral section.
_OVER_FLOOR = 1.2
_BUILD_UP_S = 2.5  # A run flat out loses about this time while power and brake build up.
_OVERDUE_S = 3.0  # An overdue extension is always expected within this further time.
_LONGEST_STAND_S = 30.0  # A train that must stand for longer, even after a crawl, runs as usual.
_LONGEST_WAIT_S = 3600.0  # A later extension says nothing about this approach.
# A late train runs up to the braking curve only to gain more than this time.
_WORTH_BRAKING_S = 0.25
_STANDS_MS = 0.5  # A train that may run no faster has come to a stand.
# A train is taken to gain speed at least at this rate, so that its running time is finite.
_LEAST_PULL_MS2 = 0.05
_STEP_S = 1.0  # The run up to the extension is predicted in steps of this length.
# This many tries find the quickest approach, and this many bisections find a speed to 0.1 m/s.
_TRIES, _BISECTIONS = 8, 8


class Braking(NamedTuple):
    """The train must be able to stand by `point`, at this rate after this delay."""

    point: float
    rate: float
    delay: float


class Approach(NamedTuple):
    """The train takes no power above `speed`, and above `most` it brakes at the rate `slowing`.
    It is then `late` at its stop, if it runs flat out from the extension on."""

    speed: float
    most: float
    slowing: float
    late: float


UNTIMED = Approach(math.inf, math.inf, 0.0, -math.inf)  # With no hint, no speed is bounded.


class _Way(NamedTuple):
    position: Floats  # of the run that the plan would make
    kinetic: Floats
    start: tuple[float, float]
    braking: Braking
    seconds: float  # until the extension
    by_driver: bool


class _Outcome(NamedTuple):
    seconds: float  # to the stop
    stood: float
    is_checked: bool  # by the braking curve


def approach_of(
    route: RunToStop,
    table: LegTable,
    run: tuple[Floats, Floats],
    motion: Motion,
    braking: Braking,
    by_driver: bool = False,
) -> Approach:
    """`run` has the positions and kinetic energies of the plan from `motion`."""
    clears_at, course = route.imposed.clears_at, table.kept_course
    if clears_at is None or place_of(route, braking.point) != "authority":
        return UNTIMED
    seconds = max(clears_at - motion.time, _OVERDUE_S)
    hurries = any(
        motion.position < window.position < braking.point and window.latest < math.inf
        for window in route.task.windows
    )
    if hurries or seconds > _LONGEST_WAIT_S or motion.position >= braking.point or len(run[0]) < 2:
        return UNTIMED
    first, last = (cell_index(course.grid, float(at)) for at in (motion.position, braking.point))
    floor = math.sqrt(2 * course.floor[first : last + 2].max())
    start = float(motion.position), float(motion.speed)
    left = route.task.arrival - motion.time - _BUILD_UP_S
    position, kinetic = map(np.ascontiguousarray, run)
    way = _Way(position, kinetic, start, braking, float(seconds), by_driver)
    speeds = max(_SLOWEST_MS, _OVER_FLOOR * floor), math.sqrt(2 * run[1].max())
    speed, taken = _best_speed(course, way, speeds, float(left))
    most = speed + _COASTS_WITHIN_MS if seconds > _TOO_LATE_TO_BRAKE_S else math.inf
    return Approach(speed, most, _SLOWING_SHARE * braking.rate, taken - left)


def braking_for(point: float, rate: float, delay: float, route: RunToStop, train: Train) -> Braking:
    """For a brake of this rate on the level, and under the train's protection."""
    rate = route.stopping_rate(rate, point)
    if protection := train.protection:
        rate, delay = min(rate, *protection.decelerations), max(delay, protection.reaction)
    return Braking(float(point), float(rate), float(delay))


@inner
def _outcome(course: Course, way: _Way, most: float) -> _Outcome:
    """Of a run by the plan, no faster than `most`, that is flat out from the extension on."""
    (position, speed), (point, rate, delay) = way.start, way.braking
    time, is_checked, row = 0.0, False, 0
    while time < way.seconds:
        step = min(_STEP_S, way.seconds - time)
        pull = _pull(course, cell_index(course.grid, position), speed)
        ahead = position + (speed + pull * step / 2) * step
        row, planned = _planned(way, row, ahead)
        then = min(speed + pull * step, planned, max(most, speed - _SLOWING_SHARE * rate * step))
        room = max(point - position - speed * step / 2, 0.0)
        lead = rate * (delay + step / 2)
        permitted = math.sqrt(lead * lead + 2 * rate * room) - lead
        is_checked = is_checked or then > permitted
        if permitted < _STANDS_MS:
            seconds = way.seconds + _flat_out(course, position, 0.0)
            return _Outcome(seconds, way.seconds - time, True)
        then = min(then, permitted)
        position, speed, time = position + (speed + then) / 2 * step, then, time + step
    return _Outcome(way.seconds + _flat_out(course, position, speed), 0.0, is_checked)


@inner
def _planned(way: _Way, row: int, position: float) -> tuple[int, float]:
    """The plan's row at a position, searched from `row` on, and its speed there."""
    places, kinetic = way.position, way.kinetic
    while row < len(places) - 2 and places[row + 1] <= position:
        row += 1
    along = min(max((position - places[row]) / max(places[row + 1] - places[row], 1e-6), 0.0), 1.0)
    return row, speed_of(kinetic[row] + along * (kinetic[row + 1] - kinetic[row]))


@inner
def _pull(course: Course, cell: int, speed: float) -> float:
    train = course.train
    pull: float = at_speed(train.traction, speed) - course.grid.resistance[cell]
    return max(min(pull, train.max_acceleration), _LEAST_PULL_MS2)


@inner
def _flat_out(course: Course, position: float, speed: float) -> float:
    """Seconds to the stop."""
    nodes, seconds = course.grid.position, 0.0
    for cell in range(cell_index(course.grid, position), len(nodes) - 1):
        length = max(nodes[cell + 1] - position, 0.0)
        gained = speed**2 / 2 + _pull(course, cell, speed) * length
        then = speed_of(min(gained, course.ceiling[cell + 1]))
        seconds += 2 * length / max(speed + then, _STANDS_MS)
        position, speed = nodes[cell + 1], then
    return seconds


@kernel
def _best_speed(
    course: Course, way: _Way, speeds: tuple[float, float], left: float
) -> tuple[float, float]:
    """The highest speed that stays clear of the braking curve, and the seconds to the stop.

    It is cheapest to arrive at the curve just as the authority is extended. But it is quickest to
    be on it at a lower speed and further on, so a train with less time `left` runs faster.
    """
    (least, top), free = speeds, _outcome(course, way, math.inf)
    if not free.is_checked:
        return math.inf, -math.inf
    if top <= least or _outcome(course, way, least).stood > _LONGEST_STAND_S:
        return math.inf, free.seconds
    clear, checked = least, top
    for _ in range(_BISECTIONS):
        middle = (clear + checked) / 2
        is_checked = _outcome(course, way, middle).is_checked
        clear, checked = (clear, middle) if is_checked else (middle, checked)
    steady = _outcome(course, way, clear).seconds
    if way.by_driver:  # who is too slow to gain by running up to the curve
        return clear, steady
    quickest, soonest = top, free.seconds
    for i in range(_TRIES):
        speed = clear + (top - clear) * (i / _TRIES) ** 2
        seconds = _outcome(course, way, speed).seconds
        if seconds < soonest:
            quickest, soonest = speed, seconds
    enough = max(min(soonest + _WORTH_BRAKING_S, free.seconds), left)
    if steady <= enough:
        return clear, steady
    for _ in range(_BISECTIONS):
        middle = (clear + quickest) / 2
        is_soon = _outcome(course, way, middle).seconds <= enough
        clear, quickest = (clear, middle) if is_soon else (middle, quickest)
    return quickest, enough
