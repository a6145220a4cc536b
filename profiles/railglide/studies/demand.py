"""What a train takes from the supply, or offers to it, in steps of time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railglide.model.profile import Leg
from railglide.studies.base_run import Case, check_range
from railglide.supply.traces import SAMPLE_S, leg_trace
from railglide.units import Floats

STEP_S = SAMPLE_S
_LONGEST_S = 86_400


@dataclass(frozen=True, eq=False)
class Demand:
    """For each leg and time step: the position, and the joules drawn (negative if returned).

    Each leg includes the dwell after it. `auxiliary` is joules per step, also at a stand.
    """

    drive: Sequence[Floats]
    position: Sequence[Floats]
    dwells: Sequence[float]
    auxiliary: float

    def series(self, dwell_shifts: Sequence[float] = ()) -> tuple[Floats, Floats]:
        """Joules and position by step. A train feeds its own auxiliaries first."""
        shifts = dwell_shifts or [0.0] * len(self.dwells)
        stands = [round((d + s) / STEP_S) for d, s in zip(self.dwells, shifts, strict=True)]
        energy, position = [], []
        for drive, places, stand in zip(self.drive, self.position, [*stands, 0], strict=True):
            energy += [drive, np.zeros(stand)]
            position += [places, np.full(stand, places[-1])]
        return np.concatenate(energy) + self.auxiliary, np.concatenate(position)


def demand_of(case: Case) -> Demand:
    legs = case.profile.legs
    dwells = [
        max(float(legs[k].time[0] - legs[k - 1].time[-1]), 0.0) if case.timetable else case.dwell
        for k in range(1, len(legs))
    ]
    check_range("the journey's time", case.profile.run_time + sum(dwells), 0, _LONGEST_S, "s")
    drive, position = zip(*(_steps(case, leg) for leg in legs), strict=True)
    return Demand(drive, position, dwells, case.train.auxiliary_power * STEP_S)


def _steps(case: Case, leg: Leg) -> tuple[Floats, Floats]:
    trace = leg_trace(case.line, case.train, leg)
    return np.diff(trace.energy), (trace.position[:-1] + trace.position[1:]) / 2
