"""Automatic driving: one state in, one notch out."""

from __future__ import annotations

import math

from railglide.model.profile import Regime
from railglide.physics.grid import build_grid
from railglide.tables.table import Tables
from railglide.units import KMH
from railglide_service.ato import speed_control
from railglide_service.ato.brake_control import Braking, notch_for, out_of_reach
from railglide_service.ato.context import ControlContext, Decision
from railglide_service.ato.jerk_limiter import JerkLimiter
from railglide_service.ato.notches import notch_forces
from railglide_service.ato.standstill import FIRM, LIGHT, PullAway, holding
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_DELAY,
    POWER_DELAY,
    SPEED,
    TRACTION,
    Motion,
    train_model_of,
)
from railglide_service.guidance.braking_curves import (
    BrakeDemand,
    SupervisedLimits,
    local_conditions,
)
from railglide_service.guidance.lookup import Lookup
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import State
from railglide_service.journey.next_stop import DrivingOrder, RunToStop, stopping_point_of

_UNDER_LIMIT_MS = 0.04  # and three standard deviations of the speed
_OVERSPEED_MS = 0.3  # more than this over a limit is a fault, and gets the brake at once
_WORTH_MOVING_M = 3.0  # towards an end of authority
_CREEP_WITHIN_M, _CREEP_BELOW_MS = 8.0, 1.5
_PREPARE_S = 3.0  # before departure, the brake is eased to the least that holds
_SECOND_THOUGHT_S = 3.0  # the plan may not undo a step down by one notch sooner than this
_NO_RESERVE_HEADROOM = 4  # this near the top of its ladder, the train has no time to spare


