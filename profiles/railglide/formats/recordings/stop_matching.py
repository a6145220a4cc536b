"""Which stops a run of approaches counts down to, by the lengths of the legs between them.

A target is a stop and the way in which it is approached. Each choice of targets has a cost for
what is unusual in it, and the cheapest are found by dynamic programming from both ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from railglide.formats.recordings.countdown import Approach
from railglide.model.line import Line
from railglide.units import PERMIL, Floats

Indices: TypeAlias = NDArray[np.intp]

OFF_M, OFF_SHARE = 10.0, 0.01  # together: the tracks differ, and lengths are rounded

_UNUSUAL = 1.0  # to pass a stop, to turn back short of the end, or to begin standing between stops
_LEAVES_LINE = 0.25  # after the last call, as for a siding
_NOT_AS_SAID = 2.0**20  # outweighs all else
_GRADIENT_PLACES = 64  # are compared in each approach
_WORSE_TIMES, _WORSE_SLOPE = 2.0, 0.5 * PERMIL  # beyond both, a gradient rules a target out


class Targets(NamedTuple):
    """Each stop both ways. `behind` is the stop that the train has passed last, or −1."""

    stop: Indices
    way: Indices
    position: Floats
    behind: Indices


class Match(NamedTuple):
    """`choices` has the targets that fit each approach, and ends where none does."""

    choices: list[Indices]
    is_usual: bool = True
    is_as_said: bool = True
    by_gradient: bool = False


class _Links(NamedTuple):
    before: Indices
    after: Indices
    cost: Floats
    any_other: float  # the cost of going from any target to any other


def targets_of(line: Line) -> Targets:
    count = len(line.stops)
    stop, way = np.tile(np.arange(count), 2), np.repeat([1, -1], count)
    position = np.array([each.position for each in line.stops])[stop]
    return Targets(stop, way, position, np.where(stop - way < count, stop - way, -1))


def matched(
    line: Line, approaches: Sequence[Approach], origin: int | None, destination: int | None
) -> Match:
    """The first run leaves `origin` and the last makes for `destination`, if that fits at all."""
    targets = targets_of(line)
    costs = np.array([_opening_cost(targets, each) for each in approaches])
    moving = [k for k, each in enumerate(approaches) if each.moves]
    if origin is not None:
        costs[moving[0]] += _NOT_AS_SAID * ~_comes_from(targets, approaches[moving[0]], origin)
    if destination is not None:
        costs[moving[-1]] += _NOT_AS_SAID * (targets.stop != destination)
    links = [_links(targets, each, is_last=each is approaches[-1]) for each in approaches[1:]]
    choices, cost = _cheapest(costs, links)
    if len(choices) < len(approaches):
        return Match(choices)
    costs = np.full_like(costs, np.inf)
    for own, approach, tied in zip(costs, approaches, choices, strict=True):
        own[tied] = _is_ruled_out(line, targets, approach, tied)
    left, _ = _cheapest(costs, links)
    by_gradient = any(len(left[k]) < len(choices[k]) for k in moving)
    return Match(left, cost % _NOT_AS_SAID < _UNUSUAL, cost < _NOT_AS_SAID, by_gradient)


def _bounds(approach: Approach) -> tuple[float, float]:
    least, most = approach.least, approach.most
    return least - OFF_M - OFF_SHARE * abs(least), most + OFF_M + OFF_SHARE * abs(most)


def _opening_cost(targets: Targets, approach: Approach) -> Floats:
    """What is left to run lies within the leg, and is all of it if the train stands."""
    least, most = _bounds(approach)
    if not approach.opens or least <= 0:
        return np.zeros(len(targets.stop))
    leg = np.abs(targets.position - targets.position[targets.behind]) * (targets.behind >= 0)
    first = np.where(targets.way > 0, targets.position[0], targets.position[-1])
    costs = _UNUSUAL * ((leg < least) | (leg > most))
    return np.where(np.abs(targets.position - first) < least, np.inf, costs)


def _comes_from(targets: Targets, approach: Approach, origin: int) -> NDArray[np.bool_]:
    least, most = _bounds(approach)
    ahead = targets.way * (targets.position - targets.position[origin])
    passes = (least <= ahead) & (ahead <= most) & approach.shows_length
    comes: NDArray[np.bool_] = (targets.behind == origin) | passes
    return comes


def _links(targets: Targets, approach: Approach, *, is_last: bool) -> _Links:
    """From each target of the approach before, to those at the right distance either way."""
    count = len(targets.stop) // 2
    if approach.opens:
        return _Links(np.zeros(0, int), np.zeros(0, int), np.zeros(0), 0.0)
    before, way = np.tile(np.arange(2 * count), 2), np.repeat([1, -1], 2 * count)
    ends = np.sort(targets.position[before] + np.outer(_bounds(approach), way), axis=0)
    first, beyond = targets.position[:count].searchsorted(ends)
    sizes = beyond - first
    stop = np.arange(sizes.sum()) + np.repeat(beyond - sizes.cumsum(), sizes)
    before, way = np.repeat(before, sizes), np.repeat(way, sizes)
    legs, turns = way * (stop - targets.stop[before]), way != targets.way[before]
    at_end = targets.stop[before] == np.where(way > 0, 0, count - 1)
    cost = _UNUSUAL * (((legs > 1) & approach.shows_length) | (turns & ~at_end))
    kept = legs >= turns
    any_other = _LEAVES_LINE if is_last and not approach.moves else np.inf
    return _Links(before[kept], (stop + count * (way < 0))[kept], cost[kept], any_other)


def _cheapest(costs: Floats, links: Sequence[_Links]) -> tuple[list[Indices], float]:
    """The targets of each approach that lie on a cheapest path, and its cost."""
    up_to, after = costs.copy(), np.zeros_like(costs)
    for k, link in enumerate(links):
        up_to[k + 1] += _carried(up_to[k], link.before, link.after, link)
    if np.isinf(least := float(up_to[-1].min())):
        return [np.flatnonzero(row == row.min()) for row in up_to if row.min() < np.inf], least
    for k, link in reversed([*enumerate(links)]):
        after[k] = _carried(after[k + 1] + costs[k + 1], link.after, link.before, link)
    return [np.flatnonzero(row == least) for row in up_to + after], least


def _carried(costs: Floats, start: Indices, end: Indices, link: _Links) -> Floats:
    reached = np.full(len(costs), costs.min() + link.any_other)
    np.minimum.at(reached, end, costs[start] + link.cost)
    return reached


def _is_ruled_out(
    line: Line, targets: Targets, approach: Approach, tied: Indices
) -> NDArray[np.bool_]:
    """By the gradient's course alone. Loggers differ in which way it is positive."""
    given = np.isfinite(approach.gradient)
    if len(tied) < 2 or not approach.moves or not given.any():
        return np.zeros(len(tied), bool)
    distance, gradient = approach.distance[given], approach.gradient[given]
    order = distance.argsort()
    places = np.linspace(distance.min(), distance.max(), _GRADIENT_PLACES)
    logged = np.interp(places, distance[order], gradient[order])
    positions = targets.position[tied, None] - targets.way[tied, None] * places
    steps = np.searchsorted(line.gradients.starts[1:], positions, "right")
    slopes = np.array(line.gradients.values)[steps]
    errors = np.minimum(*(np.abs(slopes - sign * logged).mean(axis=1) for sign in (1, -1)))
    worse: NDArray[np.bool_] = errors > _WORSE_TIMES * errors.min() + _WORSE_SLOPE
    return worse
