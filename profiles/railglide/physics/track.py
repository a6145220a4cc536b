"""A line as arrays, from which the mean of anything under a train is read in closed form."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner
from railglide.model.line import CURVE_RESISTANCE_M, Curve, Line
from railglide.model.train import Train
from railglide.physics.forces import Cell
from railglide.units import GRAVITY, Floats

_CLOTHOID_PIECES = 4
_POINT_TRAIN_M = 0.5  # below this length, averaging only loses digits


class Summed(NamedTuple):
    """A step function of position, with its first and second integrals at each start."""

    start: Floats
    value: Floats
    once: Floats
    twice: Floats


class Track(NamedTuple):
    gradient: Summed
    resistance: Summed  # per unit weight: gradient, curves and tunnels
    drag_factor: Summed
    limit_start: Floats
    limit: Floats
    neutral_start: Floats
    neutral_end: Floats


@lru_cache(maxsize=16)
def track_of(line: Line) -> Track:
    starts, slopes = np.array(line.gradients.starts, float), np.array(line.gradients.values, float)
    extra = [piece for curve in line.curves for piece in _curve_pieces(curve)]
    extra += [(tunnel.start, tunnel.end, tunnel.resistance) for tunnel in line.tunnels]
    drag = [(tunnel.start, tunnel.end, tunnel.drag_factor - 1) for tunnel in line.tunnels]
    return Track(
        gradient=_summed(starts, slopes, []),
        resistance=_summed(starts, slopes, extra),
        drag_factor=_summed(starts[:1], np.ones(1), drag),
        limit_start=np.array(line.limits.starts, float),
        limit=np.array(line.limits.values, float),
        neutral_start=np.array([span.start for span in line.neutral_sections], float),
        neutral_end=np.array([span.end for span in line.neutral_sections], float),
    )


def _curve_pieces(curve: Curve) -> Iterable[tuple[float, float, float]]:
    """Stretches of constant resistance that do the same work as the curve."""
    count = 1 if curve.start_curvature == curve.end_curvature else _CLOTHOID_PIECES
    edges = pairwise(np.linspace(curve.start, curve.end, count + 1))
    bends = pairwise(np.linspace(curve.start_curvature, curve.end_curvature, count + 1))
    for (start, end), (a, b) in zip(edges, bends, strict=True):
        mean = abs(a + b) / 2 if a * b >= 0 else (a * a + b * b) / (2 * abs(a - b))
        yield start, end, CURVE_RESISTANCE_M * mean


def _summed(starts: Floats, values: Floats, added: list[tuple[float, float, float]]) -> Summed:
    if added:
        begin, end, amount = np.array(added).T
        # An extra first knot, so that the value before the line has no curve or tunnel added.
        knots = np.unique(np.concatenate([starts, begin, end, [min(starts[0], begin.min()) - 1]]))
        change = np.zeros(len(knots))
        np.add.at(change, np.searchsorted(knots, begin), amount)
        np.add.at(change, np.searchsorted(knots, end), -amount)
        base = values[np.maximum(np.searchsorted(starts, knots, "right") - 1, 0)]
        starts, values = knots, base + np.cumsum(change)
    steps = np.diff(starts)
    once = np.append(0.0, np.cumsum(values[:-1] * steps))
    twice = np.append(0.0, np.cumsum((once[:-1] + values[:-1] * steps / 2) * steps))
    return Summed(starts, values, once, twice)


@inner
def index_at(starts: Floats, position: float) -> int:
    """The last start at or before a position, or 0."""
    low, high = 0, len(starts)
    while high - low > 1:
        middle = (low + high) // 2
        if starts[middle] <= position:
            low = middle
        else:
            high = middle
    return low


@inner
def _integrals(steps: Summed, position: float) -> tuple[float, float]:
    i = index_at(steps.start, position)
    run = position - steps.start[i]
    once = steps.once[i] + steps.value[i] * run
    return once, steps.twice[i] + (steps.once[i] + once) / 2 * run


@inner
def sum_under(steps: Summed, head: float, length: float) -> float:
    """The step function's integral, averaged over the train: for gradients, the mean height."""
    once, twice = _integrals(steps, head)
    if length < _POINT_TRAIN_M:
        return once
    return (twice - _integrals(steps, head - length)[1]) / length


@inner
def value_under(steps: Summed, head: float, length: float) -> float:
    """The step function averaged over the train."""
    if length < _POINT_TRAIN_M:
        value: float = steps.value[index_at(steps.start, head)]
        return value
    return (_integrals(steps, head)[0] - _integrals(steps, head - length)[0]) / length


class Body(NamedTuple):
    """The properties of a train on which the line's resistance depends."""

    length: float
    max_speed: float
    weight: float  # per unit of inertial mass


def body_of(train: Train) -> Body:
    return Body(float(train.length), float(train.max_speed), GRAVITY * train.mass / train.inertia)


@inner
def cell_under(track: Track, body: Body, start: float, end: float) -> Cell:
    """What the train meets, on average, while its head runs from `start` to `end`."""
    middle, length = (start + end) / 2, end - start
    if length > 0.5:
        ahead = sum_under(track.resistance, end, body.length)
        resistance = (ahead - sum_under(track.resistance, start, body.length)) / length
    else:  # the difference of two large integrals would be lost in rounding
        resistance = value_under(track.resistance, middle, body.length)
    drag_factor, live = 1.0, True
    if len(track.drag_factor.start) > 1:
        drag_factor = value_under(track.drag_factor, middle, body.length)
    if len(track.neutral_start):
        j = index_at(track.neutral_start, middle)
        live = not track.neutral_start[j] <= middle < track.neutral_end[j]
    return Cell(length, body.weight * resistance, drag_factor, live)
