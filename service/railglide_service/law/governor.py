"""The highest notch, up to the one that is wanted, from which the train can keep all its limits.

This is a reference governor (Garone, Di Cairano and Kolmanovsky, 2017,
doi:10.1016/j.automatica.2016.08.013). Each notch is tried in up to four predictions.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.units import KMH, Floats
from railglide_service.estimation import train_model as element
from railglide_service.interface.messages import Cause
from railglide_service.journey.next_stop import RunToStop
from railglide_service.law import caution
from railglide_service.law.lever import JERK_WINDOW_S, SAME_TIME_S, LeverState
from railglide_service.law.rollout import Envelope, Manoeuvre, Outcome, lowest_allowed, roll_out
from railglide_service.law.situation import Situation

_FULL_BRAKE = np.ones(len(element.BRAKE_SPEEDS))


def lowest_column(lever: LeverState, time: float, change: float) -> int:
    return int(lowest_allowed(lever.table, lever.column, time, change, JERK_WINDOW_S - SAME_TIME_S))


class Bound(NamedTuple):
    """Why a notch is not safe, and the speed to which the train must come."""

    cause: Cause
    speed: float


class Decision(NamedTuple):
    column: int
    bound: Bound | None = None
    fault: str | None = None


class Governor:
    """For one state."""

    def __init__(self, situation: Situation, route: RunToStop, envelope: Envelope) -> None:
        self._now, self._route, self._envelope = situation, route, envelope
        tuning, estimator, stop = situation.tuning, situation.estimator, situation.stopping_point
        self._brake = caution.planned_brake(estimator, route, stop, tuning.mark_sigmas, tuning)
        self._wheel = caution.wheel_error(estimator, tuning)
        self._drift = caution.map_error(estimator, tuning)
        self._margin = tuning.limit_margin_ms + tuning.limit_sigmas * estimator.best.reading_sigma()
        self._margin += situation.order.speed_margin + tuning.slow_states_ms2 * max(
            situation.period - 0.25, 0.0
        )
        self._change = tuning.jerk_share * situation.train.max_jerk * JERK_WINDOW_S
        periods = math.ceil(JERK_WINDOW_S / situation.period - 10 * SAME_TIME_S)
        self._window = periods * situation.period - 10 * SAME_TIME_S
        self._short = 0.0  # of the stopping point, in the last prediction

    def decide(self, wanted: int) -> Decision:
        now, lever = self._now, self._now.lever
        present, time = lever.column, now.now.time
        lowest = lowest_column(lever, time, self._change)
        kept = min(max(wanted, lowest), present)
        if bound := self._bound(kept, now.period):
            return self._lower(kept, lowest, bound)
        if self._tests_brake():
            return Decision(lowest, Bound(self._stop_cause, 0.0))
        if wanted <= present:
            return Decision(kept)
        friction = now.estimator.x.item(element.FRICTION) * -lever.forces[0]
        return self._raise(
            min(
                wanted,
                lever.highest_allowed(
                    time, self._change, friction, now.estimator.model.release_lag
                ),
            )
        )

    def _tests_brake(self) -> bool:
        """Only the last notch shows how strong the brake is, and margins are wide until then."""
        now, estimator = self._now, self._now.estimator
        if not estimator.brake_test_s or now.lever.force > now.lever.forces[0] / 2:
            return False
        has_room = (
            now.now.speed > -now.lever.forces[0] * 7 * now.delay and self._short < 3 * now.now.speed
        )
        unsure = estimator.best.full_brake()[2][1] > now.tuning.tested_share
        return has_room and unsure and caution.brake_grip(estimator, self._route) == math.inf

    def _raise(self, most: int) -> Decision:
        now, lever, tuning = self._now, self._now.lever, self._now.tuning
        present, speed = lever.column, now.now.speed
        if most == present:
            return Decision(present)
        if self._short < tuning.short_m * max(now.delay, 1.0) and speed > 0:
            return Decision(present, Bound(self._stop_cause, 0.0))
        hold = max(tuning.raised_s, now.delay / 3)
        stranded = speed < tuning.inching_ms and self._short > tuning.overrun_m / 2 * max(
            now.delay / 3, 1.0
        )
        if 0 < speed < tuning.inching_ms and not stranded and present < lever.zero:
            most = min(most, lever.zero - 1)  # it is to stand on the brake
        if speed == 0 or (stranded and present >= lever.zero - 1):
            hold = max(speed / tuning.raised_ms2, now.period)
        if most == present or (bound := self._bound(most, hold, raised=True)) is None:
            return Decision(most)
        if now.now.time - lever.changed_at < min(hold, speed / tuning.raised_ms2) / 3:
            return Decision(present, bound)
        safe, unsafe, column = present, most, present + 1
        while safe < column < unsafe:
            if self._bound(column, hold, raised=True):
                unsafe = column
            else:
                safe = column
            column = (safe + unsafe) // 2
        return Decision(safe, bound)

    def _lower(self, unsafe: int, lowest: int, bound: Bound) -> Decision:
        now, lever = self._now, self._now.lever
        grip = caution.brake_grip(now.estimator, self._route)
        carried = next(
            c for c in range(lever.zero) if lever.least[c] >= -grip or c == lever.zero - 1
        )
        floor = min(max(lowest, carried), unsafe)
        if floor == unsafe or self._bound(floor, now.tuning.stride_s):
            return self._at_worst(floor, bound)
        safe = floor
        while (column := (safe + unsafe) // 2) > safe:
            if self._bound(column, now.tuning.stride_s):
                unsafe = column
            else:
                safe = column
        return Decision(safe, bound)

    def _at_worst(self, floor: int, bound: Bound) -> Decision:
        """The margins are used up. The bounds of jerk and adhesion yield to a limit itself."""
        now, x = self._now, self._now.estimator.x
        grip = (
            np.maximum(self._brake.limits / self._brake.limits.max(), 0.0)
            if self._brake.limits[2] > 0.85
            else self._brake.limits
        )
        found = self._roll(x, grip, floor, now.period, margin=0.0, since=now.delay / 2)
        slow = now.now.speed < now.tuning.crawl_ms
        rolls_back = slow and found.holding < 1 and now.lever.notch >= 0
        if not (self._breach(found, 0.0) or rolls_back):
            return Decision(floor, bound)
        found = self._roll(x, _FULL_BRAKE, 0, now.period, margin=0.0, since=now.delay / 2)
        return Decision(0, bound, self._breach(found, now.tuning.overspeed_ms))

    def _breach(self, found: Outcome, tolerance: float) -> str | None:
        now, route = self._now, self._route
        if found.excess > tolerance and not found.protected:
            return f"too near to brake for the limit of {found.limit / KMH:.0f} km/h ahead"
        if found.stop > route.end_of_authority:
            place = route.chainage(route.end_of_authority)
            return f"too near to stop at the end of authority at {place:g} m"
        if found.stop > route.task.end + now.tuning.overrun_m + 10 * tolerance + 0.02 * (
            route.task.end - now.now.position
        ):
            return f"too near to stop at {route.chainage(route.task.end):g} m"
        return "too near to brake under the protection" if found.excess > tolerance else None

    @property
    def _stop_cause(self) -> Cause:
        return "authority" if self._now.is_for_authority else "stop"

    def _bound(self, column: int, hold: float, raised: bool = False) -> Bound | None:
        """None if the train may have this notch for `hold` seconds."""
        now, tuning, lever = self._now, self._now.tuning, self._now.lever
        mark, x = now.stopping_point, now.estimator.x
        found = self._roll(
            x, self._brake.mark, column, hold, raised, drift=tuning.map_m, since=4 * now.delay
        )
        self._short, stop = mark - found.stop, found.stop
        if self._short < -tuning.past_m * (not raised) or (raised and found.restarts):
            return Bound(self._stop_cause, 0.0)
        halts_by_gravity = lever.forces[column] < now.place.rise and now.is_near
        if (
            (column < lever.zero or halts_by_gravity)
            and found.holding < tuning.holding_share
            and now.now.speed > 0
        ):
            return Bound(self._stop_cause, 0.0)
        if raised and lever.notch < 0 and now.place.slope > 0 and now.now.speed > 0:
            longer = max(hold, now.delay + JERK_WINDOW_S)
            slow = now.now.speed < longer * (now.place.resistance - lever.force)
            if slow and column >= lever.zero:
                held = self._roll(x, _FULL_BRAKE, column, longer)
                if held.seconds < longer + now.delay and (
                    held.holding < tuning.holding_share or held.restarts
                ):
                    return Bound("start", 0.0)
        unsure = {"margin": self._margin, "wheel": self._wheel, "drift": self._drift}
        limits = self._roll(
            now.cautious,
            self._brake.limits,
            column,
            hold,
            raised,
            since=now.estimator.model.dead_time + 0.3,
            **unsure,
        )
        if limits.excess > 0:
            cause: Cause = "limit_ahead" if limits.limit < now.limit else "limit"
            return Bound("protection" if limits.protected else cause, limits.limit)
        authority = self._route.interval.may_reach(self._route.end_of_authority)
        if authority - stop < 2 * (limits.stop - now.now.position):
            weak = now.cautious.copy()
            weak[element.BRAKE + 1 : element.NOTCH] *= 1 - tuning.lost_brake_share
            if self._roll(weak, self._brake.limits, column, hold, raised).stop > max(
                authority - 0.1, mark + tuning.past_m
            ):
                return Bound("authority", 0.0)
        since = tuning.level_delays_share * now.delay
        if now.now.speed + (hold + since) * max(
            lever.most[column] - now.place.resistance, lever.force - now.place.resistance, 0.0
        ) + since + self._margin < now.limit * (1 - self._wheel):
            return None
        unsure["margin"] += tuning.level_margin_ms + raised * self._band(hold)
        level = self._roll(
            now.cautious,
            _FULL_BRAKE,
            column,
            hold,
            raised,
            level=tuning.level_ms2,
            since=since,
            **unsure,
        )
        return Bound("limit", level.limit) if level.excess > 0 else None

    def _band(self, hold: float) -> float:
        """No notch holds a limit exactly, so two alternate. This much room makes them do so
        slowly, beyond what the higher gains in `hold` seconds."""
        lever, tuning, resistance = self._now.lever, self._now.tuning, self._now.place.resistance
        step, falling = (
            lever.step_at(resistance),
            resistance - lever.forces[lever.at_most(resistance)],
        )
        swing = falling * (step - falling) / max(step, 1e-6)  # m/s, for each second of a cycle
        return max(
            min(tuning.cycle_s * swing, tuning.band_ms) - (step - falling) * hold,
            tuning.level_margin_ms,
        )

    def _roll(
        self,
        x: Floats,
        brake: Floats,
        column: int,
        hold: float,
        eases: bool = False,
        margin: float = -1.0,
        wheel: float = 0.0,
        drift: float = 0.0,
        level: float = 0.0,
        since: float = 0.0,
    ) -> Outcome:
        now, estimator = self._now, self._now.estimator
        numbers = (
            now.now.time,
            estimator.best.acceleration,
            float(column),
            hold,
            float(eases),
            self._change * now.tuning.ramp_share,
            self._window,
            now.stopping_point,
            margin,
            wheel,
            drift,
            level,
            since,
        )
        return roll_out(
            estimator.model,
            self._envelope,
            estimator.commands,
            now.lever.table,
            x,
            brake,
            now.lever.column,
            numbers,
        )
