"""Blending two similar runs, for when the running time jumps across the target between them."""

from __future__ import annotations

import numpy as np

from railglide.compiled import inner, kernel
from railglide.model.profile import Regime
from railglide.physics.grid import Grid, node_index
from railglide.physics.trajectory import Trajectory, times_of
from railglide.solvers.curves.switch_points import SHORTEST_ROW_M


@inner
def _kinetic_at(rows: Trajectory, j: int, position: float) -> float:
    share = (position - rows.position[j]) / (rows.position[j + 1] - rows.position[j])
    kinetic: float = (1 - share) * rows.kinetic[j] + share * rows.kinetic[j + 1]
    return kinetic


@kernel
def blend_to_time(grid: Grid, slow: Trajectory, fast: Trajectory, target: float) -> Trajectory:
    """The weighted mean of two runs' kinetic energies that is on time. It too keeps all limits."""
    most = len(slow.position) + len(fast.position)
    position, regime = np.empty(most), np.empty(most, np.int8)
    low, high = np.empty(most), np.empty(most)
    count = a = b = 0
    here, end = slow.position[0], slow.position[-1]
    while here < end:
        a += slow.position[a + 1] <= here
        b += fast.position[b + 1] <= here
        # Merge two switch points that nearly coincide.
        on_node = grid.position[node_index(grid, here)] == here
        if count and not on_node and here - position[count - 1] < SHORTEST_ROW_M:
            count -= 1
        else:
            position[count] = here
            low[count], high[count] = _kinetic_at(slow, a, here), _kinetic_at(fast, b, here)
        regime[count] = slow.regime[a] if slow.regime[a] == fast.regime[b] else Regime.HOLD.value
        count += 1
        here = min(slow.position[a + 1], fast.position[b + 1])
    position[count], regime[count] = end, regime[count - 1]
    low[count], high[count] = slow.kinetic[-1], fast.kinetic[-1]
    count += 1

    rows = Trajectory(position[:count], np.empty(count), regime[:count])
    least, greatest = 0.0, 1.0
    for _ in range(60):
        weight = (least + greatest) / 2
        for j in range(count):
            rows.kinetic[j] = low[j] + weight * (high[j] - low[j])
        miss = times_of(rows)[-1] - target
        if abs(miss) < 1e-4:
            break
        least, greatest = (weight, greatest) if miss > 0 else (least, weight)
    return rows
