"""Writing a timetable in Railglide's own format."""

from __future__ import annotations

import json
import math
from pathlib import Path

import yaml

from railglide.files import write_atomically
from railglide.formats.clock import format_clock
from railglide.formats.native import VERSION
from railglide.model.timetable import Timetable


def write_timetable(path: str | Path, timetable: Timetable) -> None:
    """Write a timetable as JSON if the name ends in .json, and otherwise as YAML."""
    block: dict[str, object] = {"name": timetable.name, "calls": _calls(timetable)}
    start = timetable.calls[0].departure or 0.0
    passes = []
    for window in timetable.passes:
        times = {"earliest_s": window.earliest, "latest_s": window.latest}
        given = {key: _number(time - start) for key, time in times.items() if math.isfinite(time)}
        passes.append({"position_m": _number(window.position), **given})
    if passes:
        block["passes"] = passes
    fields = {"railglide": VERSION, "timetable": block}
    if Path(path).suffix.lower() == ".json":
        text = json.dumps(fields, indent=2, ensure_ascii=False) + "\n"
    else:
        text = yaml.safe_dump(
            fields, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200
        )
    write_atomically(path, text.encode())


def _calls(timetable: Timetable) -> list[dict[str, object]]:
    """In times of day, unless the timetable counts from its first departure."""
    first = timetable.calls[0]
    by_clock = bool(first.departure) or first.arrival is not None
    rows: list[dict[str, object]] = []
    left = 0.0
    for call in timetable.calls:
        row: dict[str, object] = {"stop": str(call.stop)}
        if by_clock:
            times = {"arrival": call.arrival, "departure": call.departure}
            row |= {key: _clock(time) for key, time in times.items() if time is not None}
        elif call.arrival is not None:
            row["run_time_s"] = _number(call.arrival - left)
            if call.departure is not None:
                row["dwell_s"], left = _number(call.departure - call.arrival), call.departure
        rows.append(row)
    return rows


def _number(value: float) -> float:
    value = round(float(value), 6)
    return int(value) if value.is_integer() else value


def _clock(seconds: float) -> str:
    whole, micros = divmod(round(seconds * 1e6), 1_000_000)
    return format_clock(whole) + (f".{micros:06}".rstrip("0") if micros else "")
