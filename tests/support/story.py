"""A run as the driver sees it, frame by frame, and whether its frames agree with each other."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple
from unittest.mock import patch

from railglide_hil.run.in_process import run_in_process
from railglide_service.core.core import Core
from railglide_service.interface.messages import Advice, Plan

LEAD_S, ANNOUNCED_S = 3.5, 3.0
ACTIONS = {
    "power": "accelerate",
    "hold": "hold",
    "coast": "coast",
    "regen": "brake",
    "brake": "brake",
}


class Frame(NamedTuple):
    advice: Advice
    plan: Plan

    @property
    def is_on_the_strip(self):
        way = self.advice.direction
        places, here = [way * at for at in self.plan.position_m], way * self.advice.position_m
        first, last = (bisect_right(places, here + s * self.advice.speed_ms) for s in (0, LEAD_S))
        return self.advice.action in map(
            ACTIONS.get, self.plan.regime[max(first - 1, 0) : last + 1]
        )


def watched(*case, **options):
    """The result of `run_in_process`, and its frames."""
    frames, plans, step = [], [Plan()], Core.step

    def watch(core, event):
        outputs = step(core, event)
        plans.extend(each for each in outputs if isinstance(each, Plan))
        frames.extend(Frame(each, plans[-1]) for each in outputs if isinstance(each, Advice))
        return outputs

    with patch.object(Core, "step", watch):
        return run_in_process(*case, **options), frames


def on_the_strip(frames):
    """For each frame in which the train is to run."""
    return [f.is_on_the_strip for f in frames if f.advice.action != "wait" and f.plan.position_m]


def changes(frames):
    """The advice at each change of action, and whether that was the next one 3 s before."""
    told, times = [f.advice for f in frames], [f.advice.time for f in frames]
    for before, now in pairwise(told):
        if now.action != before.action:
            earlier = told[max(bisect_right(times, now.time - ANNOUNCED_S + 1e-6) - 1, 0)]
            yield now, earlier.next_action == now.action
