"""A line from one table by position, or from a table each for stops, limits and so on."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from railglide.formats import quantities as q
from railglide.formats.contents import FormatError, Origin
from railglide.formats.native.line import TUNNEL_RESISTANCE_PER_M
from railglide.formats.schema import to_name
from railglide.formats.sheets import track_cells, units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.chainage import ChainageMap, ChainageSection
from railglide.formats.sheets.degrees import parse_degrees
from railglide.formats.sheets.headers import parse_header
from railglide.formats.sheets.table import DASHES, TIMES, Table, headers_seen
from railglide.formats.source import Source
from railglide.model.geometry import Geometry
from railglide.model.line import LEVEL, Curve, Line, Span, Steps, Stop, Tunnel

_FEATURES = ("limit", "speed", "gradient", "height", "radius", "tunnel", "neutral")
_SHEETS = ("tunnel", "neutral")
_STOP_TYPES = ("stop", "station", "halt", "platform", "terminus")


class _Call(NamedTuple):
    name: str
    chainage: float
    place: str


def read_line(source: Source, tables: list[Table]) -> tuple[Line, dict[str, Origin]]:
    limits = _only(tables, "limit") or _only(tables, "speed")
    if limits is None:
        raise FormatError(
            f"{tables[0].place(tables[0].header)}: a line needs speed limits, and no column has "
            f"them: add one headed 'Speed limit (km/h)'. {headers_seen(tables[0].header)}"
        )
    if not any(table.has("gradient", "height") for table in tables):
        _refuse_unknown_slopes(tables)
    if remeasured := next((table for table in tables if table.is_remeasured and tables[1:]), None):
        remeasured.refuse(
            remeasured.header, "position", "it jumps, so the other tables cannot be placed by it"
        )
    calls = _calls(source, tables, limits)
    route = ChainageMap(calls[0].chainage, calls[-1].chainage)
    if route.falls:
        source.warn(
            f"the chainage falls, so positions are metres run from {calls[0].name}, "
            f"at {calls[0].chainage:.10g} m"
        )
    origins = {"line.stops": Origin("the stops", None, tuple(call.place for call in calls))}

    def pieces(
        path: str, table: Table, role: str, read: Callable[[Row], float]
    ) -> list[ChainageSection]:
        found = route.pieces(table, role, read)
        found = found if path in ("limits", "gradients") else [p for p in found if p.value]
        unit = table.columns[role].unit if role in table.columns else None
        origins[f"line.{path}"] = Origin(
            table.place(table.header, table.has(role)),
            unit if unit in (q.SPEED if path == "limits" else q.SLOPE) else None,
            tuple(table.place(piece.row, table.has(role)) for piece in found),
        )
        return found

    role = limits.has("limit") or "speed"
    speeds = pieces("limits", limits, role, lambda row: limits.value(row, role, q.SPEED))
    line = Line(
        source.stem,
        tuple(Stop(call.name, route.position(call.chainage)) for call in calls),
        route.steps(limits, role, speeds),
    )
    if slopes := _only(tables, "gradient"):
        found = pieces("gradients", slopes, "gradient", partial(track_cells.gradient, slopes))
        line = replace(line, gradients=route.steps(slopes, "gradient", found) if found else LEVEL)
    if heights := _only(tables, "height"):
        line = _with_heights(line, route, heights, origins, derive=slopes is None)
    if bends := _only(tables, "radius"):
        curvature = partial(track_cells.curvature, bends, role="radius")
        found = pieces("curves", bends, "radius", curvature)
        line = replace(line, curves=tuple(_curve(bends, piece) for piece in found))
    if bores := _only(tables, "tunnel"):
        found = pieces("tunnels", bores, "tunnel", _inside(bores, "tunnel"))
        line = replace(line, tunnels=tuple(_tunnel(bores, piece) for piece in _joined(found)))
    if gaps := _only(tables, "neutral"):
        found = pieces("neutral_sections", gaps, "neutral", _inside(gaps, "neutral"))
        line = replace(line, neutral_sections=tuple(Span(p.start, p.end) for p in _joined(found)))
    if places := _only(tables, "latitude"):
        line = replace(line, geometry=_geometry(route, places, origins))
    for note in route.notes:
        source.warn(note)
    return line, origins


def _refuse_unknown_slopes(tables: list[Table]) -> None:
    """Refuse an unknown column that looks like gradients: ignoring it would make the line level."""
    for table in tables:
        for column in table.unknown:
            if column.unit in units.SLOPE:
                cause = f"unknown column {column.title[:60]!r}: head it 'Gradient', or remove it"
                table.refuse(table.header, None, cause)


def _holds(table: Table, role: str) -> bool:
    if role in table.columns:
        return any(table.text(row, role) for row in table.rows)
    return role in _SHEETS and role in table.sheet.name.lower() and bool(table.has("to", "length"))


def _only(tables: list[Table], role: str) -> Table | None:
    found = [table for table in tables if _holds(table, role)]
    if len(found) > 1 and role in ("height", "latitude"):  # stations often have their own
        return max(found, key=lambda table: len(table.rows))
    if len(found) > 1:
        first = found[0].place(found[0].header)
        found[1].refuse(found[1].header, None, f"the {role} is also given at {first}: keep one")
    return found[0] if found else None


def _calls(source: Source, tables: list[Table], limits: Table) -> list[_Call]:
    listed = [(table, calls) for table in tables if (calls := _calls_in(table))]
    # A timetable, or a sheet of limits, may repeat the stations for the reader's sake.
    listed = [pair for pair in listed if not pair[0].has(*TIMES)] or listed
    listed = [pair for pair in listed if not pair[0].has(*_FEATURES[:3])] or listed
    listed = [pair for pair in listed if pair[0].has("stop")] or listed
    if len(listed) > 1:
        earlier, later = (calls[0].place for _, calls in listed[:2])
        raise FormatError(f"{later}: stops are also given at {earlier}")
    if listed:
        return listed[0][1]
    if any(table.unknown for table in tables):
        limits.refuse(limits.header, None, "no column names the stops: head one 'Stop'")
    source.warn("no stops are named, so the line has one at each end")
    spans = ChainageMap.chainages(limits)
    first, (row, start, end) = spans[0], spans[-1]
    return [
        _Call("0", first[1], limits.place(first[0])),
        _Call("1", start if end is None else end, limits.place(row)),
    ]


def _calls_in(table: Table) -> list[_Call]:
    of_stops = (
        re.search("stop|station", table.sheet.name.lower())
        or parse_header(table.sheet.name).role == "stop"
    )
    named = table.has("name", "location") if table.has("position", "distance", "from") else None
    named = named or table.has("name")
    role = table.has("stop") or named
    if not table.has("stop") and not of_stops and table.has("to", "length"):
        return []  # the names of curves or tunnels
    if not role and (not of_stops or table.has(*_FEATURES)):
        return []
    calls: list[_Call] = []
    # Unless the whole column is yes and no, values such as 1, X and No are stop names.
    cells = [table.text(row, "stop").lower() for row in table.rows]
    marked = [cell for cell in cells if cell and not track_cells.is_no(cell)]
    flags = len(marked) > 1 and all(cell == "stop" or track_cells.is_yes(cell) for cell in marked)
    for row, start, _ in ChainageMap.chainages(table):
        text = table.text(row, role)
        if role and (not text or text in DASHES):
            if of_stops and not flags and not table.has(*_FEATURES, *TIMES):
                table.refuse(row, role, "the stop's name is missing")
            continue
        flag = role == "stop" and flags
        kind = table.text(row, table.has("type")).lower()
        if role == "stop" and track_cells.is_no(text) and flags:
            continue
        if role != "stop" and not of_stops and kind and not set(kind.split()) & set(_STOP_TYPES):
            continue
        if flag and named:
            role_of_name = named if table.text(row, named) else None
        else:
            role_of_name = None if flag else role
        name = table.read(row, role_of_name, to_name) if role_of_name else str(len(calls))
        if not calls or calls[-1][:2] != (name, start):
            calls.append(_Call(name, start, table.place(row)))
    return calls


def _with_heights(
    line: Line, route: ChainageMap, table: Table, origins: dict[str, Origin], *, derive: bool
) -> Line:
    points: list[tuple[float, float, Row]] = []
    if table.has("to"):
        table.refuse(table.header, "height", "a height belongs to one position, not to a stretch")
    for row, chainage, _ in ChainageMap.chainages(table):
        if table.text(row, "height") not in ("", *DASHES):
            point = (route.position(chainage), table.value(row, "height", units.LENGTH), row)
            if points and point[0] == points[-1][0] and point[1] != points[-1][1]:
                table.refuse(row, "height", "this position already has another height")
            if not points or point[0] != points[-1][0]:
                points.append(point)
    if not points:
        return line
    points.sort(key=lambda point: point[0])
    first, last = line.stops[0].position, line.stops[-1].position
    if derive:
        if points[0][0] > first or points[-1][0] < last:
            table.refuse(table.header, "height", "heights must reach the first and the last stop")
        slopes = tuple((b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points))
        line = replace(line, gradients=Steps(tuple(p[0] for p in points[:-1]), slopes or (0.0,)))
        places = tuple(f"{table.place(p[2], 'height')}, as a gradient" for p in points[1:])
        origins["line.gradients"] = Origin(table.place(table.header, "height"), None, places)
    position, height, row = min(points, key=lambda point: abs(point[0] - first))
    origins["line.height"] = Origin(table.place(row, "height"))
    if not line.gradients.starts:
        return line
    return replace(line, height=height - line.height_at(position))


def _geometry(route: ChainageMap, table: Table, origins: dict[str, Origin]) -> Geometry:
    if not table.has("longitude"):
        table.refuse(table.header, "latitude", "it needs a column headed 'Longitude' beside it")
    points: dict[float, tuple[float, float, str]] = {}
    for row, chainage, _ in ChainageMap.chainages(table):
        if table.text(row, "latitude") or table.text(row, "longitude"):
            latitude, longitude = (
                table.read(row, role, partial(parse_degrees, which=role))
                for role in ("latitude", "longitude")
            )
            points[route.position(chainage)] = latitude, longitude, table.place(row)
    positions = tuple(sorted(points))
    latitudes, longitudes, places = zip(*map(points.__getitem__, positions), strict=True)
    origins["line.geometry"] = Origin(table.place(table.header, "latitude"), None, places)
    return Geometry(positions, latitudes, longitudes)


def _curve(table: Table, piece: ChainageSection) -> Curve:
    end = piece.value
    if table.text(piece.row, table.has("end radius")):
        end = track_cells.curvature(table, piece.row, "end radius")
    return Curve(piece.start, piece.end, piece.value, end)


def _inside(table: Table, role: str) -> Callable[[Row], float]:
    return lambda row: float(role not in table.columns or track_cells.inside(table, row, role))


def _joined(pieces: list[ChainageSection]) -> list[ChainageSection]:
    joined: list[ChainageSection] = []
    for piece in pieces:
        if joined and joined[-1].end == piece.start:
            joined[-1] = joined[-1]._replace(end=piece.end)
        else:
            joined.append(piece)
    return joined


def _tunnel(table: Table, piece: ChainageSection) -> Tunnel:
    if table.text(piece.row, table.has("drag factor")):
        return Tunnel(piece.start, piece.end, table.value(piece.row, "drag factor", q.COUNT))
    return Tunnel(piece.start, piece.end, 1.0, TUNNEL_RESISTANCE_PER_M * (piece.end - piece.start))
