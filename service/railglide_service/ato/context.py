"""Stage 1, estimate: all that the ATO knows when it chooses a notch. Forces are in m/s²."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from railglide.tables.table import Tables
from railglide_service.ato.jerk_limiter import dependable_jerk
from railglide_service.ato.notches import NotchForces
from railglide_service.ato.slow_brake import SlowBrake
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation import margins
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.braking_curves import (
    NO_LIMITS,
    BrakeDemand,
    LocalConditions,
    SupervisedLimits,
    brake_demand,
    local_conditions,
)
from railglide_service.guidance.forecast import Forecast
from railglide_service.guidance.lookup import Lookup
from railglide_service.guidance.table_manager import TableManager
from railglide_service.journey.next_stop import DrivingOrder, stopping_point_of


@dataclass(slots=True, kw_only=True)
class ControlContext:
    tuning: Tuning
    order: DrivingOrder
    now: Motion
    predicted: Motion  # where a command sent now takes effect
    standing: bool
    rolling_back: bool
    slipping: bool
    restarting: bool  # the force that the train had before a restart may still be on
    period: float  # until the next command
    delay_doubt: float  # how much later than predicted a command may take effect
    limits: SupervisedLimits
    conditions: LocalConditions
    notch: int  # the last one sent
    force: float  # of that notch
    nominal: NotchForces  # by the data sheet
    estimated: NotchForces
    lower_bound: NotchForces
    upper_bound: NotchForces
    jerk: float  # how fast the force can be counted on to change
    # The rest is of the run to the next stop.
    lookup: Lookup | None = None
    plan_failed: bool = False
    wait: float = 0.0  # seconds until a standing train may depart
    arrival: float | None = None  # None where an end of authority comes before the stop
    no_time_reserve: bool = False
    planned_brake: float = 0.0
    tests_brake: bool = False  # the full brake has not been measured
    traction_grip: float = math.inf  # the most that the rails are trusted to carry here
    brake_grip: float = math.inf  # and from here to the stop
    slow_brake: SlowBrake | None = None
    forecast: Forecast | None = None  # with a slow brake: if braking begins with the next command
    brake_demand_at: Callable[[float, float, float], BrakeDemand] | None = None

    @property
    def distance_to_stop(self) -> float:
        return self.limits.stopping_point - self.predicted.position

    @property
    def air_brake(self) -> SlowBrake | None:
        return self.slow_brake if self.slow_brake and self.slow_brake.is_air else None


def context_of(
    estimator: AtoEstimator,
    tables: Tables,
    tuning: Tuning,
    order: DrivingOrder,
    notch: int,
    period: float,
) -> ControlContext:
    now, predicted, limits = estimator.now(), estimator.predict(), NO_LIMITS
    sigma, wheel_doubt = estimator.best.sigma, margins.wheel_doubt(estimator)
    if route := order.route:
        stopping_point = stopping_point_of(route, tables, predicted, estimator.position_noise.sigma)
        margin = (
            tuning.limit_margin_ms + tuning.limit_margin_sigmas * estimator.best.reading_sigma()
        )
        margin += tuning.slow_states_ms2 * max(period - tuning.usual_period_s, 0.0)
        margin += wheel_doubt * predicted.speed + order.speed_margin
        limits = SupervisedLimits(route.grid, stopping_point, margin, route.permitted)
    drift = tuning.doubt_sigmas * sigma(element.POSITION) if wheel_doubt else 0.0
    conditions = local_conditions(
        estimator.model, estimator.x, limits.grid, now.position, *predicted[1:], drift
    )
    lever = estimator.lever
    shares = NotchForces(1.0, 1.0, lever.highest, lever.lowest, estimator.shares())
    nominal = shares.scaled(conditions.full_power, conditions.full_brake)
    power, brake, least = conditions.power_gain, conditions.brake_gain, tuning.least_gain_share
    power_doubt = tuning.doubt_sigmas * power * sigma(element.TRACTION)
    brake_doubt = (
        tuning.doubt_sigmas
        * brake
        * sigma(element.BRAKE + (0 if predicted.speed < tuning.fine_below_ms else 2))
    )
    delay_sigma = max(sigma(element.POWER_DELAY), sigma(element.BRAKE_DELAY))
    weakest_brake, weakest = brake - brake_doubt, nominal
    if predicted.speed < tuning.creeping_ms:
        weakest_brake *= margins.holding_share(estimator, tuning.doubt_sigmas)
        weakest = nominal._replace(shares=estimator.shares(tuning.notch_sigmas))
    estimated = nominal.scaled(power, brake)
    upper_bound = nominal.scaled(power + power_doubt, brake + brake_doubt)
    return ControlContext(
        tuning=tuning,
        order=order,
        now=now,
        predicted=predicted,
        standing=estimator.standing,
        rolling_back=estimator.rolling_back,
        slipping=estimator.slipping,
        restarting=estimator.is_restarting(),
        period=period,
        delay_doubt=tuning.doubt_sigmas * delay_sigma,
        limits=limits,
        conditions=conditions,
        notch=notch,
        force=estimated.force(notch),
        nominal=nominal,
        estimated=estimated,
        lower_bound=weakest.scaled(max(power - power_doubt, least), max(weakest_brake, least)),
        upper_bound=upper_bound,
        jerk=dependable_jerk(tuning, upper_bound, period),
    )


def add_run_ahead(
    context: ControlContext, estimator: AtoEstimator, tables: TableManager, braking: bool
) -> None:
    """Look up the plan, and set the braking curves by the time that it leaves in reserve."""
    tuning, route = context.tuning, context.order.route
    if route is None:
        return
    slow = margins.is_slow(estimator)
    context.wait = max(context.order.departure - context.now.time, 0.0) if context.standing else 0.0
    # The plan does not know of the time that is lost where friction takes over late.
    handover = tuning.handover_s if slow else 0.0
    origin = Motion(context.predicted.time + context.wait + handover, *context.predicted[1:])
    unsure_by = margins.position_doubt(estimator, context.distance_to_stop)
    doubt = handover / 2 + unsure_by / max(origin.speed, tuning.early_in_stop_ms)
    band = _band(context, route.task.arrival - origin.time, min(doubt, tuning.most_doubt_s))
    band = (-math.inf, math.inf) if braking else band
    ramp = abs(context.force) / (2 * context.jerk) + context.period / 2
    averaging = min(max(ramp, tuning.least_averaging_s), tuning.most_averaging_s)
    lookup = context.lookup = tables.look_up(route.task, origin, band, averaging)
    context.plan_failed = bool(tables.failure)
    context.no_time_reserve = bool(lookup and lookup.price_headroom < tuning.no_reserve_sets)
    if context.limits.stopping_point >= route.task.end - tuning.worth_moving_m / 2:
        context.arrival = route.task.arrival
    # Margins are never reduced on the way to an end of authority.
    behind = not slow and lookup is not None and lookup.arrival_error > tuning.hurry_s
    late = (context.no_time_reserve or behind) and context.arrival is not None
    position, fall = context.now.position, route.fall_before(context.limits.stopping_point)
    context.tests_brake = estimator.brake_test_s > 0 and (
        len(estimator.filters) > 1 or estimator.best.full_brake()[2][1] > tuning.tested_share
    )
    context.brake_grip = min(estimator.adhesion.grip, route.lowest_grip(position, route.task.end))
    reach = context.predicted.position + context.predicted.speed * tuning.grip_preview_s
    context.traction_grip = route.lowest_grip(position, reach)
    if estimator.adhesion.grip < math.inf:
        found = estimator.adhesion.traction_grip(_climbing_force(context))
        context.traction_grip = min(context.traction_grip, found)
    nearer = tuning.doubt_sigmas * unsure_by
    shares, efforts = margins.planned_brake(estimator, context.brake_grip, nearer, fall, late)
    context.planned_brake = shares[2] * context.conditions.full_brake
    context.brake_demand_at = partial(
        brake_demand, estimator.model, estimator.x, np.array(shares), context.limits
    )
    if slow:
        context.slow_brake = _slow_brake(context, estimator, efforts)
        context.forecast = context.slow_brake.after(context.force, context.period)


def _climbing_force(context: ControlContext) -> float:
    """The most that the first notch which overcomes the resistance may ask of the rails."""
    notch = math.ceil(context.estimated.fractional_notch(context.conditions.resistance))
    return context.upper_bound.force(notch)


def _slow_brake(
    context: ControlContext, estimator: AtoEstimator, efforts: list[float]
) -> SlowBrake:
    """It plans with the least of the `efforts` from the present speed down."""
    below = 1 + sum(knot < context.now.speed for knot in element.BRAKE_SPEEDS)
    planned = min(efforts[:below])
    delay = margins.brake_delay(estimator)
    limits, forces = context.limits, context.estimated
    brake = SlowBrake(estimator, limits, forces, context.notch, context.jerk, planned, delay)
    if brake.is_air:
        # Downhill, a brake that is weaker than thought lets the speed rise until the air is on.
        weaker = 1 - context.lower_bound.brake / max(forces.brake, 1e-6)
        gain = max(-context.conditions.min_resistance, 0.0) * weaker * delay
        brake.limits = limits._replace(margin=limits.margin + 2 * gain)  # a forecast keeps half
    return brake


def _band(context: ControlContext, time_left: float, doubt: float) -> tuple[float, float]:
    """The arrival error, early and late, that is not corrected. It is known to within `doubt`."""
    tuning, time_left = context.tuning, max(time_left, 0.0)
    top = context.nominal.highest
    if context.notch >= max(min(top - tuning.powering_notches, top * tuning.powering_share), 2):
        band = tuning.powering_band_s + tuning.powering_band_share * time_left
        return -band, band
    wider = tuning.band_share * time_left + doubt
    return -tuning.early_band_s - wider, tuning.late_band_s + wider
