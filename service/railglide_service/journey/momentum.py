"""Where a train can start from rest, and where it needs speed to get through."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.compiled import kernel
from railglide.model.profile import Regime
from railglide.model.train import Train
from railglide.physics.forces import Dynamics, advance, dynamics_of
from railglide.physics.grid import Grid, cell_at, cell_index
from railglide.units import Floats

# A start counts on this share of the declared traction, since the train may be heavier.
_TRUSTED_TRACTION = 0.85
# A train gathers this many times the energy that a neutral section needs, to ramp power off.
_RUN_UP = 2.5
# A train keeps this kinetic energy, in J/kg, at the end of a bank or a neutral section.
_LEAST_KINETIC = 0.5**2 / 2


class Momentum(NamedTuple):
    """The least kinetic energy at each node from which full power reaches the stop: by the data
    sheet, and with a margin. It is 0 where the train can start from rest."""

    position: Floats
    needed: Floats
    with_margin: Floats

    def least_speed(self, position: float) -> float:
        return float(np.sqrt(2 * np.interp(position, self.position, self.with_margin)))

    def restart_before(self, place: float) -> float:
        """`place`, or else the last position before it from which the train can start."""
        if self.least_speed(place) == 0:
            return place
        free = self.position[(self.with_margin == 0) & (self.position <= place)]
        return float(free[-1] if len(free) else self.position[0])

    def obstacle(self, grid: Grid, position: float) -> float | None:
        """The first place ahead where the limit is below the speed that is needed there."""
        first = cell_index(grid, position) + 1
        too_slow = self.needed[first:] > grid.limit[first - 1 :] ** 2 / 2
        return float(self.position[first:][too_slow][0]) if too_slow.any() else None


def momentum_of(train: Train, grid: Grid, stop: float) -> Momentum | None:
    """None if the train can start anywhere."""
    full = dynamics_of(train)
    pull = full.traction[0] * _TRUSTED_TRACTION - full.rolling
    if grid.live.all() and grid.resistance.max() < pull:
        return None
    weak = full._replace(traction=full.traction * _TRUSTED_TRACTION)
    needed, with_margin = _needed(full, grid, stop, 1.0), _needed(weak, grid, stop, _RUN_UP)
    return Momentum(grid.position, needed, with_margin)


@kernel
def _needed(train: Dynamics, grid: Grid, stop: float, run_up: float) -> Floats:
    needed = np.zeros(len(grid.position))
    for i in range(cell_index(grid, stop) - 1, -1, -1):
        cell, after = cell_at(grid, i), max(needed[i + 1], _LEAST_KINETIC)
        after *= run_up if grid.live[i] and not grid.live[i + 1] else 1.0
        before = advance(train, cell, Regime.POWER.value, after, -cell.length)
        needed[i] = before if before > _LEAST_KINETIC else 0.0
    return needed
