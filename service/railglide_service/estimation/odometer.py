"""What the states show of the odometer: its fixes at balises, and the steps of its speed."""

from __future__ import annotations

import math

from railglide_service.interface.messages import State

SCALE_RUN_M = 50.0  # Two balises must be this far apart to show the wheel's scale.
_FINEST_STEP_MS = 0.02  # A speed in finer steps counts as exact.
COARSEST_STEP_MS = 0.6  # A change of speed above this 2 km/h is a jump, and no sensor's step.


def is_fix(last: State, state: State) -> bool:
    return state.position_error_m < last.position_error_m


class SpeedSteps:
    """A speed that `repeats` under acceleration is a tachometer's, whose 0 may mean a crawl."""

    def __init__(self) -> None:
        self._smallest_change, self.repeats = math.inf, False

    @property
    def step(self) -> float:
        coarse = self.repeats and _FINEST_STEP_MS <= self._smallest_change <= COARSEST_STEP_MS
        return self._smallest_change if coarse else 0.0

    def watch(self, last: State, state: State, accelerating: bool) -> None:
        if change := abs(state.speed_ms - last.speed_ms):
            self._smallest_change = min(self._smallest_change, change)
        elif accelerating and state.position_m != last.position_m:
            self.repeats = True
