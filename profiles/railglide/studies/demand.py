"""What a train takes from the supply, or offers to it, in steps of time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railglide.model.profile import Leg
from railglide.studies.base_run import Case, check_range
from railglide.units import Floats

STEP_S = 0.25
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
    count = max(round(leg.run_time / STEP_S), 1)
    edges = np.linspace(leg.time[0], leg.time[-1], count + 1)
    along = np.abs(leg.position - leg.position[0])
    # Acceleration is constant between rows, so the mean of two speeds gives the distance.
    row = np.clip(leg.time.searchsorted(edges, "right") - 1, 0, len(along) - 2)
    speed = (leg.speed[row] + np.interp(edges, leg.time, leg.speed)) / 2
    reached = along[row] + speed * (edges - leg.time[row])
    energy = np.interp(reached, along, np.append(0, np.cumsum(_by_row(case, leg))))
    way = math.copysign(1, leg.position[-1] - leg.position[0])
    return np.diff(energy), leg.position[0] + way * (reached[:-1] + reached[1:]) / 2


def _by_row(case: Case, leg: Leg) -> Floats:
    """The leg's own traction and regeneration, shared among its rows by their power."""
    train, energy = case.train, np.zeros(len(leg.time) - 1)
    for j, seconds in enumerate(np.diff(leg.time)):
        speed, place = leg.speed[j : j + 2].mean(), leg.position[j : j + 2].mean()
        if not any(span.start < place < span.end for span in case.line.neutral_sections):
            force = max(leg.force[j], -train.regen_force(speed))
            energy[j] = (force * speed + train.drive_loss(force, speed)) * seconds
    for rows, total in ((energy > 0, leg.energy.traction), (energy < 0, -leg.energy.regen)):
        if rows.any():
            energy[rows] *= total / energy[rows].sum()
    return energy
