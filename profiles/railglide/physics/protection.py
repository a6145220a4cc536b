"""The greatest speed at which a train protection does not trip the train, at each place.

This is a model of a protection, by `Protection`'s four values, and no implementation of one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner, kernel
from railglide.model.line import Line, Restriction
from railglide.model.train import Protection, Train
from railglide.physics.forces import speed_of
from railglide.physics.track import Body, Track, body_of, index_at, sum_under, track_of
from railglide.units import GRAVITY, Floats

_STEP_S, _SHORTEST_STEP_M = 0.05, 0.02  # fine enough to follow a change of gradient
_HEADROOM_MS = 5.0  # a curve ends this far above the train's top speed
_GENTLEST_MS2 = 0.05  # no target is looked at that would not matter even at this deceleration
_JUST_PAST_M = 1e-3


class Caution(NamedTuple):
    """Added to the protection's reaction time, and taken off the speeds that it permits."""

    seconds: float
    speed: float


PLAN_CAUTION = Caution(0.02, 0.01)
"""For a plan: clear of a trip by no more than rounding."""


class Permitted(NamedTuple):
    """Kinetic energy, linear between positions. From each position on, the curve leads to the
    `limit` at the position `target`, which is infinite where no curve applies."""

    position: Floats
    kinetic: Floats
    target: Floats
    limit: Floats
    corners: Floats  # where a curve levels off before its limit


UNPROTECTED = Permitted(*(np.empty(0) for _ in Permitted._fields))


def permitted_on(
    line: Line,
    train: Train,
    span: tuple[float, float],
    caution: Caution,
    restrictions: Sequence[Restriction] = (),
    authority: float = math.inf,
) -> Permitted:
    """For a head within `span`. Targets beyond it count too."""
    if (protection := train.protection) is None:
        return UNPROTECTED
    top, curves = train.max_speed + _HEADROOM_MS, []
    braking = np.array([protection.speeds, protection.decelerations], float)
    for place, limit, speed in _targets(line, train, protection, span, restrictions, authority):
        ends = (float(span[0]), float(place), float(speed), top)
        position, speeds = _curve(
            track_of(line), body_of(train), braking, protection.reaction + caution.seconds, ends
        )
        if position[0] < span[1]:
            curves.append((position, np.maximum(speeds - caution.speed, 0.0) ** 2 / 2, limit))
    if not curves:
        return UNPROTECTED
    ends_of = [position[-1] + _JUST_PAST_M for position, _, _ in curves]
    nodes = np.unique(np.concatenate([span, ends_of, *(position for position, _, _ in curves)]))
    kinetic = np.full(len(nodes), top**2 / 2)
    target, limits = np.full((2, len(nodes)), np.inf)
    for position, own, limit in curves:
        first, last = nodes.searchsorted(position[[0, -1]])
        part, values = slice(first, last + 1), np.interp(nodes[first : last + 1], position, own)
        lower = values < kinetic[part]
        kinetic[part][lower], target[part][lower] = values[lower], position[-1]
        limits[part][lower] = limit
    return Permitted(nodes, kinetic, target, limits, np.array([c[0][-2] for c in curves]))


def _targets(
    line: Line,
    train: Train,
    protection: Protection,
    span: tuple[float, float],
    restrictions: Sequence[Restriction],
    authority: float,
) -> Iterator[tuple[float, float, float]]:
    """Each place, its limit, and the speed at which the protection lets the train enter it."""
    track, top = track_of(line), train.max_speed
    reach = span[1] + top * protection.reaction + top**2 / (2 * _GENTLEST_MS2)
    first, last = track.limit_start.searchsorted((span[0], reach), "right")
    starts, values = line.limits.starts, line.limits.values
    lower = [
        (starts[i], values[i]) for i in range(max(first, 1), last) if values[i] < values[i - 1]
    ]
    for place, limit in (*lower, *((r.start, r.speed) for r in restrictions)):
        if span[0] < place <= reach and limit < top:
            yield place, limit, limit + protection.speed_margin
    if span[0] < authority + protection.overlap <= reach:
        yield authority + protection.overlap, 0.0, 0.0


