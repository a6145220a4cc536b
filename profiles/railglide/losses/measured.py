"""Loss maps from measured points, and a train fitted with a map."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from railglide.model.train import LossMap, Train
from railglide.units import Floats

MAX_POINTS = 20_000
MAX_SPEEDS = 200
_MAX_FORCES = 80  # on each side; more are resampled
_LOAD_TABLE_SPEEDS = 33
_LEAST_EFFICIENCY = 0.1

Points: TypeAlias = Mapping[float, Mapping[float, float]]
"""Watts by speed, then by force or load. Each speed may have forces of its own."""


def _along(points: Mapping[float, float], wanted: Floats) -> Floats:
    """Interpolate, and extrapolate where the loss rises. The loss at zero force defaults to 0."""
    known, watts = np.array(sorted({0.0: 0.0, **points}.items())).T
    found = np.interp(wanted, known, watts)
    if len(known) > 1:
        slopes = np.diff(watts) / np.diff(known)
        found += np.maximum(wanted - known[-1], 0) * max(slopes[-1], 0)
        found += np.minimum(wanted - known[0], 0) * min(slopes[0], 0)
    return found


def _sizes(forces: set[float]) -> list[float]:
    if len(forces) <= _MAX_FORCES:
        return sorted(forces)
    even: list[float] = np.linspace(0, max(forces), _MAX_FORCES + 1)[1:].tolist()
    return sorted({min(forces), *even})


def map_of_points(points: Points) -> LossMap:
    given = {force for row in points.values() for force in row}
    braking = _sizes({-force for force in given if force < 0})
    forces = (*(-force for force in reversed(braking)), 0.0, *_sizes({f for f in given if f > 0}))
    speeds = tuple(sorted(points))
    rows = (tuple(_along(points[speed], np.array(forces)).tolist()) for speed in speeds)
    return LossMap(speeds, forces, tuple(rows))


def map_of_loads(train: Train, traction: Points | None, regen: Points | None) -> LossMap:
    """From losses by load, which is a share of the greatest force at that speed.

    A side with no table keeps the train's constant efficiency.
    """
    measured = {speed for table in (traction, regen) if table for speed in table}
    # A line of equal load follows the force curve, so more speeds are sampled.
    even = np.linspace(0, max(measured) or train.max_speed, _LOAD_TABLE_SPEEDS).tolist()
    points: dict[float, dict[float, float]] = {round(v, 6): {} for v in (*measured, *even)}
    for table, curve, sign in ((regen, train.regen, -1), (traction, train.traction, 1)):
        if not table:
            continue
        speeds = sorted(table)
        loads = np.array(_sizes({load for row in table.values() for load in row} | {0.0}))
        columns = np.array([_along(table[speed], loads) for speed in speeds]).T
        for speed, row in points.items():
            for load, column in zip(loads.tolist(), columns, strict=True):
                row[sign * load * curve.at(speed) + 0.0] = float(np.interp(speed, speeds, column))
    if not traction:
        force = max(train.traction.forces)
        for speed, row in points.items():
            row[force] = row[0.0] + train.drive_loss(force, speed)
    return map_of_points(points)


def fitted_with(train: Train, losses: LossMap) -> Train:
    """The train with this map, and with its efficiencies at full force as the constant ones."""
    speeds = np.linspace(0, min(train.max_speed, losses.speeds[-1]), 21)[1:].tolist()

    def lost_share(greatest: Callable[[float], float], sign: int) -> float:
        work = sum(greatest(speed) * speed for speed in speeds)
        lost = sum(losses.at(speed, sign * greatest(speed)) for speed in speeds)
        return float(lost / work) if work > 0 else 0.0

    regen = train.regen_efficiency
    if losses.covers_regen:
        regen = max(1 - lost_share(train.regen_force, -1), _LEAST_EFFICIENCY)
    traction = 1 / (1 + lost_share(train.traction.at, 1))
    return replace(train, losses=losses, traction_efficiency=traction, regen_efficiency=regen)
