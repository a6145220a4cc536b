"""Braking for a lower limit or a stopping point: when to start, how hard, and when to release."""

from __future__ import annotations

import math

from railglide.physics.grid import cell_index
from railglide_service.ato.context import ControlContext
from railglide_service.ato.standstill import holding_notch
from railglide_service.estimation.train_model import FADE
from railglide_service.guidance.braking_curves import EARLY_S, UNMEETABLE, BrakeDemand, stricter
from railglide_service.guidance.forecast import Forecast


def target_ahead(context: ControlContext, braking: bool) -> BrakeDemand:
    """The target that needs the most braking."""
    target = _by_curves(context, braking)
    if context.slow_brake is None or context.forecast is None:
        return target
    brake, now, mark = context.slow_brake, context.now, context.limits.stopping_point
    # While braking, the lever is taken to move at once. Before, it moves with the next command.
    planned = brake.after(context.force, 0.0) if braking else context.forecast
    tuning = context.tuning
    room = tuning.fade_room_s + brake.estimator.best.sigma(FADE)
    room *= min(now.speed, tuning.fade_below_ms) * (now.speed > tuning.fine_below_ms)
    utilisation = (planned.stop + room - now.position) / max(mark - now.position, 1e-3)
    if target.speed > 0 and target.utilisation > utilisation and not target.protected:
        return target
    force, seconds = -brake.planned * context.estimated.brake, planned.seconds
    if braking or utilisation > context.tuning.release_at_stop_share:
        needed, seconds = brake.force_to_stop()
        force = min(needed, force) if room and utilisation > 1 else needed
    slope = context.conditions.slope
    committed = braking and (now.speed < tuning.fine_below_ms or not brake.is_air)
    holds = -force >= slope * tuning.hill_start_share + tuning.stand_hold_ms2
    if slope > 0 and now.speed > tuning.creeping_ms and not (holds or committed):
        # So gentle a brake would not hold the train, so it is not yet time for it.
        utilisation = min(utilisation, context.tuning.release_at_stop_share / 2)
    halt_in = seconds + now.time - context.predicted.time
    to_stop = BrakeDemand(utilisation, force, mark, 0.0, 0.0, 1 / brake.planned, halt_in)
    return stricter(to_stop, target) if target.protected else to_stop


def _by_curves(context: ControlContext, braking: bool) -> BrakeDemand:
    """From where the force can have become the braking needed: half way through its ramp."""
    force, forces = context.force, context.estimated
    if not braking:
        return _target_after(context, force, _seconds_to_brake(context, force))
    later = _friction_later(context)
    target = _target_after(context, force, later)
    ramp = force - max(target.force, -forces.brake) - forces.brake_step
    return _target_after(context, force, later + ramp / (2 * context.jerk)) if ramp > 0 else target


def _seconds_to_brake(context: ControlContext, force: float) -> float:
    slow = context.predicted.speed < context.tuning.inching_below_ms
    planned = context.planned_brake * (context.tuning.eased_share if slow else 1.0)
    ramp = max(force + planned - context.estimated.brake_step, 0.0)
    return context.period + ramp / (2 * context.jerk) + _friction_later(context)


def _friction_later(context: ControlContext) -> float:
    """Seconds beyond the predicted state for a slow brake, taken to give half of the force."""
    ahead = context.predicted.time - context.now.time
    return max(context.slow_brake.delay - ahead, 0.0) / 2 if context.slow_brake else 0.0


def _target_after(
    context: ControlContext, force: float, seconds: float, on_the_way: bool = False
) -> BrakeDemand:
    """With `on_the_way`, a limit that the train enters too fast meanwhile counts too."""
    _, start, speed = context.predicted
    acceleration = force - context.conditions.resistance
    assert context.brake_demand_at is not None
    if acceleration < 0:
        seconds = min(seconds, speed / -acceleration / 2)
    if acceleration < 0 and on_the_way and (entry := _on_entry(context, acceleration, seconds)):
        return entry
    gain = acceleration * seconds
    end = start + (speed + gain / 2) * seconds
    target = context.brake_demand_at(end, speed + gain, start if on_the_way else end)
    return target._replace(halt_in=target.halt_in + seconds)


def _on_entry(context: ControlContext, acceleration: float, seconds: float) -> BrakeDemand | None:
    """A limit, too near to brake for again, that a slowing train would enter too fast."""
    _, start, speed = context.predicted
    grid, reach = context.limits.grid, start + speed * (seconds + EARLY_S)
    assert context.brake_demand_at is not None
    for i in range(cell_index(grid, start) + 1, len(grid.limit)):
        if (place := float(grid.position[i])) > min(reach, context.limits.stopping_point):
            break
        if grid.limit[i] < grid.limit[i - 1]:
            entering = math.sqrt(max(speed * speed + 2 * acceleration * (place - start), 0.0))
            target = context.brake_demand_at(
                place, entering + context.tuning.release_tail_ms, start
            )
            if target.speed > 0 and target.utilisation >= UNMEETABLE:
                return target
    return None


