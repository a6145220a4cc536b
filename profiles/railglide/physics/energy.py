"""From the rows of a run to its times, forces and energy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.compiled import kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.forces import (
    drive_loss,
    mean_speed,
    regenerated,
    resistance,
    speed_of,
    supply,
    wheel_force,
)
from railglide.physics.grid import cell_index, part_of_cell
from railglide.physics.trajectory import Trajectory
from railglide.units import Floats


class Account(NamedTuple):
    """Per unit of inertial mass. `drawn` and the later fields are energies up to the next row."""

    speed: Floats
    force: Floats
    limit: Floats
    drawn: Floats  # from the supply
    returned: Floats
    resisted: Floats  # gradients included
    friction: Floats
    lost: Floats  # in the drive


@kernel
def account_for(course: Course, rows: Trajectory) -> Account:
    """The forces and energies of a trajectory, whose rows must include the grid's nodes."""
    train, grid, count = course.train, course.grid, len(rows.position)
    speed, force, limit = np.empty(count), np.empty(count), np.empty(count)
    drawn, returned = np.zeros(count), np.zeros(count)
    resisted, friction, lost = np.zeros(count), np.zeros(count), np.zeros(count)
    i = cell_index(grid, rows.position[0])
    for j in range(count - 1):
        start, end = rows.position[j], rows.position[j + 1]
        while grid.position[i + 1] <= start:
            i += 1
        cell = part_of_cell(grid, i, start, end)
        entry, exit_ = rows.kinetic[j], rows.kinetic[j + 1]
        # The force in a coast is zero by definition, whatever the integration's rounding.
        pull = 0.0 if rows.regime[j] == Regime.COAST else wheel_force(train, cell, entry, exit_)
        speed[j], force[j], limit[j] = speed_of(entry), pull, grid.limit[i]
        net = supply(train, cell, pull, entry, exit_) * cell.length
        drawn[j], returned[j] = max(net, 0.0), max(-net, 0.0)
        resisted[j] = resistance(train, cell, mean_speed(entry, exit_)) * cell.length
        friction[j] = (max(-pull, 0.0) - regenerated(train, cell, pull, entry, exit_)) * cell.length
        lost[j] = drive_loss(train, cell, pull, entry, exit_) * cell.length
    speed[-1], force[-1], limit[-1] = speed_of(rows.kinetic[-1]), force[-2], limit[-2]
    return Account(speed, force, limit, drawn, returned, resisted, friction, lost)
