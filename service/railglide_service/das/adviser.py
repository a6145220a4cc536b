"""What has been shown and announced, to which each new forecast must keep."""

from __future__ import annotations

import math

import numpy as np

from railglide.units import Floats
from railglide_service.das.reading import ACTIONS
from railglide_service.das.rule import SHOWN_S, STEP_S
from railglide_service.guidance.instructions import Instruction

ANNOUNCED_S = 3.0  # an action has been the next one for this long before it is shown
_REMEMBERED_S = 15.0  # longer than any driver's lead


class Adviser:
    """What the driver has seen: the last instructions, and the action that was to follow."""

    def __init__(self, first: Instruction) -> None:
        self._shown = [first._replace(time=-math.inf)]
        self.since = -math.inf
        self._announced, self._announced_at = "", math.inf

    @property
    def instruction(self) -> Instruction:
        return self._shown[-1]

    def show(self, now: Instruction, then: Instruction | None = None) -> None:
        if now.action != self.instruction.action:
            self.since = now.time
        if now[:2] != self.instruction[:2]:
            old = sum(each.time < now.time - _REMEMBERED_S for each in self._shown[1:])
            self._shown = [*self._shown[old:], now]
        if (action := then.action if then else "") != self._announced:
            self._announced, self._announced_at = action, now.time

    def wait(self, now: float) -> None:
        """The train stands, whatever was shown before."""
        if self.instruction.action != "wait":
            self._shown, self.since = [Instruction("wait", 0.0)], now

    def followed(self, now: float, lead: float) -> Floats:
        """For a rollout: until when the driver follows each instruction that has been shown."""
        ends = [*(each.time - now + lead for each in self._shown[1:]), lead]
        rows = zip(ends, self._shown, strict=True)
        return np.array([(end, ACTIONS.index(each.action), each.target) for end, each in rows])

    def earliest(self, now: float) -> Floats:
        """For a rollout: the step from which each action may be shown."""
        if self.instruction.action == "wait" or self.since == -math.inf:
            return np.zeros(len(ACTIONS))
        seconds = np.full(len(ACTIONS), ANNOUNCED_S)
        if self._announced:
            seconds[ACTIONS.index(self._announced)] += self._announced_at - now
        steps: Floats = np.maximum(seconds, self.since + SHOWN_S - now) / STEP_S - 1e-3
        return steps
