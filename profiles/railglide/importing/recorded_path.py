"""The line in a recorded track, which may stand, stray and turn back."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from railglide.formats.contents import FormatError
from railglide.geo.plane import Plane, steps_along
from railglide.importing.draft import stretches
from railglide.importing.polyline import TURNED_BACK
from railglide.importing.rail_map import RailMap
from railglide.model.line import Span
from railglide.units import KM, Floats

_STANDING_M = 15.0  # the fixes of a train that stands wander about this far
_BESIDE_M = 50.0  # a train that runs back further than this from its way out is on another line
_SHUNT_M = 500.0  # a train that first backs out less far is shunting, and that is no line
_LEAST_NAMED_M = 50.0  # of what is left out; less is the scatter of fixes
_GAP_M, _GAP_STEPS = 500.0, 10  # a gap is longer than this, and than so many usual steps
_JUMP_STEPS, _JUMP_TURN = 3, math.radians(45)  # a jump is so long, and turns so far out and back
_MOST_JUMPED = 0.1  # of the length, in several jumps: with more, the line cannot be told


def keep_one_way(rails: RailMap) -> None:
    """Cut each track down to its longest run in one direction."""
    for k, track in enumerate(rails.tracks):
        coordinates = np.array([rails.points[point][:2] for point in track.points])
        east, north = Plane(*coordinates[len(coordinates) // 2]).points(*coordinates.T).T
        places = (east + 1j * north).tolist()
        rows = _moving(places)
        runs = [_longest_run(places, rows[first:]) for first in (0, _main_start(places, rows))]
        earlier, later = (np.abs(np.diff(np.take(places, run))).sum() for run in runs)
        kept = runs[int(later > earlier + _SHUNT_M)]
        if len(kept) < 2:
            continue
        rails.tracks[k] = track._replace(points=[track.points[row] for row in kept])
        whole, steps = steps_along(*coordinates.T).sum(), steps_along(*coordinates[kept].T)
        name = f"Track {k + 1}" if rails.tracks[1:] else "The track"
        jumped = steps[_jumps(np.take(places, kept), steps)]
        if jumped[2:].any() and jumped.sum() > _MOST_JUMPED * steps.sum():
            raise FormatError(
                f"{name.lower()} jumps sideways {len(jumped)} times, by up to {jumped.max():.0f} "
                "m, so its line cannot be told: take a better recording, or a map"
            )
        if jumped.any():
            rails.assumed.append(
                f"{name} jumps sideways, and {jumped.sum():.0f} m of it are jumps."
            )
        if whole - steps.sum() > _LEAST_NAMED_M:
            rails.assumed.append(
                f"{name} turns back or wanders. Of its {whole / KM:.2f} km, the longest run in "
                f"one direction is taken: {steps.sum() / KM:.2f} km."
            )
        ends = steps.cumsum()
        if (wide := steps > max(_GAP_M, _GAP_STEPS * np.median(steps))).any():
            gaps = stretches([*map(Span, (ends - steps)[wide], ends[wide])])
            rails.assumed.append(f"{name} has no points over its {gaps}, and is straight there.")


def _moving(places: list[complex]) -> list[int]:
    """The rows that are left without stands, and without single fixes far off the way."""
    rows = [0]
    for row, place in enumerate(places):
        if abs(place - places[rows[-1]]) >= _STANDING_M:
            rows.append(row)
    rows[max(len(rows) - 1, 1) :] = [len(places) - 1]
    strays = set()
    for k in range(2, len(rows) - 2):
        a, b, here, c, d = (places[row] for row in rows[k - 2 : k + 3])
        if _opposed(here - b, c - here) and not _opposed(b - a, d - c):
            strays.add(rows[k])
    return [row for row in rows if row not in strays]


def _main_start(places: list[complex], rows: list[int]) -> int:
    """Where the longest part between reversals begins, since a train may first back out."""
    steps = np.diff(np.take(places, rows)).tolist()
    turns = [0, *(k for k in range(1, len(steps)) if _opposed(steps[k - 1], steps[k]))]
    return turns[int(np.add.reduceat(np.abs(steps), turns).argmax())]


def _longest_run(places: list[complex], rows: list[int]) -> list[int]:
    """A train that runs back takes its points off the run again, so no stretch counts twice."""
    before, lengths = dict[int, int](), {rows[0]: 0.0}
    end = last = rows[0]
    for row in rows[1:]:
        here, step = places[row], places[row] - places[last]
        while end in before and _opposed(places[end] - places[before[end]], here - places[end]):
            end = before[end]
        heading = places[end] - places[before.get(end, end)]
        if not _opposed(heading, step):
            before[row], lengths[row], end = end, lengths[end] + abs(here - places[end]), row
        elif abs(((here - places[end]) / heading).imag * heading) > _BESIDE_M:
            lengths[row], end = 0.0, row
        last = row
    run = [max(lengths, key=lengths.__getitem__)]
    while run[-1] in before:
        run.append(before[run[-1]])
    return run[::-1]


def _jumps(places: NDArray[np.complex128], steps: Floats) -> NDArray[np.intp]:
    """The steps with which a receiver changes from one solution to another."""
    turns = np.diff(np.unwrap(np.angle(np.diff(places))))
    sharp = np.abs(turns) > _JUMP_TURN
    aside = sharp[:-1] & sharp[1:] & (turns[:-1] * turns[1:] < 0)
    return np.flatnonzero(aside & (steps[1:-1] > _JUMP_STEPS * np.median(steps))) + 1


def _opposed(first: complex, second: complex) -> bool:
    return (first * second.conjugate()).real < math.cos(TURNED_BACK) * abs(first * second)
