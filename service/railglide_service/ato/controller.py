"""Automatic driving: one state in, one notch out."""

from __future__ import annotations

import math

from railglide.model.profile import Regime
from railglide.physics.grid import build_grid
from railglide.tables.table import Tables
from railglide.units import KMH
from railglide_service.ato import speed_control
from railglide_service.ato.brake_control import Braking, notch_for, out_of_reach
from railglide_service.ato.context import Decision, Situation
from railglide_service.ato.jerk_limiter import Lever
from railglide_service.ato.notches import scale_of
from railglide_service.ato.standstill import FIRM, LIGHT, PullAway, holding
from railglide_service.estimation.ato_estimator import Estimator
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_DELAY,
    POWER_DELAY,
    SPEED,
    TRACTION,
    Motion,
    plant_of,
)
from railglide_service.guidance.braking_curves import Bounds, Need, outlook
from railglide_service.guidance.lookup import Lookup
from railglide_service.guidance.table_manager import Guidance
from railglide_service.interface.messages import State
from railglide_service.journey.next_stop import Duty, Route, halt_on

_UNDER_LIMIT_MS = 0.04  # and three standard deviations of the speed
_OVERSPEED_MS = 0.3  # more than this over a limit is a fault, and gets the brake at once
_WORTH_MOVING_M = 3.0  # towards an end of authority
_CREEP_WITHIN_M, _CREEP_BELOW_MS = 8.0, 1.5
_PREPARE_S = 3.0  # before departure, the brake is eased to the least that holds
_SECOND_THOUGHT_S = 3.0  # the plan may not undo a step down by one notch sooner than this
_HURRY_RUNGS = 4  # this near the top of its ladder, the train has no time to spare


