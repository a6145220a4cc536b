"""A run as rows of position and kinetic energy, and the time that it takes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import kernel
from railglide.physics.forces import speed_of
from railglide.units import Floats

NEVER_S = 1e12  # the time of a run that comes to a stand on the way


class InitialState(NamedTuple):
    position: float
    kinetic: float


class Trajectory(NamedTuple):
    """A run, with constant acceleration and one regime from each row to the next."""

    position: Floats
    kinetic: Floats
    regime: NDArray[np.int8]


def joined(parts: list[Trajectory]) -> Trajectory:
    """Consecutive runs as one. A row that two share is taken from the later run."""
    return Trajectory._make(
        np.concatenate([*(values[:-1] for values in column), column[-1][-1:]])
        for column in zip(*parts, strict=True)
    )


@kernel
def times_of(rows: Trajectory) -> Floats:
    time = np.zeros(len(rows.position))
    for j in range(1, len(time)):
        both = speed_of(rows.kinetic[j - 1]) + speed_of(rows.kinetic[j])
        time[j] = time[j - 1] + min(2 * (rows.position[j] - rows.position[j - 1]) / both, NEVER_S)
    return time
