"""The run ahead in a driver's terms: actions, round speeds, and the `plan` message."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.physics.phases import Phase, raw_phases
from railglide.physics.trajectory import Trajectory, times_of
from railglide.tables.build import STEP_ROUNDING
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.replan import SPEED_STEP
from railglide_service.interface.messages import Action, Advice, RegimeName, State
from railglide_service.journey.next_stop import RunToStop

REGIME_NAMES: tuple[RegimeName, ...] = ("power", "hold", "coast", "regen", "brake")
# Of a step, added before a target is rounded down. Power is cut by the next advice, so its target
# must not cut it sooner. A target for braking errs low.
_ROUNDING_SHARE = {"accelerate": 0.85, "brake": 0.3}


class Instruction(NamedTuple):
    action: Action
    target: float
    next_action: Action | None = None
    next_target: float | None = None
    next_in: float | None = None


def step_below(speed: float, step: float = SPEED_STEP) -> float:
    return min(math.floor(speed / step + STEP_ROUNDING) * step, speed)


def target_of(phase: Phase, limit: float, step: float = SPEED_STEP) -> float:
    """The phase's speed as a driver is told it: never above the limit, and 0 only to stop."""
    speed = (
        max(phase.start_speed, phase.end_speed) if phase.action == "accelerate" else phase.end_speed
    )
    if speed == 0:
        return 0.0
    rounding = _ROUNDING_SHARE.get(phase.action, 0.5) * step
    return min(max(step_below(speed + rounding, step), step), step_below(limit, step))


def phases_ahead(rows: Trajectory) -> list[Phase]:
    """Unmerged, with times from now."""
    return raw_phases(rows.position, np.sqrt(2 * rows.kinetic), times_of(rows), rows.regime)


def with_next(
    instruction: Instruction,
    phases: list[Phase],
    route: RunToStop,
    position: float,
    lead: float,
    step: float = SPEED_STEP,
) -> Instruction:
    """Add the first of `phases` with another action, shown `lead` seconds before it starts."""
    for phase in phases:
        if phase.action != instruction.action:
            limit = route.limit_at(phase.start + min(1.0, (phase.end - phase.start) / 2))
            distance = max(phase.start - phase.start_speed * lead - position, 0.0)
            return Instruction(
                instruction.action,
                instruction.target,
                phase.action,
                target_of(phase, limit, step),
                distance,
            )
    return Instruction(
        instruction.action, instruction.target, "wait", 0.0, max(route.task.end - position, 0.0)
    )


def advice_of(
    state: State,
    instruction: Instruction,
    until: float,
    *,
    late: float = 0.0,
    motion: Motion | None = None,
    limit: float | None = None,
    wait: float = 0.0,
    energy: float | None = None,
) -> Advice:
    return Advice(
        seq=state.seq,
        time=state.time,
        action=instruction.action,
        target_speed_ms=instruction.target,
        next_action=instruction.next_action,
        next_in_m=instruction.next_in,
        arrival_error_s=late,
        valid_until=until,
        next_target_speed_ms=instruction.next_target,
        position_m=motion and motion.position,
        speed_ms=motion and motion.speed,
        limit_ms=limit,
        departure_in_s=max(wait, 0.0)
        if instruction.action == "wait" and limit is not None
        else None,
        energy_j=energy,
    )
