"""Positions for a recording whose only place is the distance to the next stop."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from railglide.formats.contents import FormatError
from railglide.formats.recordings.countdown import (
    LEAST_LEG_M,
    Approach,
    Countdown,
    approaches_in,
    speeds_in,
    without_corrections,
)
from railglide.formats.recordings.stop_matching import (
    OFF_M,
    OFF_SHARE,
    Match,
    Targets,
    matched,
    targets_of,
)
from railglide.model.line import Line
from railglide.units import PERCENT, Floats

_SURE_LENGTHS = 4  # fewer may fit an unusual run on another line by chance
_OVERSPEED_SHARE = 1.2  # of the line's highest limit: no train runs faster in a gap
_MOST_NAMED = 8  # lengths or stops: a message stays readable
_MOST_CHOICES = 4
_SETTLE = "Give its first and last stop with --from and --to, or add a column 'Position (m)'"


class Route(NamedTuple):
    """The line of a recording, and the first and last stop if the user names them."""

    line: Line
    origin: int | None = None
    destination: int | None = None


def route_on(line: Line, origin: str | None, destination: str | None) -> Route:
    stops = (None if name is None else line.stop_index(name) for name in (origin, destination))
    return Route(line, *stops)


def positions_of(log: Countdown, route: Route, tell: Callable[[str], object]) -> Floats:
    """NaN for the rows that cannot be placed. `tell` hears which stops were matched."""
    if np.median(log.distance[log.distance != 0].tolist() or 0) < 0:  # it counts up to zero
        log = log._replace(distance=-log.distance)
    line, targets = route.line, targets_of(route.line)
    top_speed = _OVERSPEED_SHARE * max(line.limits.values)
    approaches = approaches_in(log, top_speed) if len(log.time) > 2 else []
    if not any(each.moves for each in approaches):
        raise FormatError(
            f"it never falls by {LEAST_LEG_M:g} m, so it shows no run. Is its unit right?"
        )
    match = matched(line, approaches, route.origin, route.destination)
    _check(match, approaches, route, log.time)
    position, way = np.full(len(log.time), np.nan), np.zeros(len(log.time))
    placed, before, unplaced = [], np.nan, 0
    for approach, choices in zip(approaches, match.choices, strict=True):
        stop, stands = targets.position[choices], np.abs(approach.distance).max() < LEAST_LEG_M
        if len(choices) > 1 and (np.ptp(stop) or not stands):
            before, unplaced = np.nan, unplaced + approach.moves
            continue
        # Where the log's leg is a little longer or shorter, both its ends still meet the stops.
        leg, scale = abs(stop[0] - before), 1.0
        if approach.shows_length and not approach.opens and leg > 0:
            scale = leg / min(max(leg, approach.least), approach.most)
        way[approach.rows], before = targets.way[choices[0]], stop[0]
        position[approach.rows] = stop[0] - way[approach.rows] * scale * approach.distance
        placed.append((approach, int(choices[0])))
    known = np.isfinite(position)
    velocity = (way * speeds_in(log))[known]
    position[known] = without_corrections(log.time[known], position[known], velocity)
    tell(
        f"by the lengths of its legs{' and the gradient' * match.by_gradient}, "
        f"it runs {_described(line, targets, placed)}"
        + ", which is not as --from or --to says" * (not match.is_as_said)
        + f". Runs that fit several places are left out: {unplaced}" * bool(unplaced)
    )
    return position


def _check(match: Match, approaches: Sequence[Approach], route: Route, time: Floats) -> None:
    line, targets, choices = route.line, targets_of(route.line), match.choices
    shown = [each for each in approaches[: len(choices) + 1] if each.shows_length]
    lengths = [f"{(each.least + each.most) / 2:.0f}" for each in shown]
    legs = f"its legs ({_listed(lengths)} m)" if lengths else "its runs, with no whole leg,"
    spacings = [f"{each:.0f}" for each in np.diff([stop.position for stop in line.stops])]
    nowhere = (
        f"{legs} fit no run of stops on {line.name} ({_listed(spacings)} m) "
        f"within {OFF_M:g} m and {OFF_SHARE / PERCENT:g} %"
    )
    if len(choices) < len(approaches):
        start = time[approaches[len(choices)].rows.start] - time[0]
        cut = f"If the train leaves the line {start:,.0f} s after the first row, cut the log there"
        raise FormatError(
            f"{nowhere}. Check the line and the column's unit. {cut if start else ''}".strip(". ")
        )
    moving = [pair for pair in zip(approaches, choices, strict=True) if pair[0].moves]
    is_open = all(len(tied) > 1 for _, tied in moving)
    first, tied = moving[0]
    starts = [_described(line, targets, [(first, each)]) for each in tied[:_MOST_CHOICES]]
    begins = f"it may begin {', or '.join(starts)}{', or elsewhere' * (len(tied) > len(starts))}"
    is_said = match.is_as_said and (route.origin, route.destination) != (None, None)
    if not (match.is_usual or is_said or len(shown) >= _SURE_LENGTHS):
        raise FormatError(
            f"{nowhere}. Check the line and the column's unit. If the train passed a stop, turned "
            f"back or first stood between stops, {begins}: confirm that with --from and --to"
        )
    if is_open:
        raise FormatError(f"{legs} fit {line.name} in several places: {begins}. {_SETTLE}")


def _described(line: Line, targets: Targets, placed: Sequence[tuple[Approach, int]]) -> str:
    """As "from A to B, C, D"."""
    runs = [(approach, target) for approach, target in placed if approach.moves]
    first, target = runs[0]
    start = targets.position[target] - targets.way[target] * first.distance[0]
    nearest = min(line.stops, key=lambda stop: abs(stop.position - start))
    origin = nearest.name if abs(nearest.position - start) < LEAST_LEG_M else f"{start:.0f} m"
    stops = [int(targets.stop[target]) for _, target in runs]
    names = [line.stops[stop].name for k, stop in enumerate(stops) if stops[k - 1 : k] != [stop]]
    return f"from {origin} to {_listed(names)}"


def _listed(texts: Sequence[str]) -> str:
    half = _MOST_NAMED // 2
    return ", ".join(texts if len(texts) <= _MOST_NAMED else [*texts[:half], "…", *texts[-half:]])
