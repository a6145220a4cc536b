"""What an import has found, and the commented native file that it becomes."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from railglide.formats.native import VERSION
from railglide.formats.native.timetable_writer import as_yaml, timetable_block
from railglide.importing.polyline import Polyline
from railglide.model.line import Curve, Span, Steps, Stop
from railglide.model.timetable import Timetable
from railglide.text import printable
from railglide.units import KM, KMH, PERMIL

_MOST_STRETCHES_NAMED = 12
_ROW_ERROR_M = 0.5  # points of the geometry are dropped where that moves it less


@dataclass
class Draft:
    """A limit is NaN where the source has none. `left_out`, `assumed` and `credits` are
    sentences."""

    name: str
    path: Polyline
    stops: list[Stop]
    limits: Steps = Steps((0.0,), (math.nan,))  # noqa: RUF009
    usual_limit: float = 80 * KMH  # for this kind of railway
    mode: str = ""  # as OpenStreetMap names it, such as "tram"
    tunnels: list[Span] = field(default_factory=list)
    off_ground: list[Span] = field(default_factory=list)  # tunnels, bridges and earthworks
    curves: list[Curve] = field(default_factory=list)
    gradients: Steps | None = None
    height: float = 0.0
    timetable: Timetable | None = None
    trips: list[Timetable] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)


def steps_of(starts: Sequence[float], values: Sequence[float]) -> Steps:
    """To the metre, and without repeats."""
    last = dict(zip(map(round, starts), values, strict=True))
    kept: list[tuple[float, float]] = []
    for start, value in last.items():
        if not kept or not np.array_equal(value, kept[-1][1], equal_nan=True):
            kept.append((start, value))
    return Steps(*zip(*kept, strict=True))


def fill_limits(draft: Draft, given: float | None) -> None:
    """Where there is no limit: the `given` one, or else the lower of those on either side."""
    starts, values = draft.limits.starts, draft.limits.values
    ends = [*starts[1:], draft.path.length]
    gaps = [k for k, value in enumerate(values) if math.isnan(value)]
    filled = list(values)
    for k in gaps:
        beside = [v for v in values[max(k - 1, 0) : k + 2] if not math.isnan(v)]
        filled[k] = given or min(beside, default=draft.usual_limit)
    draft.limits = steps_of(starts, filled)
    if len(gaps) == len(values):
        origin = "by --speed-limit" if given else "as usual for such a line; see --speed-limit"
        draft.assumed.append(
            f"No speed limit is known: {filled[0] / KMH:.0f} km/h is taken, {origin}."
        )
    elif gaps:
        named = (
            f"km {starts[k] / KM:.2f} to {ends[k] / KM:.2f} ({filled[k] / KMH:.0f} km/h)"
            for k in gaps[:_MOST_STRETCHES_NAMED]
        )
        rule = "--speed-limit" if given else "the lower of the limits on either side"
        draft.assumed.append(
            f"No speed limit is known over {sum(ends[k] - starts[k] for k in gaps) / KM:.2f} km. "
            f"There {rule} holds: {', '.join(named)}"
            f"{' and more' * (len(gaps) > _MOST_STRETCHES_NAMED)}."
        )


def native_text(draft: Draft, as_json: bool) -> str:
    fields: dict[str, Any] = {"railglide": VERSION, "line": _line_block(draft)}
    if draft.timetable:
        fields = {"railglide": VERSION, "timetable": timetable_block(draft.timetable)} | fields
    if draft.trips:
        fields["trips"] = [timetable_block(trip) for trip in draft.trips]
    if as_json:
        return json.dumps(fields, ensure_ascii=False, indent=1) + "\n"
    lines = [*_wrapped(draft.credits, ""), "", "Assumed:", *_wrapped(draft.assumed, "- "), ""]
    if draft.left_out:
        lines += ["Left out:", *_wrapped(draft.left_out, "- "), ""]
    return "".join(f"# {line}".rstrip() + "\n" for line in lines) + as_yaml(fields)


def _wrapped(sentences: list[str], mark: str) -> list[str]:
    # A name from the source must not end the comment.
    plain = (printable(" ".join(sentence.split())) for sentence in sentences)
    readable = ("".join(c if c.isprintable() else "?" for c in text) for text in plain)
    indents: dict[str, Any] = {"initial_indent": mark, "subsequent_indent": " " * len(mark)}
    return [
        line
        for text in readable
        for line in textwrap.wrap(text, 98, break_on_hyphens=False, **indents)
    ]


def _line_block(draft: Draft) -> dict[str, Any]:
    def span(each: Span) -> dict[str, float]:
        return {"from_m": round(each.start), "to_m": round(each.end)}

    def steps(given: Steps | None, name: str, unit: float) -> list[dict[str, float]]:
        rows = zip(given.starts, given.values, strict=True) if given else ()
        return [
            {"from_m": round(start), name: round(value / unit, 2) + 0.0} for start, value in rows
        ]

    path = draft.path.simplified(_ROW_ERROR_M)
    places = zip(
        path.positions.tolist(), path.latitudes.tolist(), path.longitudes.tolist(), strict=True
    )
    block = {
        "name": draft.name,
        "height_m": round(draft.height, 1),
        "stops": [{"name": stop.name, "position_m": round(stop.position)} for stop in draft.stops],
        "speed_limits": steps(draft.limits, "speed_kmh", KMH),
        "gradients": steps(draft.gradients, "gradient_permil", PERMIL),
        "tunnels": [span(each) for each in draft.tunnels if round(each.end) > round(each.start)],
        "curves": [span(c) | {"radius_m": round(1 / c.start_curvature)} for c in draft.curves],
        "geometry": [
            {"position_m": round(at, 2), "latitude_deg": round(y, 7), "longitude_deg": round(x, 7)}
            for at, y, x in places
        ],
    }
    return {name: value for name, value in block.items() if value}


def distinct_names(stops: list[Stop]) -> list[Stop]:
    """A timetable finds a stop by its name, and a circle passes one twice."""
    counts: dict[str, int] = {}
    named = []
    for stop in stops:
        name = "".join(c for c in " ".join(stop.name.split()) if c.isprintable())[:190] or "Stop"
        count = counts[name.casefold()] = counts.get(name.casefold(), 0) + 1
        named.append(Stop(name if count == 1 else f"{name} ({count})", stop.position))
    return named


def stretches(spans: Sequence[Span]) -> str:
    named = (f"km {s.start / KM:.2f} to {s.end / KM:.2f}" for s in spans[:_MOST_STRETCHES_NAMED])
    return ", ".join(named) + " and more" * (len(spans) > _MOST_STRETCHES_NAMED)


def spans_where(positions: Sequence[float], marked: Sequence[bool]) -> list[Span]:
    """`marked` is for the piece from each position to the next."""
    edges = np.flatnonzero(np.diff(np.hstack([False, marked, False]).astype(int)))
    return [Span(float(positions[a]), float(positions[b])) for a, b in edges.reshape(-1, 2)]
