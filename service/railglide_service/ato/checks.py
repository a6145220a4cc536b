"""Whether the train may have a notch for a while: the predictions that it must pass."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.units import KMH, Floats
from railglide_service.ato import caution
from railglide_service.ato.lever import JERK_WINDOW_S, SAME_TIME_S
from railglide_service.ato.rollout import Envelope, Outcome, Watch, roll_out
from railglide_service.ato.situation import Situation
from railglide_service.estimation import train_model as element
from railglide_service.estimation.train_model import TrainModel
from railglide_service.interface.messages import Cause
from railglide_service.journey.next_stop import RunToStop

_FULL_BRAKE = np.ones(len(element.BRAKE_SPEEDS))


class Bound(NamedTuple):
    """Why a notch is not safe, and the speed to which the train must come."""

    cause: Cause
    speed: float = 0.0


class Trial(NamedTuple):
    """A notch kept for `kept_s`. After a `raised` notch, the planned brake alone must do."""

    column: int
    kept_s: float
    raised: bool = False


class Checks:
    """For one state. `short` is how far before its stopping point the last trial stood."""

    def __init__(self, now: Situation, route: RunToStop, envelope: Envelope) -> None:
        self._now, self._route, self._envelope = now, route, envelope
        tuning, estimator = now.tuning, now.estimator
        self.short, self.stop = 0.0, Bound("authority" if now.is_for_authority else "stop")
        sigmas = tuning.late_sigmas if now.is_flat_out else tuning.mark_sigmas
        self._brake = caution.planned_brake(estimator, route, now.stopping_point, sigmas, tuning)
        margin = tuning.limit_margin_ms + tuning.limit_sigmas * estimator.best.reading_sigma()
        margin += tuning.slow_states_ms2 * max(now.period - tuning.usual_period_s, 0.0)
        margin, wheel = margin + now.order.speed_margin, caution.wheel_error(estimator, tuning)
        since = self._unavoidable = estimator.model.dead_time + tuning.answer_s
        if 0 < now.now.speed * (1 + wheel) + margin - now.limit < tuning.overspeed_ms:
            since += now.delay  # a margin that is already used up is won back gently
        self._watch = Watch(margin, wheel, caution.map_error(estimator, tuning), since=since)
        # The lever moves only with a state, so a window may last longer than a second.
        self._window = math.ceil((JERK_WINDOW_S - SAME_TIME_S) / now.period) * now.period

    def bound(self, trial: Trial) -> Bound | None:
        """None if the trial is safe."""
        return self._mark(trial) or self._pull(trial) or self._limits(trial) or self._level(trial)

    def _mark(self, trial: Trial) -> Bound | None:
        """The estimated train stops by its stopping point, and stays there."""
        now, tuning = self._now, self._now.tuning
        watch = Watch(drift=element.MAP_M, since=tuning.last_delays_share * now.delay)
        found = self._roll(now.estimator.x, self._brake.mark, trial, watch)
        self.short, slowest = now.stopping_point - found.stop, now.estimator.slowest
        is_close = self.short < now.now.speed * now.delay + tuning.inching_m
        if is_close and slowest is not now.estimator.best:
            blend = self._roll(slowest.x, self._brake.mark, trial, watch, slowest.model)
            past = tuning.blend_past_m * (1 - min(slowest.log_likelihood, 0.0))
            self.short = min(self.short, now.stopping_point + past - blend.stop)
            found = found._replace(holding=min(found.holding, blend.holding))
        if (self.short < 0 or found.restarts) if trial.raised else self.short < -tuning.past_m:
            return self.stop
        # Near the mark, power that is weak or comes after the brake still ends in a halt.
        lever = now.lever
        fades = lever.forces[trial.column] < now.place.rise or lever.column < lever.zero
        halts = now.now.speed > 0 and (trial.column < lever.zero or (fades and now.is_near))
        return self.stop if halts and found.holding < tuning.holding_share else None

    def _pull(self, trial: Trial) -> Bound | None:
        """Uphill, a train that is let off the brake has its power on before it halts."""
        now, lever = self._now, self._now.lever
        if not (lever.column < lever.zero <= trial.column and now.place.slope > 0):
            return None
        kept_s = max(trial.kept_s, now.delay + JERK_WINDOW_S)
        if not 0 < now.now.speed < kept_s * (now.place.resistance - lever.force):
            return None
        found = self._roll(now.estimator.x, _FULL_BRAKE, Trial(trial.column, kept_s), Watch())
        fails = found.holding < now.tuning.holding_share or found.restarts
        return Bound("start") if fails and found.seconds < kept_s + now.delay else None

    def _limits(self, trial: Trial) -> Bound | None:
        """The cautious train keeps all limits, and its authority with a brake that is failing."""
        now, tuning, brake = self._now, self._now.tuning, self._brake.limits
        found = self._roll(now.cautious, brake, trial, self._watch_of(trial))
        if found.excess > 0:
            cause: Cause = "limit_ahead" if found.limit < now.limit else "limit"
            return Bound("protection" if found.protected else cause, found.limit)
        authority = self._route.interval.may_reach(self._route.end_of_authority)
        if found.stop + 2 * (found.stop - now.now.position) < authority:
            return None
        weak = now.cautious.copy()
        weak[element.BRAKE + 1 : element.NOTCH] *= 1 - tuning.lost_brake_share
        last = max(authority - tuning.before_authority_m, now.stopping_point + tuning.past_m)
        return Bound("authority") if self._roll(weak, brake, trial, Watch()).stop > last else None

    def _watch_of(self, trial: Trial) -> Watch:
        """A notch that rises or gains speed gets no extra time to win back a margin, since the
        limit might end in that time and hide the excess."""
        lever, place = self._now.lever, self._now.place
        gains = lever.most[trial.column] > place.resistance - place.slope + place.fall
        if not gains and (
            trial.column < lever.column or trial.column == lever.column <= lever.zero
        ):
            return self._watch
        since = 0.0 if trial.column > max(lever.column, lever.zero) else self._unavoidable
        return self._watch._replace(since=since)

    def _level(self, trial: Trial) -> Bound | None:
        """The present limit can be kept without more brake than the gradient needs."""
        now, tuning, watch = self._now, self._now.tuning, self._watch
        since = tuning.level_delays_share * now.delay
        is_slow = now.delay > tuning.slow_brake_s
        if is_slow and trial.raised:  # the brake is slow to come on again
            trial = trial._replace(kept_s=now.delay)
        force = max(now.lever.most[trial.column], now.lever.force, now.place.resistance)
        gain = (trial.kept_s + since) * (force - now.place.resistance + tuning.steepest_ms2)
        if (now.now.speed + gain + watch.margin) * (1 + watch.wheel) < now.limit:
            return None
        margin = watch.margin + tuning.level_margin_ms + trial.raised * self._band(trial.kept_s)
        if is_slow and now.lever.notch >= 0:  # a heavy application would take long to release
            since = watch.since
        watch = watch._replace(margin=margin, since=since, level=tuning.level_ms2)
        found = self._roll(now.cautious, _FULL_BRAKE, trial, watch)
        return Bound("limit", found.limit) if found.excess > 0 else None

    def _band(self, kept_s: float) -> float:
        """No notch cruises at a limit exactly, so two alternate. This much room makes them do so
        slowly, beyond what the higher gains in `kept_s`."""
        now, tuning, resistance = self._now, self._now.tuning, self._now.place.resistance
        step = now.lever.step_at(resistance)
        falling = resistance - now.lever.forces[now.lever.at_most(resistance)]
        swing = falling * (step - falling) / max(step, 1e-6)  # m/s, for each second of a cycle
        to_go = (now.stopping_point - now.now.position) / max(now.now.speed, tuning.crawl_ms)
        to_go = tuning.cycle_s if now.is_flat_out else to_go
        cycle = min(tuning.cycle_s, tuning.cycle_share * to_go)
        band = min(cycle * swing, tuning.band_ms)
        return max(band - (step - falling) * kept_s, tuning.level_margin_ms)

    def fails(self, column: int) -> bool:
        """Whether the estimated train would break a rule itself, and not only a margin."""
        now, brake = self._now, self._brake.limits
        on_poor_rails = caution.brake_grip(now.estimator, self._route) < math.inf
        found = self._without_margins(column, brake if on_poor_rails else _FULL_BRAKE)
        is_slow = now.now.speed < now.tuning.crawl_ms and now.lever.notch >= 0
        return bool(self._breach(found, 0.0)) or (is_slow and found.holding < 1)

    def fault(self) -> str | None:
        """In words, what not even the full brake, at once, can keep."""
        return self._breach(self._without_margins(0, _FULL_BRAKE), self._now.tuning.overspeed_ms)

    def _without_margins(self, column: int, brake: Floats) -> Outcome:
        now = self._now
        watch = Watch(margin=0.0, since=now.delay / 2)
        return self._roll(now.estimator.x, brake, Trial(column, now.period), watch)

    def _breach(self, found: Outcome, overspeed: float) -> str | None:
        now, route, tuning = self._now, self._route, self._now.tuning
        if found.excess > overspeed and not found.protected:
            return f"too near to brake for the limit of {found.limit / KMH:.0f} km/h ahead"
        if found.stop > route.end_of_authority:
            place = route.chainage(route.end_of_authority)
            return f"too near to stop at the end of authority at {place:g} m"
        way = route.task.end - now.now.position
        if found.stop > route.task.end + tuning.overrun_m + tuning.overrun_share * way:
            return f"too near to stop at {route.chainage(route.task.end):g} m"
        return "too near to brake under the protection" if found.excess > overspeed else None

    def _roll(
        self, x: Floats, brake: Floats, trial: Trial, watch: Watch, model: TrainModel | None = None
    ) -> Outcome:
        now, estimator = self._now, self._now.estimator
        start = now.now.time, estimator.best.acceleration, now.stopping_point
        ramp = now.change * now.tuning.ramp_share, self._window - SAME_TIME_S
        moves = now.lever.column, trial.column, trial.kept_s, trial.raised
        tables = estimator.commands, now.lever.table, x, brake
        return roll_out(
            model or estimator.model, self._envelope, *tables, start, moves, ramp, (*watch,)
        )
