"""The notch that the plan wants, under the bounds that apply at the train's place."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.forces import at_speed, speed_of
from railglide.solvers.curves.forward import BRAKE_CURVE, POWER_CURVE, REGEN_CURVE
from railglide.tables.table import LegTable
from railglide.units import Floats
from railglide_service.ato import caution, standstill
from railglide_service.ato.lever import JERK_WINDOW_S, SAME_TIME_S
from railglide_service.ato.rollout import FINE_BELOW_MS
from railglide_service.ato.situation import Situation
from railglide_service.estimation.response import electric_share
from railglide_service.estimation.train_model import BRAKE, Motion
from railglide_service.guidance.approach import (
    UNTIMED,
    Approach,
    approach_of,
    braking_for,
)
from railglide_service.guidance.lookup import Pricing, ceiling_at, curve_speed
from railglide_service.interface.messages import Cause
from railglide_service.journey.next_stop import RunToStop

STEPS = 4  # The plan's force is averaged over this many steps.
STEADY_MS2 = 0.05  # A curve that changes more slowly is taken as a cruising speed.
# Where a curve is this near to the table's ceiling, the limits alone set the speed.
ON_CEILING_MS = 0.05


class Wanted(NamedTuple):
    column: int
    cause: Cause = "plan"
    regime: Regime = Regime.COAST


@inner
def _mean_force(
    course: Course,
    family: Floats,
    index: float,
    start: tuple[float, float],
    seconds: float,
    forces: tuple[float, float, float],
) -> float:
    """`forces` are the resistance, the full power and the full brake."""
    (position, speed), step, total = start, seconds / STEPS, 0.0
    for _ in range(STEPS):
        position = min(position + speed * step, course.grid.position[-1])
        speed -= forces[0] * step
        i, along, ceiling = ceiling_at(course, position)
        slow, fast = speed_of(course.ceiling[i]), speed_of(course.ceiling[i + 1])
        ceiling = min(speed_of(ceiling), slow + along * (fast - slow) - ON_CEILING_MS)
        power = curve_speed(course, family, index, POWER_CURVE, position)
        regen = curve_speed(course, family, index, REGEN_CURVE, position)
        brake = curve_speed(course, family, index, BRAKE_CURVE, position)
        force = forces[1] if power >= ceiling else min(max((power - speed) / step, 0.0), forces[1])
        if speed > regen and regen < ceiling:
            force = max((regen - speed) / step, -at_speed(course.train.regen, speed))
        if speed > brake and brake < ceiling:
            force = max(min(force, (brake - speed) / step), -forces[2])
        speed, total = speed + force * step, total + force
    return total / STEPS


@kernel
def _corridor(
    course: Course,
    family: Floats,
    index: float,
    start: tuple[float, float],
    seconds: float,
    forces: tuple[float, float, float],
    band: float,
) -> tuple[float, float, float]:
    """The plan's force for a train that is half a `band` faster, as it is, and as much slower.
    Only a cruising speed has a band: elsewhere it would just delay a change of regime."""
    (position, speed), half = start, 0.0
    for column in (POWER_CURVE, REGEN_CURVE, BRAKE_CURVE):
        here = curve_speed(course, family, index, column, position)
        ahead = curve_speed(course, family, index, column, position + speed * seconds)
        if abs(here - speed) < band and abs(ahead - here) < STEADY_MS2 * seconds:
            half = band / 2
    return (
        _mean_force(course, family, index, (position, speed + half), seconds, forces),
        _mean_force(course, family, index, start, seconds, forces),
        _mean_force(course, family, index, (position, speed - half), seconds, forces),
    )


def timekeeping(now: Situation) -> tuple[Motion, Pricing]:
    """The state from which to look the plan up, and how its price may move."""
    tuning, model, speed = now.tuning, now.estimator.slowest.model, now.now.speed
    fading = model.blended and model.electric.item(0) == 0
    is_slow = now.delay > tuning.slow_brake_s
    share = tuning.slow_loss_share if is_slow else fading * electric_share(model, FINE_BELOW_MS)
    brake, route = now.estimator.brakes[0], now.order.route
    slowing = route.stopping_rate(brake, route.task.end) if route else brake
    lost = tuning.fade_share * now.delay * share * brake / slowing  # since friction is late
    sigma = caution.position_sigma(now.estimator, now.stopping_point - now.now.position, tuning)
    let_go = tuning.let_go_s + min(sigma / max(speed, FINE_BELOW_MS), tuning.let_go_s)
    pricing = Pricing(
        let_go=let_go,
        give=tuning.give_s,
        dear=tuning.dear_sets,
        settled=tuning.settled_s,
        afresh=speed < tuning.inching_ms,
        powering=now.lever.force > max(now.place.resistance, now.lever.forces[-1] / 2),
    )
    time = now.predicted.time + now.wait + lost - tuning.easing_s
    return now.predicted._replace(time=time), pricing


def approach(now: Situation, route: RunToStop, table: LegTable) -> Approach:
    """The braking curve is that of the governor's check on the authority."""
    if now.lookup is None:
        return UNTIMED
    brake = now.estimator.brakes[0] * now.cautious.item(BRAKE + 1)
    rate, delay = brake * (1 - now.tuning.lost_brake_share), now.delay + JERK_WINDOW_S
    braking = braking_for(now.stopping_point, rate, delay, route, now.train)
    start = now.predicted._replace(time=now.predicted.time + now.wait)
    return approach_of(route, table, now.lookup.rows[:2], start, braking)


