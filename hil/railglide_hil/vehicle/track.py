"""The line's gradients, resistances and limits, as they act on the simulated train."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

from railglide.model.line import CURVE_RESISTANCE_M, Line, Restriction, Span, Steps
from railglide.model.train import Train

_Span = TypeVar("_Span", bound=Span)


class _Piece(NamedTuple):
    """A stretch with no discontinuity, and the integrals over the line up to its start."""

    start: float
    gradient: float
    friction: float  # of curves and tunnels, per unit weight
    friction_slope: float
    drag: float
    totals: tuple[float, float, float]

    def integrals(self, position: float) -> tuple[float, float, float]:
        start, gradient, friction, friction_slope, drag, totals = self
        run = position - start
        return (
            totals[0] + gradient * run,
            totals[1] + (friction + 0.5 * friction_slope * run) * run,
            totals[2] + drag * run,
        )


class SimulatedTrack:
    """Gives the line's effect on a train over any stretch, in logarithmic time."""

    def __init__(self, line: Line) -> None:
        self._pieces = _pieces(line)
        self._starts = [piece.start for piece in self._pieces[1:]]
        self._neutral_ends = [x for s in line.neutral_sections for x in (s.start, s.end)]

    def mean(self, rear: float, front: float) -> tuple[float, float, float]:
        """The mean gradient, curve and tunnel resistance per unit weight, and drag factor."""
        pieces, starts, length = self._pieces, self._starts, front - rear
        a = pieces[bisect_right(starts, rear)].integrals(rear)
        b = pieces[bisect_right(starts, front)].integrals(front)
        return (b[0] - a[0]) / length, (b[1] - a[1]) / length, (b[2] - a[2]) / length

    def is_live(self, head: float) -> bool:
        """Whether the train can draw and return power."""
        return not bisect_right(self._neutral_ends, head) % 2


def restricted(line: Line, restrictions: Sequence[Restriction]) -> Line:
    """The line with these restrictions among its limits."""
    if not restrictions:
        return line
    cuts = sorted({*line.limits.starts, *(x for r in restrictions for x in (r.start, r.end))})
    starts = (cuts[0] - 1, *cuts)  # the first value also applies before the line
    values = (
        min([line.limits.at(x), *(r.speed for r in restrictions if r.start <= x < r.end)])
        for x in starts
    )
    return replace(line, limits=Steps(starts, tuple(values)))


def binding_limits(line: Line, train: Train) -> Steps:
    """The least of the top speed and every limit under the train, over the head's position."""
    starts, values = line.limits.starts, line.limits.values
    cleared = [start + train.length for start in starts]
    heads = sorted({*starts, *cleared[1:]})

    def least(head: float) -> float:
        first, last = max(bisect_right(cleared, head) - 1, 0), bisect_right(starts, head)
        return min(train.max_speed, *values[first:last])

    return Steps(tuple(heads), tuple(least(head) for head in heads))


def _pieces(line: Line) -> list[_Piece]:
    cuts = set(line.gradients.starts)
    cuts.update(x for span in (*line.curves, *line.tunnels) for x in (span.start, span.end))
    for c in line.curves:
        if c.start_curvature * c.end_curvature < 0:  # an S-bend is straight at one point
            share = c.start_curvature / (c.start_curvature - c.end_curvature)
            cuts.add(c.start + share * (c.end - c.start))
    # The first and last pieces are open, straight track, and extend without end.
    edges = [min(cuts) - 1, *sorted(cuts), max(cuts) + 1]

    pieces: list[_Piece] = []
    for start, end in pairwise(edges):
        middle = (start + end) / 2
        friction, slope, drag = 0.0, 0.0, 1.0
        if curve := _covering(line.curves, middle):
            turn = (curve.end_curvature - curve.start_curvature) / (curve.end - curve.start)
            scale = math.copysign(
                CURVE_RESISTANCE_M, curve.start_curvature + turn * (middle - curve.start)
            )
            friction = scale * (curve.start_curvature + turn * (start - curve.start))
            slope = scale * turn
        if tunnel := _covering(line.tunnels, middle):
            friction += tunnel.resistance
            drag = tunnel.drag_factor
        totals = pieces[-1].integrals(start) if pieces else (0.0, 0.0, 0.0)
        pieces.append(_Piece(start, line.gradients.at(middle), friction, slope, drag, totals))
    return pieces


def _covering(spans: Sequence[_Span], position: float) -> _Span | None:
    i = bisect_left(spans, position, key=lambda span: span.end)
    return spans[i] if i < len(spans) and spans[i].start <= position else None


@dataclass(frozen=True)
class Slippery(Span):
    """With the head in here, no force at the wheel exceeds `adhesion` times the train's weight."""

    adhesion: float
