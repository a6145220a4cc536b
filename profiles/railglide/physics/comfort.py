"""Discomfort, as Liu, Cai, Xu and Sun measure it."""

from __future__ import annotations

from railglide.compiled import kernel
from railglide.units import Floats


@kernel
def acceleration_changes(position: Floats, kinetic: Floats) -> float:
    """The sum of the changes in acceleration over a leg, in m/s², starting and ending at zero."""
    total = before = 0.0
    for j in range(len(position) - 1):
        acceleration = (kinetic[j + 1] - kinetic[j]) / abs(position[j + 1] - position[j])
        total += abs(acceleration - before)
        before = acceleration
    return total + abs(before)
