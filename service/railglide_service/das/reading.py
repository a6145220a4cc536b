"""From the rows of a rollout to the instructions that the driver will be shown."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from railglide.tables.driver_margins import DRIVER_UNDER_LIMIT_MS
from railglide.units import Floats
from railglide_service.das.rollout import ACTION, POSITION, SPEED, TARGET, TIME
from railglide_service.das.rule import (
    ACCELERATE,
    BRAKE,
    BRIEF_S,
    COAST,
    CRUISE,
    SHOWN_S,
    Habits,
)
from railglide_service.guidance.instructions import Instruction, step_below
from railglide_service.interface.messages import Action, Place, Reason

ACTIONS: tuple[Action, ...] = ("wait", "accelerate", "hold", "coast", "brake")
"""By their numbers in a rollout."""


def spells_of(rows: Floats) -> list[tuple[int, int, int]]:
    """Each action with its first row and the row after its last. The first is the one on display.

    At its target, accelerating or braking keeps that speed, so a brief cruise is left out.
    """
    action = rows[:, ACTION].astype(int)
    edges = [0, *((action[1:] != action[:-1]).nonzero()[0] + 1).tolist(), len(action)]
    spells: list[tuple[int, int, int]] = []
    for first, last in pairwise(edges[:-1] if len(edges) > 2 else edges):
        own, before = action.item(first), spells[-1][0] if spells else None
        is_brief = own == CRUISE and before in (ACCELERATE, BRAKE) and last - first < BRIEF_S
        # The brake must have been announced, so nothing else is begun just before it.
        is_last_minute = own != BRAKE and last - first < SHOWN_S - 1 and action.item(last) == BRAKE
        if own == before or is_brief or (is_last_minute and before in (ACCELERATE, CRUISE, COAST)):
            spells[-1] = (spells[-1][0], spells[-1][1], last)
        else:
            spells.append((own, first, last))
    return spells


def instructions_of(rows: Floats, habits: Habits, now: float, place: Place) -> list[Instruction]:
    """The last is to wait at the end. An action that is due now replaces the one on display."""
    spells = spells_of(rows)
    if len(spells) > 1 and spells[1][1] == 1:
        del spells[0]
    found: list[Instruction] = []
    for action, first, last in spells:
        first = max(first, 1)
        shown = max(rows.item(first, TIME) - habits.lead, 0.0) if found else 0.0
        position = float(np.interp(shown, rows[:, TIME], rows[:, POSITION]))
        target = _target(rows[first : max(last, first + 1) + 1], action, habits.step, not found)
        reason: Reason | None = None if action != BRAKE else "limit" if target else place
        found.append(Instruction(ACTIONS[action], target, position, now + shown, reason))
    return [
        *found,
        Instruction("wait", 0.0, rows.item(-1, POSITION), now + rows.item(-1, TIME), place),
    ]


def _target(rows: Floats, action: int, step: float, is_shown: bool) -> float:
    """`rows` are those of one spell, and the one after."""
    targets = rows[:-1, TARGET] if len(rows) > 1 else rows[:, TARGET]
    if action == ACCELERATE:
        top = rows[:, SPEED].max()
        return float(min(targets.max(), max(np.ceil(top / step - 0.1), 1) * step))
    if action == COAST:
        return max(step_below(rows.item(-1, SPEED) + step / 2, step), step)
    if action == BRAKE:
        # With time in hand the run brakes early and gently, and the target follows it in steps.
        steps = targets[: 2 if is_shown else None]
        speed = steps[steps > 0].min() if steps[0] else 0.0
        return speed and max(
            step_below(float(speed) + DRIVER_UNDER_LIMIT_MS + step / 4, step), step
        )
    return float(targets[0])
