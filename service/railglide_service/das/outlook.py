"""The plan ahead as the adviser weighs it: phases, and what it would cost to leave one out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.physics.course import Course
from railglide.physics.energy import account_for
from railglide.physics.grid import cell_index
from railglide.physics.phases import Phase, merged, raw_phases
from railglide.physics.trajectory import Trajectory, times_of
from railglide.units import Floats


class Outlook(NamedTuple):
    """Times count from now. `impulse` is the speed that the wheels' force has added by each."""

    phases: list[Phase]
    unmerged: list[Phase]
    time: Floats
    speed: Floats
    impulse: Floats

    def speed_range(self, phase: Phase, since: float) -> tuple[float, float]:
        """The lowest and highest speed in what is left of a phase."""
        start = min(max(phase.start_time, since), phase.end_time)
        within = self.speed[(self.time > start) & (self.time <= phase.end_time)]
        speeds = np.append(within, np.interp(start, self.time, self.speed))
        return float(speeds.min()), float(speeds.max())

    def added_by(self, phase: Phase) -> float:
        """How much slower a train is that coasts through this phase. Negative for a brake."""
        start, end = np.interp([phase.start_time, phase.end_time], self.time, self.impulse)
        return float(end - start)

    def lateness_without_power(self) -> float | None:
        """How much later the train arrives if the driver leaves out the power that is due now.
        None unless that is one spell, with a coast or the brake next."""
        first, after = (*self.unmerged, None, None)[:2]
        if not first or not after or first.action != "accelerate" or after.action == "hold":
            return None
        # The kinetic energy that is missing stays missing until the coast ends.
        until = after.end_time if after.action == "coast" else first.end_time
        time = np.linspace(first.end_time / 2, until, 20)
        speed = np.maximum(np.interp(time, self.time, self.speed), first.end_speed / 2)
        missing = self.added_by(first) * first.end_speed
        return float(missing * np.mean(1 / np.maximum(speed, 1.0) ** 2) * np.ptp(time))


NO_OUTLOOK = Outlook([], [], *[np.zeros(1)] * 3)


def outlook_of(course: Course, rows: Trajectory) -> Outlook:
    time, account = times_of(rows), account_for(course, rows)
    phases = raw_phases(rows.position, account.speed, time, rows.regime)
    impulse = np.append(0.0, np.cumsum(account.force[:-1] * np.diff(time)))
    return Outlook(merged(phases), phases, time, account.speed, impulse)


def safe_speed(course: Course, position: float) -> float:
    """Any faster, the planned brake no longer keeps the limits ahead, as on a long descent."""
    cell = cell_index(course.grid, position)
    return float(np.sqrt(2 * course.ceiling[cell : cell + 2].max()))