def room_to_brake(context: ControlContext, wanted: float) -> tuple[float, BrakeDemand]:
    """The most force, up to `wanted`, that can still be taken off in time for each target."""
    forces, creeping = context.estimated, context.predicted.speed < context.tuning.creeping_ms
    allowed, refused = context.notch, forces.notch_at_most(wanted) + 1
    notch, binding = refused - 1, None
    while True:
        force = forces.force(notch)
        seconds = _seconds_to_brake(context, force) + context.tuning.reversal_s
        target = _target_after(context, force, seconds, on_the_way=True)
        if target.utilisation < 1 or creeping:
            allowed = notch
        else:
            refused, binding = notch, target
        notch = (allowed + refused) // 2
        if notch <= allowed:
            return forces.force(allowed), binding or target


def within_forecast(context: ControlContext, wanted: float) -> tuple[float, Forecast]:
    """The most force, up to `wanted`, from which a slow brake still keeps every limit.

    A new notch must be one that can stay for as long as the brake takes to act. The present one is
    kept until the last moment, so that the two do not alternate.
    """
    brake, forces, binding = context.slow_brake, context.estimated, context.forecast
    assert brake is not None and binding is not None  # noqa: PT018
    if binding.excess <= 0 and wanted <= context.force:
        return wanted, binding
    allowed = context.notch if binding.excess <= 0 else forces.lowest
    refused = (
        forces.notch_at_most(wanted if binding.excess <= 0 else min(wanted, context.force)) + 1
    )
    notch = refused - 1
    while notch > allowed:
        found = brake.after(forces.force(notch), brake.delay)
        overruns = notch > max(context.notch, 0) and found.stop > context.limits.stopping_point
        if found.excess <= 0 and not (overruns and context.now.speed > context.tuning.creeping_ms):
            allowed = notch
        else:
            refused, binding = notch, found
        notch = (allowed + refused) // 2
    return forces.force(allowed), binding


def is_due(context: ControlContext, target: BrakeDemand) -> bool:
    tuning, utilisation = context.tuning, target.utilisation
    early = -tuning.most_early_s < _lateness(context, target) < -tuning.on_time_s
    # The plan may brake more gently than the curve, but cannot aim at the mark.
    stopping = target.speed == 0 and context.notch < 0
    aiming = (
        stopping
        and 2 * _distance(context, target) < tuning.stop_control_s * context.predicted.speed
    )
    return (
        utilisation >= 1
        or (early and utilisation > tuning.gentle_share)
        or (aiming and utilisation > tuning.release_at_stop_share)
    )


def goes_on(context: ControlContext, target: BrakeDemand, last: BrakeDemand) -> bool:
    """Whether braking for the `last` target is still needed."""
    tuning, utilisation, distance = context.tuning, target.utilisation, _distance(context, target)
    if abs(target.position - last.position) > tuning.same_target_m:
        return utilisation > tuning.next_target_share
    if target.speed == 0 and context.predicted.speed < tuning.final_below_ms:
        if context.slow_brake:  # what counts is how far short the brake that is on would stop it
            distance = (target.position - context.now.position) * (1 - utilisation)
        return distance < tuning.final_m or utilisation > tuning.final_release_share
    if distance < 2 * EARLY_S * target.speed:  # the brake is being eased off at a limit
        return utilisation > 0
    late = _lateness(context, target)
    if target.speed > 0 or context.arrival is None or late >= tuning.on_time_s:
        return utilisation > tuning.release_share
    far_too_early = late < -2 * tuning.most_early_s  # only the plan can use up that much time
    return utilisation > (tuning.gentle_share if far_too_early else tuning.release_at_stop_share)


