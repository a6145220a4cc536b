"""The rule that gives advice: the action for a state, from the curves and the action before."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner
from railglide.tables.build import STEP_ROUNDING
from railglide.tables.driver_margins import DRIVER_UNDER_LIMIT_MS
from railglide_service.das.curves import (
    CEILING,
    CRAWL_MS,
    FALLING_MS2,
    GOAL,
    LIMIT,
    LOWEST_AHEAD,
    MOST,
    SLOPE,
    WANTED,
    Curves,
    row_at,
    value_at,
)

WAIT, ACCELERATE, CRUISE, COAST, BRAKE = range(5)

STEP_S = 1.0  # a usual period of the states, and so of advice
SHOWN_S = 5  # no action is advised for less, unless the brake must be applied
BRIEF_S = 15  # a coast is tried for this long, and a shorter cruise needs no action of its own
_OVER_LIMIT_MS = 1.2  # less than this over a limit may be noise, and the target corrects it
_SLIGHT_MS = 1.0  # an action is left out if that changes the speed by less
_BY_CRUISING_SHARE = 0.15  # of the speed: a smaller gain is advised as a higher cruising speed
_STEADY_STEPS = 0.8  # a target is kept until the exact speed is this far from it
_GENTLEST_MS2, _NEEDLESS_MS2 = 0.3, 0.15  # of an even stop: to begin it, and to give it up
_AT_PLATFORM_M = 40.0  # this near to where the train must stand, the advice to brake stays
_BRAKES_AGAIN_S = 10  # the brake is not released for a shorter time


class Habits(NamedTuple):
    step: float  # between the speeds that are shown
    lead: float  # from an action on display to its force
    error_m: float  # metres by which the position may be off
    resistance: tuple[float, float, float]  # the terms of the train's own
    grip: float
    least_force: float  # as measured, if the driver does not follow the advice


@inner
def _resistance(way: Curves, habits: Habits, position: float, speed: float) -> float:
    rolling, viscous, drag = habits.resistance
    return value_at(way, SLOPE, position + speed / 2) + rolling + speed * (viscous + speed * drag)


@inner
def lowest_limit(way: Curves, start: float, end: float) -> float:
    """The lowest, less its margin."""
    limit = math.inf
    for row in range(int(row_at(way, start)), math.ceil(row_at(way, end)) + 1):
        limit = min(limit, way.rows[row, LIMIT])
    return limit


@inner
def _stops(way: Curves, position: float, speed: float) -> bool:
    """Whether to brake from here is to stop. A driver does that evenly, which would be too slow
    with a limit on the way."""
    is_clear = speed < value_at(way, LOWEST_AHEAD, position) + _OVER_LIMIT_MS
    return is_clear and value_at(way, GOAL, position) == 0


@inner
def _must_slow(way: Curves, position: float, speed: float) -> bool:
    """Whether the train is over a curve that leads to a speed well below its own."""
    if speed <= value_at(way, MOST, position):
        return False
    if _stops(way, position, speed):
        is_firm = speed**2 > 2 * _GENTLEST_MS2 * (way.end - position)
        return is_firm or speed > value_at(way, CEILING, position)
    goal = value_at(way, GOAL, position)
    is_for_limit = goal < value_at(way, LIMIT, position) - _SLIGHT_MS and speed > value_at(
        way, CEILING, position
    )
    return speed - goal > DRIVER_UNDER_LIMIT_MS + _SLIGHT_MS * (not is_for_limit)


@inner
def _coasting(
    way: Curves, habits: Habits, position: float, speed: float
) -> tuple[int, float, float]:
    """A trial of a brief coast. Returns the seconds until the brake ends it, and the most by which
    the train is too fast, and too slow once a spell of power would have been worth showing."""
    over, under = -math.inf, -math.inf
    for second in range(BRIEF_S):
        speed = max(speed - _resistance(way, habits, position, speed) * STEP_S, 0.0)
        position += speed * STEP_S
        if _must_slow(way, position, speed):
            return second, over, under
        if second < _BRAKES_AGAIN_S and not _stops(way, position, speed):
            over = max(over, speed - value_at(way, MOST, position))
        if second >= SHOWN_S or speed == 0:
            under = max(under, value_at(way, WANTED, position) - speed)
    return BRIEF_S, over, under


@inner
def _rounded(speed: float, limit: float, step: float) -> float:
    """To the nearest step, but never above the limit, which is given less its margin."""
    limit = limit + min(DRIVER_UNDER_LIMIT_MS, limit / 4)
    steps = min(math.floor(speed / step + 0.5), math.floor(limit / step + STEP_ROUNDING))
    return min(max(steps, 1) * step, limit)


@inner
def _braking(
    way: Curves, habits: Habits, at: tuple[float, float], told: tuple[int, float]
) -> float:
    """The target of the brake, or a negative number if the train need not brake."""
    (position, speed), (action, target) = at, told
    ahead, left = position + speed * STEP_S / 2, way.end - position
    even = speed**2 / (2 * max(left, 1e-3))
    if action == BRAKE and target == 0 and (even > _NEEDLESS_MS2 or left < _AT_PLATFORM_M):
        return 0.0
    coasted, most = (
        speed - _resistance(way, habits, position, speed) * STEP_S,
        value_at(way, MOST, ahead),
    )
    stops = _stops(way, ahead, speed)
    if _must_slow(way, ahead, speed if action != COAST else coasted):
        return 0.0 if stops else most
    if speed > value_at(way, CEILING, position) + DRIVER_UNDER_LIMIT_MS + _OVER_LIMIT_MS:
        return most
    if action == BRAKE and target > 0 and not stops:
        is_over = speed > most + DRIVER_UNDER_LIMIT_MS + _SLIGHT_MS / 2
        if is_over or _coasting(way, habits, position, speed)[0] < _BRAKES_AGAIN_S:
            return max(min(most, speed), CRAWL_MS)
    return -1.0


@inner
def _driving(
    way: Curves,
    habits: Habits,
    at: tuple[float, float],
    told: tuple[int, float],
    limit: float,
) -> tuple[int, float]:
    """The action and the target for a train that need not brake."""
    (position, speed), (action, target), step = at, told, habits.step
    ahead = position + speed * STEP_S
    wanted, later = value_at(way, WANTED, ahead), value_at(way, WANTED, ahead + speed * SHOWN_S)
    most, downhill = value_at(way, MOST, ahead), _resistance(way, habits, position, speed) < 0
    round_speed = _rounded(min(wanted, max(later, speed)), limit, step)
    ends = later < wanted - FALLING_MS2 * SHOWN_S or wanted < speed - step or action == BRAKE
    # Downhill, a target under the curve would be kept by the brake for nothing.
    is_checked = (
        downhill and action != COAST and target - _SLIGHT_MS / 2 < speed < most - _SLIGHT_MS
    )
    if action == COAST or (action != WAIT and (is_checked or (speed > wanted and ends))):
        brakes_in, over, under = BRIEF_S, -math.inf, -math.inf
        if action != COAST or speed < wanted or speed > most - _SLIGHT_MS:
            brakes_in, over, under = _coasting(way, habits, position, speed)
        if action != COAST:
            if brakes_in >= SHOWN_S and over < DRIVER_UNDER_LIMIT_MS / 2 and under < _SLIGHT_MS / 2:
                return COAST, 0.0
        elif brakes_in < SHOWN_S:
            return COAST, 0.0
        elif speed > most - DRIVER_UNDER_LIMIT_MS and over > _SLIGHT_MS / 2:
            return CRUISE, _rounded(most, limit, step)
        elif speed >= wanted or under < _SLIGHT_MS or round_speed < speed - DRIVER_UNDER_LIMIT_MS:
            return COAST, 0.0
    if action in (ACCELERATE, CRUISE):
        if is_checked:
            round_speed = max(round_speed, _rounded(target + step, limit, step))
        rises = round_speed > target and (is_checked or wanted > target + _STEADY_STEPS * step)
        falls = speed < round_speed < target - (action == CRUISE and wanted > target - step) * step
        if not (rises or falls):
            target = _rounded(target, limit, step)
            return (action if speed < target - _SLIGHT_MS else CRUISE), target
    elif action == BRAKE and speed > wanted:
        round_speed = _rounded(min(speed + DRIVER_UNDER_LIMIT_MS, most), limit, step)
    gains = round_speed - speed > max(_BY_CRUISING_SHARE * round_speed, step)
    return (ACCELERATE if gains or action in (WAIT, ACCELERATE) else CRUISE), round_speed


@inner
def advised(
    way: Curves, habits: Habits, at: tuple[float, float], told: tuple[int, float], seen_at: float
) -> tuple[int, float]:
    """The action and target for a position and speed, after those that the driver was `told`.
    The target is never above a limit since `seen_at`, where it is shown."""
    brake = _braking(way, habits, at, told)
    if brake >= 0:
        return BRAKE, brake
    return _driving(way, habits, at, told, lowest_limit(way, seen_at, at[0]))
