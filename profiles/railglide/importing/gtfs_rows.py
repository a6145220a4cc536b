"""The rows of a GTFS feed as stops, paths and times."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from datetime import tzinfo
from itertools import islice
from os.path import commonprefix

import numpy as np

from railglide.formats.clock import parse_clock
from railglide.formats.contents import FormatError
from railglide.formats.plausibility import MAX_MAP_POINTS
from railglide.formats.schema import shown, to_number
from railglide.formats.sheets.degrees import parse_degrees
from railglide.formats.zones import to_zone
from railglide.importing.draft import Draft
from railglide.importing.gtfs_files import Feed
from railglide.units import KMH, Floats

Row = dict[str, str]

MAX_ROWS = 1_000_000  # of one table, held at once
CALL_COLUMNS = "arrival_time", "departure_time", "pickup_type", "drop_off_type"
# By route_type: tram, metro, railway and monorail, then the hundreds of the extended types.
_USUAL_KMH = {"0": 60, "1": 80, "2": 130, "12": 80, "1xx": 130, "4xx": 80, "9xx": 60}
_MODES = {60: "tram", 80: "subway", 130: "train"}  # by that limit


def usual_limit(route: Row) -> float | None:
    """None for a route that is not on rails."""
    kind = route.get("route_type", "")
    kmh = _USUAL_KMH.get(f"{kind[0]}xx" if len(kind) == 3 else kind)
    return kmh and kmh * KMH


def set_kind(draft: Draft, route: Row) -> None:
    draft.usual_limit = usual_limit(route) or draft.usual_limit
    draft.mode = _MODES.get(round((usual_limit(route) or 0) / KMH), "")
    if usual_limit(route) is None:
        draft.assumed.append(
            f"The route's type is {route.get('route_type') or 'not given'}, which is not a railway."
        )


def route_name(route: Row) -> str:
    short, long = route.get("route_short_name", ""), route.get("route_long_name", "")
    name = long if short in long else short if long in short else f"{short} {long}"
    return name or route["route_id"]


def where(
    feed: Feed, table: str, column: str, value: str, *more: str, needed: bool = True
) -> Iterator[Row]:
    return (row for row in feed.rows(table, (column, *more), value, needed) if row[column] == value)


def grouped(
    feed: Feed,
    table: str,
    column: str,
    values: Collection[str],
    more: Sequence[str],
    *,
    also: Sequence[str] = (),
    needed: bool = True,
) -> dict[str, list[Row]]:
    """The rows for each of many values, in one pass, with only the columns `more` and `also`."""
    found: dict[str, list[Row]] = {}
    if not values:
        return found
    shared = commonprefix([*values])  # noqa: RUF071 (ids, not paths)
    every = feed.rows(table, (column, *more), shared, needed)
    for count, row in enumerate((row for row in every if row[column] in values), 1):
        if count > MAX_ROWS:
            raise FormatError(f"{table}.txt: more than the limit of {MAX_ROWS:,} rows are needed")
        kept = {name: row.get(name, "") for name in (*more, *also)}
        found.setdefault(row[column], []).append(kept)
    return found


def in_sequence(rows: Iterator[Row], table: str, column: str, most: int) -> list[Row]:
    found = list(islice(rows, most + 1))
    if len(found) > most:
        raise FormatError(f"{table}.txt: the trip has more than the limit of {most:,} rows")
    try:
        return sorted(found, key=lambda row: to_number(row[column]))
    except ValueError as error:
        raise FormatError(f"{table}.txt, {column}: {error}") from None


def without_repeats(calls: list[Row]) -> list[Row]:
    """A long stand may have one row for its arrival, and one for its departure."""
    kept: list[Row] = []
    for call in calls:
        if kept and kept[-1]["stop_id"] == call["stop_id"]:
            kept[-1] = call | {"arrival_time": kept[-1].get("arrival_time", ""), "pickup_type": ""}
        else:
            kept.append(call)
    return kept


def calls_among(rows: list[Row]) -> list[int]:
    """The indices of the rows at which the train stands. It passes where nobody may get on or
    off, unless the times show a dwell."""

    def passes(row: Row) -> bool:
        times = {parse_clock(text) for column in CALL_COLUMNS[:2] if (text := row.get(column))}
        # A spreadsheet may have saved 1 as 1.0.
        return len(times) < 2 and all(row.get(c) in ("1", "1.0") for c in CALL_COLUMNS[2:])

    return [k for k, row in enumerate(rows) if k in (0, len(rows) - 1) or not passes(row)]


def passed_sentence(names: Sequence[str]) -> list[str]:
    cause = "Timing points with no pickup, drop-off or dwell are passed at any time"
    return [f"{cause}, and are no stops: {', '.join(names)}."] if names else []


def stop_rows(feed: Feed, wanted: set[str]) -> dict[str, Row]:
    rows = feed.rows("stops", ("stop_id", "stop_lat", "stop_lon"))
    known = {row["stop_id"]: row for row in rows if row["stop_id"] in wanted}
    if missing := wanted - known.keys():
        raise FormatError(f"stops.txt has no stop {shown(min(missing))}, at which the trip calls")
    return known


def coordinates(rows: list[Row], table: str, prefix: str) -> Floats:
    """A blank counts as 0, which is how most feeds write that a place is not known."""

    def degrees(row: Row, column: str, which: str) -> float:
        try:
            return parse_degrees(row[prefix + column] or "0", which)
        except ValueError as error:
            of = f" of {shown(row['stop_id'])}" if "stop_id" in row else ""
            raise FormatError(f"{table}.txt, {prefix}{column}{of}: {error}") from None

    return np.array(
        [(degrees(row, "lat", "latitude"), degrees(row, "lon", "longitude")) for row in rows]
    )


def shapes_of(feed: Feed, ids: Collection[str]) -> dict[str, Floats]:
    """Rows of latitude and longitude, for those of the shapes that the feed has."""
    columns = "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"
    found = grouped(feed, "shapes", "shape_id", ids, columns, needed=False)
    return {
        id_: coordinates(
            in_sequence(iter(rows), "shapes", columns[2], MAX_MAP_POINTS), "shapes", "shape_pt_"
        )
        for id_, rows in found.items()
    }


def times_of(calls: list[Row]) -> Floats:
    """Rows of arrival and departure, with NaN at a stop that has no time."""

    def time(call: Row, column: str) -> float:
        seconds = parse_clock(text) if (text := call.get(column)) else math.nan
        if seconds is None:
            raise FormatError(f"stop_times.txt, {column}: expected HH:MM:SS, not {shown(text)}")
        return seconds

    times = np.array([[time(c, "arrival_time"), time(c, "departure_time")] for c in calls])
    times = np.where(np.isnan(times), times[:, ::-1], times)
    if np.isnan(times[[0, -1]]).any():
        raise FormatError("stop_times.txt: the trip's first or last stop has no time")
    return times


def clock_of(calls: list[Row]) -> Floats:
    """A time for each stop, or NaN. Faulty times are left to `times_of` to refuse."""
    try:
        return np.asarray(times_of(calls).mean(axis=1))
    except FormatError:
        return np.full(len(calls), math.nan)


def _agency_of(feed: Feed, route: Row) -> Row:
    agencies = feed.rows("agency", (), needed=False)
    wanted = route.get("agency_id", "")
    return next((a for a in agencies if wanted in ("", a.get("agency_id", ""))), {})


def zone_of(feed: Feed, assumed: list[str]) -> tzinfo | None:
    """All agencies of a feed have one zone, and all its times are in it."""
    names = (row.get("agency_timezone") for row in feed.rows("agency", (), needed=False))
    name = next(filter(None, names), None)
    try:
        return to_zone(name)
    except ValueError:
        said = (
            f"agency.txt has the unknown time zone {shown(name)}"
            if name
            else "No time zone is given"
        )
        assumed.append(f"{said}, so the times are local: see journey --zone.")
        return None


def credit(feed: Feed, route: Row, part: str, file_name: str) -> str:
    agency = _agency_of(feed, route)
    named = [f"{agency.get('agency_name', '')} {agency.get('agency_url', '')}"]
    for table, stem in (("feed_info", "feed_publisher"), ("attributions", "organization")):
        for row in islice(feed.rows(table, (), needed=False), 5):
            url = row.get(f"{stem}_url") or row.get("attribution_url", "")
            named.append(f"{row.get(f'{stem}_name', '')} {url}")
    by = "; ".join(name.strip()[:200] for name in named if name.strip()) or "its publisher"
    return f"From {part} of the GTFS feed {file_name}, by {by}. The feed's licence applies."