class AtoController:
    def __init__(self, tables: Tables, guidance: TableManager) -> None:
        self._tables, self._train, self._table_manager = tables, tables.train, guidance
        self.estimator = AtoEstimator(train_model_of(tables.line, tables.train))
        self._braking = Braking(self.estimator)
        first = tables.line.stops[0].position
        self._nowhere = SupervisedLimits(
            build_grid(tables.line, tables.train, (first, first + 1)), math.inf, 0.0
        )
        self.reset_notch(-tables.train.brake_notches)

    def change_line(self, tables: Tables) -> None:
        if tables.train != self._train:
            self.estimator.reset_uncertainty()
        self._tables, self._train = tables, tables.train
        self.estimator.model = train_model_of(tables.line, tables.train)

    def reset_notch(self, notch: int) -> None:
        """The train has this notch, whatever was sent before."""
        self._limiter = JerkLimiter(self._train.max_jerk, notch)
        self._pulling: PullAway | None = None
        self._braking.target = None

    def take_over(self, state: State) -> None:
        """Take over a train of which nothing is known but this state."""
        train = self._train
        # It has the full brake if its last command has run out, and may have none if not. Half
        # the brake is within the jerk limit of both. Under way, coasting is the middle guess.
        notch = 0 if state.speed_ms > _CREEP_BELOW_MS else -((train.brake_notches + 1) // 2)
        self.reset_notch(notch)
        self.estimator.restart(state, train.effort(notch))
        if notch < 0:
            brake = train.service_brake(0.0) / train.inertia
            self._limiter.set_recent_forces([(state.time, -brake), (state.time, 0.0)])

    def decide(self, order: DrivingOrder, period: float) -> Decision:
        context, pulling = self._context(order.route, period), self._pulling
        self._pulling = None
        if self.estimator.rolling_back:
            request = Decision(
                context.estimated.lowest, Regime.BRAKE, fault="rolling back", bypass_jerk_limit=True
            )
        elif order.route is None:
            request = self._stop_and_hold(context, order.changed)
        else:
            request = self._drive(context, order, order.route, pulling)
        notch, time = request.notch, context.now.time
        if not request.bypass_jerk_limit:
            spread = math.inf if _skip_step_pacing(request, context) else period
            notch = self._limiter.towards(notch, time, spread, context.nominal, context.upper_bound)
        self._limiter.set(notch, time, context.nominal)
        if self._pulling is not None and self._pulling.done:
            self._limiter.set_recent_forces(self._pulling.recent)
            self._pulling = None
        self.estimator.sent(time, self._train.effort(notch))
        return request._replace(notch=notch, regime=_regime_of(notch, request.regime))

    def _context(self, route: RunToStop | None, period: float) -> ControlContext:
        estimator, train = self.estimator, self._train
        now, predicted, bounds = estimator.now(), estimator.predict(), self._nowhere
        if route is not None:
            stopping_point = stopping_point_of(
                route, self._tables, predicted, estimator.position_noise.sigma
            )
            bounds = SupervisedLimits(
                route.grid, stopping_point, _UNDER_LIMIT_MS + 3 * estimator.sigma(SPEED)
            )
        conditions = local_conditions(
            estimator.model, estimator.x, bounds, now.position, predicted.position, predicted.speed
        )
        nominal = notch_forces(train, conditions.full_power, conditions.full_brake)
        power = 2 * estimator.sigma(TRACTION)
        brake = 2 * estimator.sigma(BRAKE if predicted.speed < 2 else BRAKE + 2)
        upper_bound = nominal.scaled(conditions.power_gain + power, conditions.brake_gain + brake)
        return ControlContext(
            now=now,
            predicted=predicted,
            period=period,
            bounds=bounds,
            conditions=conditions,
            notch=self._limiter.notch,
            nominal=nominal,
            estimated=nominal.scaled(conditions.power_gain, conditions.brake_gain),
            lower_bound=nominal.scaled(
                max(conditions.power_gain - power, 0.1), max(conditions.brake_gain - brake, 0.1)
            ),
            upper_bound=upper_bound,
            jerk=self._limiter.dependable_jerk(upper_bound, period),
        )

    def _stop_and_hold(self, context: ControlContext, changed: bool) -> Decision:
        self._braking.target = None
        if not self.estimator.standing:
            return Decision(
                context.estimated.lowest,
                Regime.BRAKE,
                bypass_jerk_limit=changed and context.notch >= 0,
            )
        notch = holding(context.conditions, context.lower_bound, FIRM)
        return Decision(notch, Regime.BRAKE, waiting=True, bypass_jerk_limit=context.notch >= 0)

    def _drive(
        self,
        context: ControlContext,
        order: DrivingOrder,
        route: RunToStop,
        pulling: PullAway | None,
    ) -> Decision:
        standing, origin = self.estimator.standing, context.predicted
        wait = order.departure - context.now.time if standing else 0.0
        if wait > 0:
            origin = origin._replace(time=origin.time + wait)
        moment = (
            abs(context.estimated.force(context.notch)) / (2 * context.jerk) + context.period / 2
        )
        band = self._band(route, origin)
        lookup = self._table_manager.look_up(route.task, origin, band, min(max(moment, 0.5), 1.2))
        held_by_authority = context.bounds.stopping_point < route.task.end - _WORTH_MOVING_M / 2

        decision = None
        if pulling is not None or (standing and (context.notch < 0 or wait > 0)):
            decision = self._at_rest(context, lookup, wait, held_by_authority, pulling)
        decision = decision or self._under_way(
            context, lookup, route, held_by_authority, order.changed
        )
        if context.now.position > route.end_of_authority:
            return decision._replace(
                fault=f"past the end of authority at {route.end_of_authority:g} m"
            )
        return decision

    def _band(self, route: RunToStop, predicted: Motion) -> tuple[float, float]:
        """The miss in arrival time to let stand. It is narrow under power, where a correction is
        free, and wide once the coast has begun, where it would take a burst of power or brake."""
        left = max(route.task.arrival - predicted.time, 0.0)
        if self._braking.target is not None:
            return -math.inf, math.inf
        if self._limiter.notch > 1 and self._limiter.notch >= self._train.power_notches - 2:
            return -0.05 - 0.001 * left, 0.05 + 0.001 * left
        return -0.45 - 0.003 * left, 0.35 + 0.003 * left

    def _at_rest(
        self,
        context: ControlContext,
        lookup: Lookup | None,
        wait: float,
        held_by_authority: bool,
        pulling: PullAway | None,
    ) -> Decision | None:
        """None where the train may simply be driven off."""
        self._braking.target = None
        distance = context.bounds.stopping_point - context.now.position
        near = distance < _CREEP_WITHIN_M
        may_go = distance > (_WORTH_MOVING_M if held_by_authority else 0.05) and (
            near or lookup is not None
        )
        if lookup is not None and lookup.setpoint.price_index == 0 and not near:
            wait = max(wait, -lookup.arrival_error - 1)  # even a crawl would be early
        light = holding(context.conditions, context.lower_bound, LIGHT)
        if wait > 0 or not may_go:
            soon = may_go and wait < _PREPARE_S
            notch = light if soon else holding(context.conditions, context.lower_bound, FIRM)
            limit, bypass_jerk_limit = context.conditions.limit, context.notch >= 0
            return Decision(
                notch,
                Regime.BRAKE,
                lookup,
                None,
                limit,
                waiting=True,
                bypass_jerk_limit=bypass_jerk_limit,
            )
        if context.conditions.resistance <= 0 or (
            near and light == -1 and context.conditions.slope < LIGHT
        ):
            return None
        if pulling is None:
            if context.notch < light:
                return Decision(light, Regime.BRAKE, lookup, None, context.conditions.limit)
            pulling = PullAway(context, self._limiter, self._train.lag, self._train.max_jerk)
        self._pulling = pulling
        notch = pulling.next_notch(context)
        return Decision(
            notch, Regime.POWER, lookup, None, context.conditions.limit, bypass_jerk_limit=True
        )

    def _under_way(
        self,
        context: ControlContext,
        lookup: Lookup | None,
        route: RunToStop,
        held_by_authority: bool,
        changed: bool,
    ) -> Decision:
        estimator, train, conditions = self.estimator, self._train, context.conditions
        no_time_reserve = lookup is not None and lookup.price_headroom < _NO_RESERVE_HEADROOM
        reduced_margins = no_time_reserve and not held_by_authority
        due = None if held_by_authority else route.task.arrival
        need = self._braking.update(context, reduced_margins, due)
        fault, bypass_jerk_limit = None, False
        if need is None:
            notch, regime = self._by_plan(context, lookup, no_time_reserve)
        else:
            notch, regime = notch_for(need, context, no_time_reserve, due), Regime.BRAKE
            bypass_jerk_limit = changed and need.utilisation > 1.05 and context.predicted.speed > 0
            if out_of_reach(need, context):
                fault = _too_near(need, route, held_by_authority)

        doubt = 2 * max(estimator.sigma(POWER_DELAY), estimator.sigma(BRAKE_DELAY))
        # Late, it takes the notch nearest to the greatest acceleration, not the one below.
        most = train.max_acceleration + (context.estimated.power / 2 if no_time_reserve else 0.0)
        notch = min(notch, speed_control.highest(context, context.period + doubt, most, train.lag))
        if (
            need is None
            and notch > context.notch
            and not self._braking.leaves_room(context, reduced_margins)
        ):
            notch = context.notch
        if (
            need is None
            and regime is not Regime.HOLD
            and self._hunts(notch, context, no_time_reserve)
        ):
            notch = context.notch
        if context.now.speed > conditions.limit + _OVERSPEED_MS:
            fault = f"{context.now.speed / KMH:.0f} km/h under a limit of {conditions.limit / KMH:.0f} km/h"
            regime, bypass_jerk_limit = Regime.BRAKE, True
        bypass_jerk_limit = (
            bypass_jerk_limit or (changed and context.predicted.speed > conditions.near_limit)
        ) and notch < context.notch
        braking_to = need.limit if need else conditions.near_limit if fault else None
        return Decision(
            notch,
            regime,
            lookup,
            braking_to,
            conditions.near_limit,
            fault,
            bypass_jerk_limit=bypass_jerk_limit,
        )

    def _hunts(self, notch: int, context: ControlContext, no_time_reserve: bool) -> bool:
        """Whether this would undo the last step down, when there is no pressing need."""
        state_timeout_s = _SECOND_THOUGHT_S / 2 if no_time_reserve else _SECOND_THOUGHT_S
        undoes = (
            notch == context.notch + 1
            and self._limiter.went_down
            and context.predicted.speed > _CREEP_BELOW_MS
        )
        return undoes and self._limiter.seconds_since_change(context.now.time) < state_timeout_s

    def _by_plan(
        self, context: ControlContext, lookup: Lookup | None, no_time_reserve: bool
    ) -> tuple[int, Regime]:
        speed = context.predicted.speed
        conditions, estimated = context.conditions, context.estimated
        if (
            context.notch < 0
            and conditions.slope > LIGHT
            and speed < speed_control.speed_lost(context) + 0.15
        ):
            # It would come to a stand before the power is on, so it had better be held there.
            return min(context.notch, holding(conditions, context.lower_bound, LIGHT)), Regime.BRAKE
        if (
            context.bounds.stopping_point - context.predicted.position < _CREEP_WITHIN_M
            and speed < _CREEP_BELOW_MS
        ):
            planned = -math.inf if lookup is None or speed < 0.7 else lookup.setpoint.force
            gentle = speed_control.nearest(
                estimated, context.notch, min(planned, conditions.resistance + 0.1)
            )
            return max(speed_control.creep(context), gentle), Regime.HOLD
        if lookup is None:
            # A table is on its way. If none can be had, the train stops.
            stop = self._table_manager.failure or speed < _CREEP_BELOW_MS
            return (context.estimated.lowest, Regime.BRAKE) if stop else (0, Regime.COAST)
        notch, regime = speed_control.hold(lookup.setpoint, context, no_time_reserve), Regime.HOLD
        if notch is None:
            notch = speed_control.nearest(context.estimated, context.notch, lookup.setpoint.force)
            regime = Regime.REGEN if lookup.rows.regime[0] == Regime.REGEN else Regime.COAST
        if speed < 0.7:  # never dwindle to a stand on the way
            notch = max(notch, context.estimated.at_least(context.conditions.resistance + 0.05))
        return notch, regime


def _skip_step_pacing(request: Decision, context: ControlContext) -> bool:
    """A start, or a late train's swing to power, costs too much time to spread its steps evenly."""
    late = (
        request.lookup is not None
        and request.lookup.arrival_error > 1
        and request.braking_to is None
    )
    starting = context.predicted.speed < _CREEP_BELOW_MS and request.notch > context.notch
    return starting or (late and request.notch > context.notch + 2)


def _regime_of(notch: int, meant: Regime) -> Regime:
    """The regime follows the notch where the two would contradict each other."""
    if meant is Regime.HOLD or (meant is Regime.REGEN and notch < 0):
        return meant
    return Regime.POWER if notch > 0 else Regime.BRAKE if notch < 0 else Regime.COAST


def _too_near(need: BrakeDemand, route: RunToStop, held_by_authority: bool) -> str:
    if need.speed > 0:
        return f"too near to brake for the limit of {need.limit / KMH:.0f} km/h ahead"
    if held_by_authority:
        return f"too near to stop at the end of authority at {route.end_of_authority:g} m"
    return f"too near to stop at {route.task.end:g} m"
