"""A card's speed sketch as black strokes and labels, in millimetres from its top left corner."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from railglide.report.card.content import Block
from railglide.units import Floats

PAGE_WIDTH_MM = 186.0  # A4 within its margins
LABEL_MM = 2.6
DASH_MM = (1.4, 0.9)

_LEFT, _RIGHT, _TOP, _BOTTOM = 7.0, 5.0, 5.0, 4.5
_THICK, _THIN, _HAIR = 0.6, 0.22, 0.08
_NUMBER_ROOM_MM = 4.2
_BESIDE_STEPS, _BESIDE_M, _BESIDE_LETTERS = 8, 6000.0, 58


class Stroke(NamedTuple):
    x: Floats
    y: Floats
    width: float
    dashed: bool = False


class Label(NamedTuple):
    x: float
    y: float  # of the baseline
    text: str
    anchor: Literal["middle", "end"] = "middle"


class Sketch(NamedTuple):
    beside: bool  # small enough to stand beside the instructions, rather than above them
    width: float
    height: float
    strokes: list[Stroke]
    labels: list[Label]


def sketch_of(block: Block) -> Sketch:
    """The train runs from left to right, whichever way positions count."""
    leg, steps, wording = block.leg, block.steps, block.wording
    beside = (
        len(steps) <= _BESIDE_STEPS
        and leg.distance <= _BESIDE_M
        and sum(block.widths()) <= _BESIDE_LETTERS
    )
    width, height = (64.0, 32.0) if beside else (PAGE_WIDTH_MM, 42.0)
    times = [step.phase.start_time for step in steps] + [steps[-1].phase.end_time]
    edges = leg.time.searchsorted(times)
    rows = slice(edges[0], edges[-1] + 1)
    edges -= edges[0]
    position, speed, limit = (
        leg.position[rows],
        leg.speed[rows] / wording.speed_unit,
        leg.limit[rows] / wording.speed_unit,
    )
    # Cap the axis, since a limit far above the run would flatten the curve.
    top = min(limit[:-1].max(), 2 * speed.max())
    floor, right = height - _BOTTOM, width - _RIGHT

    def across(at: Floats) -> Floats:
        share: Floats = (at - position[0]) / (position[-1] - position[0])
        return _LEFT + share * (right - _LEFT)

    def up(shown: Floats) -> Floats:
        share: Floats = shown / top
        return floor - share * (floor - _TOP)

    def line(x0: float, y0: float, x1: float, y1: float, thickness: float) -> Stroke:
        return Stroke(np.array([x0, x1]), np.array([y0, y1]), thickness)

    strokes, labels = [line(_LEFT, floor, right, floor, _THIN)], []
    speeds = _ticks(0, top, 5)
    for shown, y in zip(speeds, up(speeds), strict=True):
        strokes.append(line(_LEFT - 1, y, _LEFT, y, _THIN))
        labels.append(Label(_LEFT - 1.5, y + 0.9, f"{shown:g}", "end"))
    places = _ticks(
        position.min() / wording.long_unit, position.max() / wording.long_unit, width / 12
    )
    for place, x in zip(places, across(places * wording.long_unit), strict=True):
        strokes.append(line(x, floor, x, floor + 1, _THIN))
        labels.append(Label(x, floor + 3.6, wording.number(place, "z.8g")))

    xs, ys = across(position), up(speed)
    changes = [0, *(np.flatnonzero(np.diff(limit[:-1])) + 1), len(limit) - 1]
    levels = up(np.minimum(limit[changes[:-1]], top * 1.05))
    strokes.append(Stroke(np.repeat(xs[changes], 2)[1:-1], np.repeat(levels, 2), _THIN))
    taken = -math.inf
    for step, first, last in zip(steps, edges[:-1], edges[1:], strict=True):
        # Speed is not linear between rows, but its square is.
        x = np.linspace(xs[first], xs[last], 2 + int(4 * (xs[last] - xs[first])))
        curve = up(np.sqrt(np.interp(x, xs, speed**2)))
        strokes.append(Stroke(x, curve, _THICK, step.phase.action == "coast"))
        # A number with no room is moved aside, and its leader line slants.
        taken = max(xs[first], taken + _NUMBER_ROOM_MM)
        if taken < width - 1.5:
            leader = np.array([taken, xs[first], xs[first]]), np.array([3.0, _TOP, ys[first]])
            strokes.append(Stroke(*leader, _HAIR))
            labels.append(Label(taken, 2.5, str(step.number)))
    return Sketch(beside, width, height, strokes, labels)


def _ticks(low: float, high: float, most: float) -> Floats:
    least = (high - low) / most
    decade = 10 ** math.floor(math.log10(least))
    step = next(k * decade for k in (1, 2, 5, 10) if k * decade >= least)
    ticks: Floats = np.arange(math.ceil(low / step), math.floor(high / step + 1e-9) + 1.0) * step
    return ticks
