"""Errors in the line's gradients, which would otherwise pass for resistance or for a force.

Each stretch may be steeper than the map has it, and each change of gradient may lie elsewhere. Runs
over the same place share those errors, with opposite signs in the two directions. They act on the
speed linearly, so they are solved for apart from the train.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from railglide.model.line import Line
from railglide.units import GRAVITY, Floats
from railglide_service.estimation.train_model import MAP_M, MAP_MS2

_LONGEST_STRETCH_M = 1000.0  # a longer gradient of the map may hide several
_SHORTEST_TRAIN_M = 5.0  # so that even a point meets a change over some distance
# Standard deviations to try, as multiples of the bounds that the filter allows a map.
_SIZES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_PROVEN = 5.0  # the logarithm of the odds at which the map is no longer taken as exact


class Window(NamedTuple):
    """`middle` is where the train's middle is, in the line's own chainage."""

    way: int
    time: Floats
    middle: Floats


def effects_of(line: Line, length: float, windows: Iterable[Window]) -> sparse.csr_matrix:
    """On the speed in each row, less the window's mean, of each error at the filter's bound."""
    grid = np.arange(line.stops[0].position, line.stops[-1].position, _LONGEST_STRETCH_M)
    edges = np.union1d(line.gradients.starts[1:], grid)
    changes = np.diff([line.gradients.values[0], *map(line.gradients.at, edges.tolist())])
    length, blocks = max(length, _SHORTEST_TRAIN_M), []
    for way, time, middle in windows:
        first, last = edges.searchsorted((middle.min() - length / 2, middle.max() + length / 2))
        beyond = np.clip((middle[:, None] - edges[first:last]) / length + 0.5, 0, 1)
        within = -np.diff(beyond, prepend=1.0, append=0.0)
        seconds = np.diff(time)[:, None]
        speeds = np.maximum(np.abs(np.diff(middle))[:, None] / seconds, 1.0)
        steeper = way * MAP_MS2 * (within[1:] + within[:-1]) / 2 * seconds
        moved = MAP_M * GRAVITY * changes[first:last] * np.diff(beyond, axis=0) / speeds
        gained = np.pad(np.hstack([steeper, moved]).cumsum(axis=0), ((1, 0), (0, 0)))
        columns = np.r_[first : last + 1, len(edges) + 1 + first : len(edges) + 1 + last]
        rows = np.arange(len(time) + 1) * len(columns)
        entries = (gained - gained.mean(axis=0)).ravel(), np.tile(columns, len(time)), rows
        blocks.append(sparse.csr_matrix(entries, (len(time), 2 * len(edges) + 1)))
    effects = sparse.vstack(blocks, format="csr")
    return effects[:, np.unique(effects.indices)]


class MapErrors:
    """For rows with these `weights`. Its `size` is the one under which `errors` are likeliest."""

    def __init__(self, effects: sparse.csr_matrix, weights: Floats, errors: Floats) -> None:
        self._effects, self._weights = effects, weights
        weighted = sparse.diags(weights) @ effects
        normal, pulls = weighted.T @ weighted, weighted.T @ (weights * errors)
        self.size, best = 0.0, _PROVEN
        self._solver: SuperLU | None = None
        for size in _SIZES:
            solver = splu((size**2 * normal + sparse.identity(len(pulls))).tocsc())
            spread = np.log(np.abs(solver.U.diagonal())).sum()
            if (odds := (size**2 * pulls @ solver.solve(pulls) - spread) / 2) > best:
                self.size, self._solver, best = size, solver, odds

    def taken_from(self, errors: Floats) -> tuple[Floats, Floats]:
        """What is left of them, and the map's errors in standard deviations."""
        if self._solver is None:
            return errors, np.zeros(0)
        found = self._solver.solve(self.size * (self._effects.T @ (self._weights**2 * errors)))
        return errors - self.size * (self._effects @ found), found
