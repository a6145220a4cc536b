"""A run as a person would drive it: a few phases, none too brief to act on."""

from __future__ import annotations

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.units import Floats

Driving = Literal["accelerate", "hold", "coast", "brake"]

ACTIONS: tuple[Driving, ...] = ("accelerate", "hold", "coast", "brake", "brake")
"""The driver's action for each `Regime`."""

_BRIEF_S = 5.0
# A brief phase is kept if it changes the speed by more than this. Braking may be for a limit.
_SLIGHT_MS: dict[Driving, float] = {"accelerate": 0.8, "hold": 0.8, "coast": 0.8, "brake": 0.4}


class Phase(NamedTuple):
    action: Driving
    start: float
    end: float
    start_speed: float
    end_speed: float
    start_time: float
    end_time: float

    @property
    def duration(self) -> float:
        return self.end_time - self.start_time

    @property
    def gain(self) -> float:
        return self.end_speed - self.start_speed


def raw_phases(
    position: Floats, speed: Floats, time: Floats, regime: NDArray[np.int8]
) -> list[Phase]:
    """One for each change of action in the rows of a leg."""
    action = np.minimum(regime[:-1], len(ACTIONS) - 2)
    edges = [0, *((action[1:] != action[:-1]).nonzero()[0] + 1).tolist(), len(action)]
    at, fast, when = position.item, speed.item, time.item
    return [
        Phase(ACTIONS[action.item(a)], at(a), at(b), fast(a), fast(b), when(a), when(b))
        for a, b in pairwise(edges)
    ]


def phases_of(
    position: Floats, speed: Floats, time: Floats, regime: NDArray[np.int8]
) -> list[Phase]:
    """The rows of a leg as phases, with brief ones merged into their neighbours."""
    return merged(raw_phases(position, speed, time, regime))


def merged(phases: list[Phase]) -> list[Phase]:
    kept: list[Phase] = []
    carried: Phase | None = None
    for k, phase in enumerate(phases):
        if carried is not None:
            phase, carried = _joined(phase.action, carried, phase), None
        following = phases[k + 1].action if k + 1 < len(phases) else None
        if kept and kept[-1].action == phase.action:
            kept[-1] = _joined(phase.action, kept[-1], phase)
        elif following is None or not _is_brief(phase, following):
            kept.append(phase)
        elif kept and kept[-1].action in ("hold", "coast"):
            kept[-1] = _joined(kept[-1].action, kept[-1], phase)
        else:  # power or brake must not go on for longer than planned
            carried = phase
    return kept


def _is_brief(phase: Phase, following: Driving) -> bool:
    """A cruise or coast before power never counts as brief: it waits for the end of a limit."""
    slight = phase.duration < _BRIEF_S and abs(phase.gain) < _SLIGHT_MS[phase.action]
    return slight and not (following == "accelerate" and phase.action in ("hold", "coast"))


def _joined(action: Driving, first: Phase, second: Phase) -> Phase:
    return first._replace(
        action=action, end=second.end, end_speed=second.end_speed, end_time=second.end_time
    )