def braking_force(context: ControlContext, target: BrakeDemand) -> float:
    """With as few changes of notch as bring the train to the target."""
    tuning, forces, speed = context.tuning, context.estimated, context.predicted.speed
    force, utilisation = target.force, target.utilisation
    delay = context.slow_brake.delay if context.slow_brake else 0.0
    far = speed > target.speed + tuning.retiming_above_ms * (1 + delay)
    may_test = far and speed > tuning.brake_test_ms and context.brake_grip == math.inf
    if context.tests_brake and may_test and not context.air_brake:
        return -forces.brake  # a running brake test, so that later stops can plan with more of it
    far |= target.speed == 0 and target.halt_in > tuning.retiming_s * (1 + delay)
    if utilisation < 1 and far and not context.air_brake:
        # Less brake now makes a quicker stop, and more brake now a slower one.
        late, deceleration = _lateness(context, target), context.conditions.resistance - force
        hurry = 1.0 if context.no_time_reserve and target.speed > 0 else late / tuning.catch_up_s
        if hurry > 0:
            force += deceleration * min(tuning.catch_up_share * (1 - utilisation), hurry, 1.0)
        elif utilisation > tuning.retiming_share:
            early = max(-late - tuning.on_time_s / 2, 0.0)
            force -= deceleration * min(early / tuning.slow_down_s, tuning.slow_down_share)
    fine = speed <= tuning.fine_below_ms
    hysteresis = tuning.fine_hysteresis_notches if fine else tuning.brake_hysteresis_notches
    slight = not fine and abs(force - context.force) < tuning.least_change_ms2
    force = context.force if slight else forces.nearest(force, context.notch, hysteresis)
    enough = forces.at_most(target.force + forces.brake_step / 4)
    if context.slow_brake and fine:
        return force
    if utilisation > tuning.reserve_used_share:
        return min(force, enough)
    if utilisation > tuning.reserve_back_share and not fine:
        return min(force, max(enough, context.force))
    return force


def final_force(context: ControlContext, target: BrakeDemand, force: float) -> float:
    """Keep the present notch in place of `force` if that stops the train near enough."""
    tuning, forces, speed = context.tuning, context.estimated, context.predicted.speed
    deceleration = context.conditions.resistance - context.force
    if deceleration > 0:
        distance, slack = _distance(context, target), 0.0
        miss = speed * speed / (2 * deceleration) - distance
        if context.slow_brake:
            miss = context.slow_brake.after(context.force, math.inf).stop - target.position
            slack = tuning.miss_share * max(distance, 0.0)
        too_late = speed == 0 and not context.slow_brake  # which begins to act long before
        if -tuning.short_m - slack <= miss <= tuning.past_m + slack or too_late:
            force = context.force
    # A slow brake that is still coming on raises the predicted speed.
    if min(speed, context.now.speed if context.slow_brake else speed) < tuning.creeping_ms:
        force = min(force, forces.force(holding_notch(context, forces, tuning.stand_hold_ms2)))
        return _on_at_halt(context, force)
    return force


def _on_at_halt(context: ControlContext, force: float) -> float:
    """Uphill, the friction that has built up when the train halts must already hold it."""
    brake, forces, slope = context.slow_brake, context.estimated, context.conditions.slope
    if brake is None or brake.is_air or slope <= context.tuning.light_hold_ms2:
        return force
    for notch in range(forces.notch_at_most(force), forces.lowest, -1):
        if brake.after(forces.force(notch), math.inf).friction * forces.brake >= slope:
            return forces.force(notch)
    return -forces.brake


def must_apply_to_hold(context: ControlContext) -> bool:
    """Whether the last moment has come from which an air brake is on when the train halts uphill.

    Gravity alone may stop the train at the mark, but would then roll it back.
    """
    tuning, brake, slope = context.tuning, context.air_brake, context.conditions.slope
    if brake is None or slope <= tuning.light_hold_ms2:
        return False
    halts_in = context.now.speed / (slope + context.estimated.brake)
    if context.standing or halts_in > tuning.applied_share * brake.delay:
        return False
    found = brake.fully_after(context.force, context.period)
    needed, short = slope * tuning.hill_start_share, tuning.final_m * tuning.hold_short_share
    if context.notch == context.estimated.lowest:  # so that it is not released again
        needed, short = needed * tuning.hold_kept_share, short * tuning.hold_kept_share
    near = found.stop > context.limits.stopping_point - short
    return near and found.friction * context.lower_bound.brake < needed


def is_out_of_reach(context: ControlContext, target: BrakeDemand) -> bool:
    """Whether not even the full brake, at once, would do."""
    tuning, distance = context.tuning, _distance(context, target)
    if target.utilisation <= tuning.out_of_reach_share * target.most:
        return False
    best = (context.conditions.resistance + context.estimated.brake) * tuning.urgent_share
    too_fast = context.predicted.speed**2 - target.limit**2 > 2 * best * distance
    return too_fast and distance > 2 * tuning.same_target_m


def _distance(context: ControlContext, target: BrakeDemand) -> float:
    return target.position - context.predicted.position


def _lateness(context: ControlContext, target: BrakeDemand) -> float:
    """At the stop, if the train brakes evenly from here. 0 for any other target."""
    if context.arrival is None or target.speed > 0:
        return 0.0
    return context.predicted.time + target.halt_in - context.arrival
