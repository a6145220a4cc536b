"""The limits that speeds by series set for one train, along a whole line."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from railglide.formats.characteristics import Series
from railglide.formats.contents import FormatError
from railglide.formats.sfera.speed_tables import Row, SpeedMark
from railglide.model.line import Restriction

UNKNOWN_SERIES = (
    "The train's series is not known, so the lowest speed of any series holds: "
    "name it with --series, such as R150"
)

_STAND_INS = {"N": "RA", "R": "A"}  # the slower series by which a train may run, as in SBB's client
_MAX_SERIES = 100  # to bound the work; SBB's journeys list up to about 30


class SeriesLimits(NamedTuple):
    """`limits` may overlap. `bars` are where the train may not run, and why."""

    limits: list[Restriction]
    bars: list[tuple[Restriction, str]]


def series_limits(
    marks: Sequence[SpeedMark], end: float, series: Collection[Series | None], notes: list[str]
) -> SeriesLimits:
    """For marks at their positions on a line that ends at `end`. The lowest limit of all `series`
    holds, and None among them stands for every series that the marks list."""
    marks = sorted(marks, key=lambda mark: mark.location)
    stretches = [*_lines(marks, end, notes), *_local(marks, end, notes)]
    found = SeriesLimits([], [])
    if not stretches:
        return found
    for one in sorted(filter(None, series)):
        notes.append(f"Speed limits are those of series {one}")
        for limit, bar in _limits_for(one, stretches, notes):
            if bar:
                found.bars.append((limit, bar))
            else:
                found.limits.append(limit)
    if None in series:
        notes.append(UNKNOWN_SERIES)
        listed = {row.series for stretch in stretches for row in stretch.rows}
        if len(listed) > _MAX_SERIES:
            raise FormatError(f"the speeds are given for more than {_MAX_SERIES} series")
        for stretch in stretches:
            if not any(map(stretch.speed, stretch.rows)):
                reason = f"every series is barred from {stretch.start:,.0f} m"
                found.bars.append((Restriction(stretch.start, stretch.end, 0.0), reason))
        for one in listed:
            found.limits.extend(r for r, bar in _limits_for(one, stretches, []) if not bar)
    return found


class _Stretch(NamedTuple):
    start: float
    end: float
    rows: tuple[Row, ...]
    is_line: bool = False
    is_incoming: bool = False

    def speed(self, row: Row) -> float:
        return row.incoming if self.is_incoming else row.outgoing


def _lines(marks: Sequence[SpeedMark], end: float, notes: list[str]) -> Iterator[_Stretch]:
    """A table lists only the series whose speed changes. One with no rows ends all speeds."""
    lines = [mark for mark in marks if mark.kind == "line"]
    places = [mark.location for mark in lines]
    speeds: dict[Series, float] = {}
    for at, here in groupby(lines, key=lambda mark: mark.location):
        listed: dict[Series, float] = {}
        for mark in here:
            speeds = speeds if mark.rows else {}
            for series, *values in mark.rows:
                listed[series] = min(listed.get(series, math.inf), *values)
        speeds = _carried(speeds, listed, notes) | listed
        if len(speeds) > _MAX_SERIES:
            raise FormatError(f"the line speeds are given for more than {_MAX_SERIES} series")
        if speeds and at < end:
            rows = tuple(Row(series, speed, speed) for series, speed in speeds.items())
            yield _Stretch(at, _after(places, at, end), rows, is_line=True)


def _carried(
    speeds: Mapping[Series, float], listed: Mapping[Series, float], notes: list[str]
) -> dict[Series, float]:
    """The speeds that a table leaves as they were, though none above that of a better series."""
    carried = {}
    for series, speed in speeds.items():
        if series not in listed and Series(series.train) not in listed:
            better = (v for other, v in listed.items() if v and _stands_in(series, other))
            carried[series] = min([speed, *better])
            if carried[series] < speed:
                notes.append("A series that a newLineSpeed leaves out is kept below better ones")
    return carried


def _stands_in(slower: Series, series: Series) -> bool:
    """Whether a train of `series` may run by the speeds of `slower`."""
    trains = series.train + _STAND_INS.get(series.train, "")
    return slower.train in trains and slower.brake <= series.brake


def _local(marks: Sequence[SpeedMark], end: float, notes: list[str]) -> Iterator[_Stretch]:
    """The data do not say where a station's points lie, so its speeds reach to the nearest place
    that is surely outside it."""
    bounds = [mark.location for mark in marks if mark.kind in ("station", "station limit")]
    curve_starts = [mark.location for mark in marks if mark.kind == "curve"]
    curve_ends = [mark.location for mark in marks if mark.kind == "curve end"]
    for mark in (mark for mark in marks if mark.rows):
        at = mark.location
        if mark.kind == "station":
            notes.append(
                "A station's lowest speeds hold from the entry or block signal before it to the "
                "one after it, or else to the next station that has speeds"
            )
            before = bisect_left(bounds, at)
            yield _Stretch(bounds[before - 1] if before else 0.0, at, mark.rows, is_incoming=True)
            yield _Stretch(at, _after(bounds, at, end), mark.rows)
        elif mark.kind == "curve":
            until = _after(curve_ends, at, math.inf)
            if until == math.inf or until > _after(curve_starts, at, math.inf):
                notes.append("A curve with no end ends where a station's speeds would")
                until = _after(bounds, at, end)
            yield _Stretch(at, until, tuple(map(_either_way, mark.rows)))


def _either_way(row: Row) -> Row:
    return row._replace(outgoing=min(row.incoming, row.outgoing))


def _after(places: Sequence[float], position: float, otherwise: float) -> float:
    i = bisect_right(places, position)
    return places[i] if i < len(places) else otherwise


def _limits_for(
    series: Series, stretches: Sequence[_Stretch], notes: list[str]
) -> Iterator[tuple[Restriction, str | None]]:
    """Each stretch's limit, and the reason if that bars the train."""
    for stretch in stretches:
        speed, cause = _listed(series, stretch), f"series {series} is barred (XX)"
        if speed is None:
            speed, cause = _in_doubt(series, stretch), f"there is no speed for series {series}"
            notes.append(f"Where series {series} is not listed, the speed of a slower one holds")
        bar = None
        if not speed:
            others = sorted({row.series for row in stretch.rows if stretch.speed(row)})
            listed = ", ".join(map(str, others)) or "none"
            bar = (
                f"{cause} from {stretch.start:,.0f} m (with a speed there, for --series: {listed})"
            )
        if stretch.start < stretch.end:
            yield Restriction(stretch.start, stretch.end, speed), bar


def _listed(series: Series, stretch: _Stretch) -> float | None:
    for wanted in (series, Series(series.train)):
        if speeds := [stretch.speed(row) for row in stretch.rows if row.series == wanted]:
            return min(speeds)
    return None


def _in_doubt(series: Series, stretch: _Stretch) -> float:
    """The speed for a series that is not listed, or 0 if none is safe."""
    rows = [row for row in stretch.rows if stretch.speed(row)]
    if slower := [row for row in rows if _stands_in(row.series, series)]:
        trains = series.train + _STAND_INS.get(series.train, "")
        nearest = min(slower, key=lambda row: (trains.index(row.series.train), -row.series.brake))
        return _listed(nearest.series, stretch) or 0.0
    # A better series' speed can lower a line speed, but cannot serve as one.
    return 0.0 if stretch.is_line else min(map(stretch.speed, rows), default=0.0)
