"""What the ATO is doing and will do next, for the cab display."""

from __future__ import annotations

import math

import numpy as np

from railglide.model.profile import Regime
from railglide.physics.phases import Phase, merged, raw_phases
from railglide.physics.trajectory import Trajectory, times_of
from railglide_service.ato.situation import Situation
from railglide_service.guidance.instructions import (
    Forecast,
    Instruction,
    advice_of,
    place_of,
    reason_to_wait,
    standing_at,
    step_below,
)
from railglide_service.guidance.mode import valid_until
from railglide_service.guidance.replan import SPEED_STEP
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Advice, Place, Reason, State
from railglide_service.journey.next_stop import RunToStop

EVERY_S = 0.5  # Advice is sent this often, which is enough for a display.
# A train that needs less deceleration to stand in time is not braking to a stop.
_STOPPING_MS2 = 0.15
# A target speed is rounded up by the first share of a step, or under power by the second.
_ROUNDING, _POWER_ROUNDING = 0.5, 0.85


class AtoAdvice:
    def __init__(self, table_manager: TableManager) -> None:
        self._table_manager = table_manager
        self._given_at, self._last = -math.inf, Instruction("wait", 0.0)

    def for_state(
        self, state: State, now: Situation, held: bool, braking_to: float | None, energy: float
    ) -> tuple[Advice | None, Forecast | None]:
        """There is none while a table is being built, since the arrival is then not known."""
        route, motion = now.order.route, now.now
        awaits_table = route and not (now.lookup or now.is_near or self._table_manager.failure)
        if 0 <= state.time - self._given_at < EVERY_S or awaits_table:
            return None, None
        self._given_at, until = state.time, valid_until(state, now.period) + EVERY_S
        if route is None:
            shown = Instruction("wait" if held else "brake", 0.0, reason="no_permission")
            return advice_of(state, shown, until, motion=motion, energy=energy), None
        if held:
            braking_to = None
        elif self._last[:2] == ("brake", 0) and now.lever.notch < 0:  # it eases off, but stops
            is_needed = motion.speed**2 > 2 * _STOPPING_MS2 * (now.stopping_point - motion.position)
            braking_to = 0.0 if is_needed else braking_to
        forecast = _forecast(now, route, held, braking_to)
        shown = forecast.instructions[0]
        if shown.action == self._last.action == "coast":  # a coast has no speed to keep
            shown = shown._replace(target=min(self._last.target, step_below(now.limit)))
        self._last = forecast.instructions[0] = shown
        about = {"limit": now.limit, "wait": now.order.booked - state.time, "energy": energy}
        return advice_of(state, forecast, until, motion=motion, **about), forecast


def _forecast(now: Situation, route: RunToStop, held: bool, braking_to: float | None) -> Forecast:
    (time, position, _), lookup, stop = now.now, now.lookup, now.stopping_point
    place = place_of(route, stop)
    overdue = time - route.task.arrival
    late = lookup.arrival_error if lookup else overdue if now.is_near else max(overdue, 0.0)
    late = max(late, now.approach.late)
    if held and (lookup is None or stop - position < now.tuning.worth_moving_m):
        return standing_at(now.now, place, late, now.is_flat_out)
    rows = _run_to_stand(now, route, braking_to == 0)
    if rows.kinetic.max() < now.tuning.crawl_ms**2 / 2:  # no table starts a train in its last cell
        rows = _run_to_stand(now, route, is_stopping=True)
    speed, times = np.sqrt(2 * rows.kinetic), time + now.wait + times_of(rows)
    phases = merged(raw_phases(rows.position, speed, times, rows.regime))
    told = [_instruction(phase, route, place) for phase in phases]
    if held:
        reason = reason_to_wait(now.order, time) or "departure"
        told.insert(0, Instruction("wait", 0.0, position, time, reason))
    elif braking_to is not None:
        why: Reason = "limit" if braking_to else place
        brake = Instruction("brake", step_below(min(braking_to, now.limit)), position, time, why)
        told = [brake, *(told[1 + (len(told) > 1 and told[1].action == "brake") :])]
    told[0] = told[0]._replace(target=min(told[0].target, step_below(now.limit)))
    told.append(Instruction("wait", 0.0, rows.position[-1], times[-1], place))
    regenerates = (rows.regime == Regime.REGEN) * 1.0
    return Forecast(rows.position, times, speed, told, place, late, now.is_flat_out, regenerates)


def _run_to_stand(now: Situation, route: RunToStop, is_stopping: bool) -> Trajectory:
    """The table's run from the train's own state. To an end of authority, it keeps the
    approach speed and is braked evenly."""
    _, position, speed = now.now
    stop = max(now.stopping_point, position + 1e-3)
    if is_stopping or now.lookup is None:
        kinetic = np.array([max(speed, now.tuning.crawl_ms) ** 2 / 2, 0.0])
        return Trajectory(np.array([position, stop]), kinetic, np.full(2, Regime.BRAKE, np.int8))
    rows = now.lookup.rows
    places = np.append(min(position, rows.position[0]), rows.position[1:])
    if not now.is_for_authority:
        return rows._replace(position=places)
    places = np.append(places[places < stop], stop)
    brake = now.estimator.brakes[0] * (1 - now.tuning.lost_brake_share)
    most = route.stopping_rate(brake, stop) * (stop - places)
    kinetic = np.interp(places, rows.position, rows.kinetic)
    regime = np.resize(rows.regime, len(places))
    rate = now.approach.slowing if speed > now.approach.most else 0.0
    slowing, cruising = speed**2 / 2 - rate * (places - position), now.approach.speed**2 / 2
    is_timed = np.maximum(slowing, cruising) < kinetic
    kinetic[is_timed] = np.maximum(slowing, cruising)[is_timed]
    regime[is_timed] = Regime.HOLD
    regime[is_timed & (slowing > cruising) & (rate > 0)] = Regime.REGEN
    regime[np.argmax(kinetic[1:] >= most[1:]) :] = Regime.BRAKE
    return Trajectory(places, np.append(kinetic[0], np.minimum(kinetic, most)[1:]), regime)


def _instruction(phase: Phase, route: RunToStop, place: Place) -> Instruction:
    """Its speed is round, never above the limit, and 0 only to stop."""
    speed = max(phase.end_speed, phase.start_speed * (phase.action == "accelerate"))
    rounding = _POWER_ROUNDING if phase.action == "accelerate" else _ROUNDING
    limit = step_below(route.limit_at(min(phase.start + 1, (phase.start + phase.end) / 2)))
    target = speed and min(max(step_below(speed + rounding * SPEED_STEP), SPEED_STEP), limit)
    reason: Reason | None = None if phase.action != "brake" else "limit" if speed else place
    return Instruction(phase.action, target, phase.start, phase.start_time, reason)