def wanted_notch(now: Situation, table: LegTable | None, failure: str) -> Wanted:
    """`failure` says why there is no table, if none is coming."""
    lever, tuning, speed = now.lever, now.tuning, now.predicted.speed
    if now.is_near and speed < tuning.inching_ms:
        unseen = (now.place.rise - now.place.slope) * (speed < tuning.crawl_ms / 2)
        column = lever.at_least(now.place.resistance + unseen + tuning.inching_ms2 / 2)
        wanted = Wanted(column, "inching", Regime.HOLD)
    elif now.is_near and now.lookup is None:
        wanted = Wanted(lever.at_most(max(now.place.resistance, 0.0)), "inching", Regime.HOLD)
    elif now.lookup is None or table is None:  # a table is being built
        return Wanted(0 if failure or speed < tuning.inching_ms else lever.zero, "no_plan")
    else:
        wanted = _by_plan(now, table, now.lookup.setpoint.price_index)
    moving = lever.at_least(now.place.resistance + tuning.light_hold_ms2)
    if now.estimator.adhesion.slipping and lever.notch >= 0:  # power steps down until they grip
        lower = max(lever.column - 1, lever.zero)
        eases = standstill.outlasts(now, lever.forces[lower], tuning.slip_pause_s)
        eases |= now.estimator.slipping_s > tuning.slip_uphill_s
        lasts = now.now.time - lever.changed_at > now.delay
        if (column := lower if eases and lasts else lever.column) < wanted.column:
            wanted = Wanted(column, "adhesion")
    for cause, most in _ceilings(now):
        column = max(lever.at_most(most), 0 if speed > tuning.crawl_ms else moving)
        if column < wanted.column:
            wanted = Wanted(column, cause, wanted.regime)
    return wanted


def _by_plan(now: Situation, table: LegTable, index: float) -> Wanted:
    lever, tuning, resistance = now.lever, now.tuning, now.place.resistance
    seconds = max(tuning.averaging_s, now.period, now.delay - JERK_WINDOW_S)
    forces = resistance, lever.forces[-1], -lever.forces[0]
    band = tuning.cruise_band_s * lever.step_at(resistance)
    band = min(band, tuning.cruise_band_share * now.now.speed)
    course, family, start = table.kept_course, table.curve_family, now.predicted[1:]
    least, force, most = _corridor(course, family, index, start, seconds, forces, band)
    cause: Cause = "plan"
    if now.approach.speed < math.inf:
        speed, planned = now.predicted.speed, force
        least, force, most = (
            min(each, _approach_force(now, speed + side * band / 2, seconds))
            for each, side in ((least, 1), (force, 0), (most, -1))
        )
        cause = "authority" if force < planned else cause
    crawl = tuning.crawl_ms + max(now.place.slope, 0.0) * (now.delay + JERK_WINDOW_S)
    if (needed := resistance + (crawl - now.predicted.speed) / seconds) > least:
        least, force, most = needed, max(force, needed), max(most, needed + band / seconds)
    if cruises := least < resistance < most:  # by the two notches on either side of that force
        force = resistance
    step, column = lever.step_at(force), lever.column
    is_near = abs(lever.force - force) <= step * (0.5 + tuning.hysteresis_share)
    fits = least - 1e-6 <= lever.force <= most + 1e-6
    lowest, highest = lever.at_least(least), lever.at_most(most)
    if not fits and (lowest <= highest or not is_near):
        column = lever.at_most(force + step / 2)
        if lowest <= highest:
            column = min(max(column, lowest), highest)
    stride = max(tuning.stride_s, now.delay / 2 * (lever.notch < 0))
    if now.now.time - lever.changed_at < stride - SAME_TIME_S and now.now.speed > crawl:
        column = lever.column
    regime = Regime.HOLD if cruises else Regime.REGEN if force < 0 else Regime.COAST
    return Wanted(column, cause, regime)


def _approach_force(now: Situation, speed: float, seconds: float) -> float:
    """The most force that the approach allows at this speed."""
    approach, resistance = now.approach, now.place.resistance
    braking = max((approach.most - speed) / seconds, -approach.slowing)
    return max(resistance + (approach.speed - speed) / seconds, min(resistance + braking, 0.0))


def _ceilings(now: Situation) -> list[tuple[Cause, float]]:
    tuning, train, route, lever = now.tuning, now.train, now.order.route, now.lever
    assert route is not None
    _, position, speed = now.predicted
    comfortable = now.place.resistance + train.max_acceleration
    found: list[tuple[Cause, float]] = [("acceleration", comfortable)]
    if (distance := now.place.neutral_in) < math.inf and speed > 0:
        # Power is ramped off in time, unless the train would then strand there.
        entry = position + max(distance, 0.0)
        needed = route.momentum.least_speed(entry) if route.momentum else 0.0
        if distance <= 0 or speed >= needed * tuning.run_up_share:
            seconds = distance / speed - 2 * train.lag - now.period
            ramp = max(seconds * train.max_jerk * tuning.power_off_share, 0.0)
            found.append(("neutral_section", ramp))
    grip = route.lowest_grip(now.now.position, position + speed * tuning.grip_preview_s)
    if (grip := min(grip, now.estimator.adhesion.traction_grip())) < math.inf:
        # Where no notch that the rails carry gains speed, the next is used between slips.
        gaining = max(lever.at_least(now.place.resistance + tuning.gaining_ms2), lever.zero + 1)
        most = grip * now.estimator.model.driven
        carried = (c for c in range(gaining, lever.top + 1) if lever.most[c] <= most)
        found.append(("adhesion", lever.forces[max(carried, default=gaining)]))
    if now.estimator.is_restarting() and speed > now.limit * tuning.restart_share:
        found.append(("limit", 0.0))  # its power may still be on, or its speed be false
    return found
