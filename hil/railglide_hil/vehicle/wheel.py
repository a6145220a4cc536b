"""The measuring wheel, which misreads while it slips or slides."""

from __future__ import annotations

from railglide.units import KMH

MOST_SLIP_MS = 15 * KMH
"""The greatest misreading, as recorded on trams (second-hand)."""
BUILD_UP_S, RECOVERY_S = 2.0, 1.0
"""The times to reach the greatest misreading, and to lose it again. Assumed values."""


class Wheel:
    """`speed_error` is its rim speed less the train's speed, and `distance_error` the integral.

    `slipped` is the integral of the error's size, so it never falls.
    """

    def __init__(self) -> None:
        self.slipping = False
        self.speed_error = self.distance_error = self.slipped = 0.0

    def turn(self, step: float, spins: bool, slides: bool, speed: float) -> None:
        """Follow a step that ends at `speed`. A sliding wheel can lock, but not turn backwards."""
        aim = MOST_SLIP_MS if spins else 0.0
        if slides and not spins:
            aim = -MOST_SLIP_MS if speed >= 0 else MOST_SLIP_MS
        before = self.speed_error
        most = step * MOST_SLIP_MS / (BUILD_UP_S if aim and aim * before >= 0 else RECOVERY_S)
        error = min(max(aim, before - most), before + most)
        error = max(error, -max(speed, 0.0))
        if speed < 0 and not spins:
            error = min(error, -speed)
        self.speed_error = error
        self.distance_error += step * (before + error) / 2
        self.slipped += step * (abs(before) + abs(error)) / 2
        self.slipping = spins or slides or error != 0
