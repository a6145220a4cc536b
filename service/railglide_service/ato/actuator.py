"""Stage 4, actuate: from the demanded force to the notch that may be set now."""

from __future__ import annotations

import math
from collections import deque

from railglide.model.profile import Regime
from railglide_service.ato.context import ControlContext
from railglide_service.ato.jerk_limiter import SAME_TIME_S, JerkLimiter
from railglide_service.ato.phase import BRAKING_PHASES, AtoPhase
from railglide_service.ato.rules import Demand
from railglide_service.ato.standstill import holding_notch
from railglide_service.ato.tuning import Tuning


class Actuator:
    def __init__(self, tuning: Tuning, notch: int) -> None:
        """The train has this notch, whatever was sent before."""
        self.limiter = JerkLimiter(tuning, notch)
        self.hill_start: HillStart | None = None

    def notch_for(self, demand: Demand, phase: AtoPhase, context: ControlContext) -> int:
        limiter, now = self.limiter, context.now.time
        notch, hill_start = context.estimated.notch_at_most(demand.force), None
        if phase is AtoPhase.STARTING:
            light = holding_notch(context, context.lower_bound, context.tuning.light_hold_ms2)
            if self.hill_start is None and context.notch < light:
                notch = light
            else:
                hill_start = self.hill_start or HillStart(context, notch, limiter)
                notch = hill_start.next_notch(context)
        elif _may_wait(phase, demand, context) and self._hunts(notch, demand, context):
            notch = context.notch
        if not (demand.urgent or hill_start):
            stride = context.tuning.stride_s if context.slow_brake else 0.0
            under_way = context.predicted.speed > context.tuning.inching_below_ms
            if (
                demand.cause == "plan"
                and under_way
                and now < limiter.changed_at + stride - SAME_TIME_S
            ):
                notch = context.notch
            pace = math.inf if _skips_pacing(notch, phase, context) else max(context.period, stride)
            notch = limiter.towards(notch, now, pace, context.nominal, context.upper_bound)
        limiter.set(notch, now, context.nominal)
        if hill_start and hill_start.done:
            limiter.recent_forces, hill_start = hill_start.recent_forces, None
        self.hill_start = hill_start
        return notch

    def _hunts(self, notch: int, demand: Demand, context: ControlContext) -> bool:
        """Whether this would undo the last step down too soon."""
        tuning, limiter = context.tuning, self.limiter
        if notch <= context.notch or not limiter.went_down:
            return False
        delay = tuning.reversal_delay_s / (2 if context.no_time_reserve else 1)
        if context.air_brake and notch > 0:
            delay = 2 * tuning.reversal_delay_s  # power would work against a brake that is still on
        elif notch > context.notch + 1 + (demand.cause != "plan") or demand.regime is Regime.HOLD:
            return False
        too_soon = context.now.time - limiter.changed_at < delay
        return too_soon and context.predicted.speed > tuning.inching_below_ms


def _may_wait(phase: AtoPhase, demand: Demand, context: ControlContext) -> bool:
    """Whether there is time to make up for a notch that is kept too long."""
    early_in_stop = context.predicted.speed > context.tuning.early_in_stop_ms
    return phase is AtoPhase.RUNNING or (demand.cause in ("stop", "authority") and early_in_stop)


def _skips_pacing(notch: int, phase: AtoPhase, context: ControlContext) -> bool:
    """A start, or a late train's return to power, loses too much time by even steps."""
    tuning, lookup = context.tuning, context.lookup
    if notch <= context.notch or context.predicted.speed < tuning.inching_below_ms:
        return notch > context.notch
    late = lookup is not None and lookup.arrival_error > tuning.hurry_s
    return late and phase not in BRAKING_PHASES and notch > context.notch + 2


def _towards(estimate: float, bound: float, share: float) -> float:
    return estimate + (bound - estimate) * share


class HillStart:
    """Hands the train over from the brake to the motors.

    The notches between the least brake that holds and the least power that pulls would let the
    train roll back, so they are skipped. Where that jump is over the jerk limit, the notch steps
    back for a moment, and the train's lag smooths the two into a force that rises slowly enough.
    """

    def __init__(self, context: ControlContext, pull: int, limiter: JerkLimiter) -> None:
        self.recent_forces: deque[tuple[float, float]] = deque()
        self.done = False
        self._hold = self._notch = context.notch
        self._pull, self._lag = pull, context.tuning.quickest_lag_s
        self._began = self._time = context.now.time
        # Both are after the lag, so a brake that has only just been eased is still coming off.
        past = [*limiter.recent_forces, (self._time, context.nominal.force(context.notch))]
        self._power, self._brake, since = 0.0, max(-past[0][1], 0.0), past[0][0]
        for until, force in past:
            self._power, self._brake = self._after(force, until - since)
            self.recent_forces.append((since := until, self._power - self._brake))

    def _after(self, force: float, duration: float) -> tuple[float, float]:
        left = math.exp(-duration / self._lag)
        power, brake = max(force, 0.0), max(-force, 0.0)
        return power + (self._power - power) * left, brake + (self._brake - brake) * left

    def next_notch(self, context: ControlContext) -> int:
        tuning, now, recent = context.tuning, context.now.time, self.recent_forces
        nominal, estimated, conditions = context.nominal, context.estimated, context.conditions
        self._power, self._brake = self._after(nominal.force(self._notch), now - self._time)
        recent.append((now, self._power - self._brake))
        window_opens = now + context.period - tuning.jerk_window_s + SAME_TIME_S
        while len(recent) > 1 and recent[1][0] <= window_opens:
            recent.popleft()
        # Part of the uncertainty of each gain will do, since the quickest lag is assumed too.
        strong = (
            _towards(estimated.power, context.upper_bound.power, tuning.start_jerk_share)
            / nominal.power
        )
        weak_power, weak_brake = (
            _towards(
                estimated.force(notch), context.lower_bound.force(notch), tuning.start_hold_share
            )
            / nominal.force(notch)
            for notch in (self._pull, min(self._hold, -1))
        )
        gain = max(strong, conditions.brake_gain, tuning.least_gain_share)
        most = min(force for _, force in recent) + tuning.jerk_window_ms2 / gain

        def is_allowed(notch: int) -> bool:
            power, brake = self._after(nominal.force(notch), context.period)
            rolling = (
                2 * conditions.slope - conditions.resistance
            )  # gravity less running resistance
            holds = power * weak_power + brake * weak_brake >= rolling
            return power - brake <= most and (holds or notch == self._pull)

        chosen = next(filter(is_allowed, range(self._pull, self._hold, -1)), self._hold)
        self.done = nominal.force(self._pull) <= most or now > self._began + tuning.hill_start_s
        self.done |= context.slow_brake is not None  # it would answer a step back too late
        self._time, self._notch = now, self._pull if self.done else chosen
        return self._notch