@inner
def _gradient_part(track: Track, body: Body, start: float, end: float) -> float:
    """By the lower of the gradient at the head and its mean under the train. Rotating masses
    count only uphill, where they are unfavourable, as in ETCS (Subset-026, 3.13.4)."""
    head = sum_under(track.gradient, end, 0.0) - sum_under(track.gradient, start, 0.0)
    mean = sum_under(track.gradient, end, body.length)
    mean -= sum_under(track.gradient, start, body.length)
    gradient = min(head, mean) / (end - start)
    return gradient * (body.weight if gradient > 0 else GRAVITY)


@inner
def _assumed(braking: Floats, speed: float) -> float:
    i = index_at(braking[0], speed)
    low: float = braking[1, i]
    if i + 1 == braking.shape[1] or speed <= braking[0, i]:
        return low
    share: float = (speed - braking[0, i]) / (braking[0, i + 1] - braking[0, i])
    return float(low + share * (braking[1, i + 1] - low))


@kernel
def _curve(
    track: Track,
    body: Body,
    braking: Floats,
    reaction: float,
    ends: tuple[float, float, float, float],
) -> tuple[Floats, Floats]:
    """Back from a target's place and speed, as far as a position or a top speed.

    Each point of the braking curve is moved back by the distance run in the `reaction` time.
    """
    start, place, speed, top = ends
    positions, speeds = [place, place - max(speed * reaction, _JUST_PAST_M)], [speed, speed]
    while positions[-1] > start and speed < top:
        step = max(speed * _STEP_S, _SHORTEST_STEP_M)
        slope, kinetic = _gradient_part(track, body, place - step, place), speed**2 / 2
        middle = speed_of(kinetic + step * (_assumed(braking, speed) + slope) / 2)
        place, speed = place - step, speed_of(kinetic + step * (_assumed(braking, middle) + slope))
        positions.append(min(place - speed * reaction, positions[-1] - _JUST_PAST_M))
        speeds.append(speed)
    return np.array(positions[::-1]), np.array(speeds[::-1])


@inner
def permitted_at(permitted: Permitted, position: float) -> float:
    """Kinetic energy; infinite where no curve applies."""
    nodes, i = permitted.position, index_at(permitted.position, position)
    if i + 1 >= len(nodes) or permitted.target[i + 1] == math.inf:
        return math.inf
    share = max(position - nodes[i], 0.0) / (nodes[i + 1] - nodes[i])
    return float(permitted.kinetic[i] + share * (permitted.kinetic[i + 1] - permitted.kinetic[i]))


def drawn(permitted: Permitted, span: tuple[float, float], mirror: float | None) -> Floats | None:
    """Rows of position and speed within a span, with NaN for the speed where no curve applies."""
    if not len(permitted.position):
        return None
    speed = np.where(permitted.target < np.inf, np.sqrt(2 * permitted.kinetic), np.nan)
    position = permitted.position if mirror is None else mirror - permitted.position
    inside = (permitted.position >= span[0]) & (permitted.position <= span[1])
    return np.column_stack([position, speed])[inside]


def at_nodes(permitted: Permitted, nodes: Floats) -> Floats:
    """Kinetic energies between which straight lines stay under the curves. Empty if none apply."""
    if not len(permitted.position):
        return permitted.kinetic
    kinetic = np.interp(nodes, permitted.position, permitted.kinetic)
    inside = (permitted.position > nodes[0]) & (permitted.position < nodes[-1])
    position, over = permitted.position[inside], np.zeros(len(nodes) + 1)
    above = np.interp(position, nodes, kinetic) - permitted.kinetic[inside]
    np.maximum.at(over, nodes.searchsorted(position), above)
    lowered: Floats = np.maximum(kinetic - np.maximum(over[:-1], over[1:]), 0.0)
    return lowered