class Autopilot:
    def __init__(self, tables: Tables, guidance: Guidance) -> None:
        self._tables, self._train, self._guidance = tables, tables.train, guidance
        self.estimator = Estimator(plant_of(tables.line, tables.train))
        self._braking = Braking(self.estimator)
        first = tables.line.stops[0].position
        self._nowhere = Bounds(
            build_grid(tables.line, tables.train, (first, first + 1)), math.inf, 0.0
        )
        self.assume(-tables.train.brake_notches)

    def change_line(self, tables: Tables) -> None:
        if tables.train != self._train:
            self.estimator.doubt_train()
        self._tables, self._train = tables, tables.train
        self.estimator.plant = plant_of(tables.line, tables.train)

    def assume(self, notch: int) -> None:
        """The train has this notch, whatever was sent before."""
        self._lever = Lever(self._train.max_jerk, notch)
        self._pulling: PullAway | None = None
        self._braking.target = None

    def meet(self, state: State) -> None:
        """Take over a train of which nothing is known but this state."""
        train = self._train
        # It has the full brake if its last command has run out, and may have none if not. Half
        # the brake is within the jerk limit of both. Under way, coasting is the middle guess.
        notch = 0 if state.speed_ms > _CREEP_BELOW_MS else -((train.brake_notches + 1) // 2)
        self.assume(notch)
        self.estimator.restart(state, train.effort(notch))
        if notch < 0:
            brake = train.service_brake(0.0) / train.inertia
            self._lever.has_felt([(state.time, -brake), (state.time, 0.0)])

    def decide(self, duty: Duty, period: float) -> Decision:
        case, pulling = self._situation(duty.route, period), self._pulling
        self._pulling = None
        if self.estimator.rolling_back:
            wish = Decision(case.scale.lowest, Regime.BRAKE, fault="rolling back", at_once=True)
        elif duty.route is None:
            wish = self._stay(case, duty.changed)
        else:
            wish = self._drive(case, duty, duty.route, pulling)
        notch, time = wish.notch, case.now.time
        if not wish.at_once:
            spread = math.inf if _pressed(wish, case) else period
            notch = self._lever.towards(notch, time, spread, case.sheet, case.strongest)
        self._lever.set(notch, time, case.sheet)
        if self._pulling is not None and self._pulling.done:
            self._lever.has_felt(self._pulling.recent)
            self._pulling = None
        self.estimator.sent(time, self._train.effort(notch))
        return wish._replace(notch=notch, regime=_regime_of(notch, wish.regime))

    def _situation(self, route: Route | None, period: float) -> Situation:
        estimator, train = self.estimator, self._train
        now, ahead, bounds = estimator.now(), estimator.ahead(), self._nowhere
        if route is not None:
            halt = halt_on(route, self._tables, ahead, estimator.position_noise.sigma)
            bounds = Bounds(route.grid, halt, _UNDER_LIMIT_MS + 3 * estimator.sigma(SPEED))
        view = outlook(
            estimator.plant, estimator.x, bounds, now.position, ahead.position, ahead.speed
        )
        sheet = scale_of(train, view.full_power, view.full_brake)
        power = 2 * estimator.sigma(TRACTION)
        brake = 2 * estimator.sigma(BRAKE if ahead.speed < 2 else BRAKE + 2)
        strongest = sheet.times(view.power_gain + power, view.brake_gain + brake)
        return Situation(
            now=now,
            ahead=ahead,
            period=period,
            bounds=bounds,
            view=view,
            notch=self._lever.notch,
            sheet=sheet,
            scale=sheet.times(view.power_gain, view.brake_gain),
            weakest=sheet.times(
                max(view.power_gain - power, 0.1), max(view.brake_gain - brake, 0.1)
            ),
            strongest=strongest,
            jerk=self._lever.dependable_jerk(strongest, period),
        )

    def _stay(self, case: Situation, changed: bool) -> Decision:
        self._braking.target = None
        if not self.estimator.standing:
            return Decision(case.scale.lowest, Regime.BRAKE, at_once=changed and case.notch >= 0)
        notch = holding(case.view, case.weakest, FIRM)
        return Decision(notch, Regime.BRAKE, waiting=True, at_once=case.notch >= 0)

    def _drive(
        self, case: Situation, duty: Duty, route: Route, pulling: PullAway | None
    ) -> Decision:
        standing, origin = self.estimator.standing, case.ahead
        wait = duty.departure - case.now.time if standing else 0.0
        if wait > 0:
            origin = origin._replace(time=origin.time + wait)
        moment = abs(case.scale.force(case.notch)) / (2 * case.jerk) + case.period / 2
        band = self._band(route, origin)
        lookup = self._guidance.look_up(route.task, origin, band, min(max(moment, 0.5), 1.2))
        barred = case.bounds.halt < route.task.end - _WORTH_MOVING_M / 2

        decision = None
        if pulling is not None or (standing and (case.notch < 0 or wait > 0)):
            decision = self._at_rest(case, lookup, wait, barred, pulling)
        decision = decision or self._under_way(case, lookup, route, barred, duty.changed)
        if case.now.position > route.barrier:
            return decision._replace(fault=f"past the end of authority at {route.barrier:g} m")
        return decision

    def _band(self, route: Route, ahead: Motion) -> tuple[float, float]:
        """The miss in arrival time to let stand. It is narrow under power, where a correction is
        free, and wide once the coast has begun, where it would take a burst of power or brake."""
        left = max(route.task.arrival - ahead.time, 0.0)
        if self._braking.target is not None:
            return -math.inf, math.inf
        if self._lever.notch > 1 and self._lever.notch >= self._train.power_notches - 2:
            return -0.05 - 0.001 * left, 0.05 + 0.001 * left
        return -0.45 - 0.003 * left, 0.35 + 0.003 * left

    def _at_rest(
        self,
        case: Situation,
        lookup: Lookup | None,
        wait: float,
        barred: bool,
        pulling: PullAway | None,
    ) -> Decision | None:
        """None where the train may simply be driven off."""
        self._braking.target = None
        distance = case.bounds.halt - case.now.position
        near = distance < _CREEP_WITHIN_M
        may_go = distance > (_WORTH_MOVING_M if barred else 0.05) and (near or lookup is not None)
        if lookup is not None and lookup.steer.level == 0 and not near:
            wait = max(wait, -lookup.arrival_error - 1)  # even a crawl would be early
        light = holding(case.view, case.weakest, LIGHT)
        if wait > 0 or not may_go:
            soon = may_go and wait < _PREPARE_S
            notch = light if soon else holding(case.view, case.weakest, FIRM)
            limit, at_once = case.view.limit, case.notch >= 0
            return Decision(notch, Regime.BRAKE, lookup, None, limit, waiting=True, at_once=at_once)
        if case.view.against <= 0 or (near and light == -1 and case.view.slope < LIGHT):
            return None
        if pulling is None:
            if case.notch < light:
                return Decision(light, Regime.BRAKE, lookup, None, case.view.limit)
            pulling = PullAway(case, self._lever, self._train.lag, self._train.max_jerk)
        self._pulling = pulling
        notch = pulling.next_notch(case)
        return Decision(notch, Regime.POWER, lookup, None, case.view.limit, at_once=True)

    def _under_way(
        self, case: Situation, lookup: Lookup | None, route: Route, barred: bool, changed: bool
    ) -> Decision:
        estimator, train, view = self.estimator, self._train, case.view
        hurried = lookup is not None and lookup.rungs_left < _HURRY_RUNGS
        bold = hurried and not barred
        due = None if barred else route.task.arrival
        need = self._braking.update(case, bold, due)
        fault, at_once = None, False
        if need is None:
            notch, regime = self._by_plan(case, lookup, hurried)
        else:
            notch, regime = notch_for(need, case, hurried, due), Regime.BRAKE
            at_once = changed and need.share > 1.05 and case.ahead.speed > 0
            if out_of_reach(need, case):
                fault = _too_near(need, route, barred)

        doubt = 2 * max(estimator.sigma(POWER_DELAY), estimator.sigma(BRAKE_DELAY))
        # Late, it takes the notch nearest to the greatest acceleration, not the one below.
        most = train.max_acceleration + (case.scale.power / 2 if hurried else 0.0)
        notch = min(notch, speed_control.highest(case, case.period + doubt, most, train.lag))
        if need is None and notch > case.notch and not self._braking.leaves_room(case, bold):
            notch = case.notch
        if need is None and regime is not Regime.HOLD and self._hunts(notch, case, hurried):
            notch = case.notch
        if case.now.speed > view.limit + _OVERSPEED_MS:
            fault = f"{case.now.speed / KMH:.0f} km/h under a limit of {view.limit / KMH:.0f} km/h"
            regime, at_once = Regime.BRAKE, True
        at_once = (
            at_once or (changed and case.ahead.speed > view.near_limit)
        ) and notch < case.notch
        braking_to = need.limit if need else view.near_limit if fault else None
        return Decision(notch, regime, lookup, braking_to, view.near_limit, fault, at_once=at_once)

    def _hunts(self, notch: int, case: Situation, hurried: bool) -> bool:
        """Whether this would undo the last step down, when there is no pressing need."""
        patience = _SECOND_THOUGHT_S / 2 if hurried else _SECOND_THOUGHT_S
        undoes = (
            notch == case.notch + 1 and self._lever.went_down and case.ahead.speed > _CREEP_BELOW_MS
        )
        return undoes and self._lever.rested(case.now.time) < patience

    def _by_plan(self, case: Situation, lookup: Lookup | None, hurried: bool) -> tuple[int, Regime]:
        speed = case.ahead.speed
        view, scale = case.view, case.scale
        if case.notch < 0 and view.slope > LIGHT and speed < speed_control.speed_lost(case) + 0.15:
            # It would come to a stand before the power is on, so it had better be held there.
            return min(case.notch, holding(view, case.weakest, LIGHT)), Regime.BRAKE
        if case.bounds.halt - case.ahead.position < _CREEP_WITHIN_M and speed < _CREEP_BELOW_MS:
            planned = -math.inf if lookup is None or speed < 0.7 else lookup.steer.force
            gentle = speed_control.nearest(scale, case.notch, min(planned, view.against + 0.1))
            return max(speed_control.creep(case), gentle), Regime.HOLD
        if lookup is None:
            # A table is on its way. If none can be had, the train stops.
            stop = self._guidance.failure or speed < _CREEP_BELOW_MS
            return (case.scale.lowest, Regime.BRAKE) if stop else (0, Regime.COAST)
        notch, regime = speed_control.hold(lookup.steer, case, hurried), Regime.HOLD
        if notch is None:
            notch = speed_control.nearest(case.scale, case.notch, lookup.steer.force)
            regime = Regime.REGEN if lookup.rows.regime[0] == Regime.REGEN else Regime.COAST
        if speed < 0.7:  # never dwindle to a stand on the way
            notch = max(notch, case.scale.at_least(case.view.against + 0.05))
        return notch, regime


def _pressed(wish: Decision, case: Situation) -> bool:
    """A start, or a late train's swing to power, costs too much time to spread its steps evenly."""
    late = wish.lookup is not None and wish.lookup.arrival_error > 1 and wish.braking_to is None
    starting = case.ahead.speed < _CREEP_BELOW_MS and wish.notch > case.notch
    return starting or (late and wish.notch > case.notch + 2)


def _regime_of(notch: int, meant: Regime) -> Regime:
    """The regime follows the notch where the two would contradict each other."""
    if meant is Regime.HOLD or (meant is Regime.REGEN and notch < 0):
        return meant
    return Regime.POWER if notch > 0 else Regime.BRAKE if notch < 0 else Regime.COAST


def _too_near(need: Need, route: Route, barred: bool) -> str:
    if need.speed > 0:
        return f"too near to brake for the limit of {need.limit / KMH:.0f} km/h ahead"
    if barred:
        return f"too near to stop at the end of authority at {route.barrier:g} m"
    return f"too near to stop at {route.task.end:g} m"
