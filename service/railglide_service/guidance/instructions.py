"""The run ahead in a driver's terms. Advice and the `plan` message are both read from it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.tables.build import STEP_ROUNDING
from railglide.units import Floats
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.replan import SPEED_STEP
from railglide_service.interface.messages import Action, Advice, Place, Reason, RegimeName, State
from railglide_service.journey.next_stop import DrivingOrder, RunToStop

REGIME_NAMES: tuple[RegimeName, ...] = ("power", "hold", "coast", "regen", "brake")
_AT_MARK_M = 1.0  # A train that stands no further short of its mark for an authority has arrived.


class Instruction(NamedTuple):
    """An action, and where and when it comes on display."""

    action: Action
    target: float
    position: float = 0.0
    time: float = 0.0
    reason: Reason | None = None


class Forecast(NamedTuple):
    """The run to where the train must next stand. The first instruction is on display now, and
    each differs in its action from the one before."""

    position: Floats
    time: Floats
    speed: Floats
    instructions: list[Instruction]
    ends_at: Place
    late: float  # at the next stop, if no authority holds the train
    is_flat_out: bool
    regenerates: Floats = np.zeros(0)  # 1 at each point where the electric brake does alone


def step_below(speed: float, step: float = SPEED_STEP) -> float:
    return min(math.floor(speed / step + STEP_ROUNDING) * step, speed)


def place_of(route: RunToStop, stopping_point: float) -> Place:
    if stopping_point > route.task.end - _AT_MARK_M:
        return "stop"
    return "authority" if route.end_of_authority == route.imposed.authority else "closure"


def reason_to_wait(order: DrivingOrder, now: float) -> Reason | None:
    """Why the journey keeps a standing train where it is."""
    if order.route is None:
        return "no_permission"
    if order.kept_by == "hold" or (order.kept_by and now >= order.booked):
        return order.kept_by
    return "departure" if order.departure > now else None


def standing_at(motion: Motion, place: Place, late: float, is_flat_out: bool) -> Forecast:
    """For a train that has come to where it must stand."""
    time, position, _ = motion
    rows = np.full(2, position), np.full(2, time), np.zeros(2)
    return Forecast(
        *rows, [Instruction("wait", 0.0, position, time, place)], place, late, is_flat_out
    )


def advice_of(
    state: State,
    told: Forecast | Instruction,
    until: float,
    *,
    motion: Motion | None = None,
    limit: float | None = None,
    wait: float = 0.0,
    energy: float | None = None,
) -> Advice:
    """`wait` is the time until the booked departure."""
    now, then, *_ = (*told.instructions, None) if isinstance(told, Forecast) else (told, None)
    assert now is not None
    is_held = now.reason not in ("departure", "doors") and wait <= 0
    return Advice(
        seq=state.seq,
        time=state.time,
        action=now.action,
        target_speed_ms=now.target,
        reason=now.reason,
        next_action=then and then.action,
        next_target_speed_ms=then and then.target,
        next_reason=then and then.reason,
        next_in_m=then and max(then.position - now.position, 0.0),
        next_in_s=then and max(then.time - now.time, 0.0),
        arrival_error_s=told.late if isinstance(told, Forecast) else 0.0,
        valid_until=until,
        position_m=motion and motion.position,
        speed_ms=motion and motion.speed,
        limit_ms=limit,
        departure_in_s=max(wait, 0.0) if now.action == "wait" and not is_held else None,
        energy_j=energy,
    )
