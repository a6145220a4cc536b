"""Writing a timetable, in Railglide's own format or as a spreadsheet."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from railglide.errors import InputError, InputWarning
from railglide.files import write_atomically
from railglide.formats.clock import format_clock
from railglide.formats.native import VERSION
from railglide.formats.sheet_writer import sheet_bytes
from railglide.model.timetable import Timetable

_HEADERS = {
    "stop": "Stop",
    "arrival": "Arrival",
    "departure": "Departure",
    "run_time_s": "Run time (s)",
    "dwell_s": "Dwell (s)",
    "position_m": "Position (m)",
    "earliest_s": "Earliest (s)",
    "latest_s": "Latest (s)",
}


def write_timetable(path: str | Path, timetable: Timetable) -> None:
    """By the end of the name: .json, .csv or .xlsx, and otherwise YAML."""
    extension, block = Path(path).suffix.lower(), timetable_block(timetable)
    fields = {"railglide": VERSION, "timetable": block}
    if extension in (".xls", ".ods"):
        raise InputError(f"{path}: cannot write that kind of spreadsheet: end the name in .xlsx")
    if extension in (".csv", ".xlsx"):
        if timetable.zone:
            lost = f"{path}: a spreadsheet does not hold the zone {timetable.zone}: give --zone"
            warnings.warn(f"{lost} to journey, or write YAML", InputWarning, stacklevel=2)
        data = sheet_bytes(_rows(block), "Timetable", as_workbook=extension == ".xlsx")
    elif extension == ".json":
        data = (json.dumps(fields, indent=2, ensure_ascii=False) + "\n").encode()
    else:
        data = as_yaml(fields).encode()
    write_atomically(path, data)


def as_yaml(fields: object) -> str:
    """With a row of a list on each line."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(
        fields,
        None,
        dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=400,
    )


def _rows(block: dict[str, Any]) -> Iterator[list[object]]:
    for table in (block["calls"], block.get("passes", [])):
        if keys := [key for key in _HEADERS if any(key in row for row in table)]:
            yield [_HEADERS[key] for key in keys]
            yield from ([row.get(key) for key in keys] for row in table)
            yield []


def timetable_block(timetable: Timetable) -> dict[str, Any]:
    block: dict[str, object] = {"name": timetable.name}
    if timetable.zone:
        block["zone"] = str(timetable.zone)
    block["calls"] = _calls(timetable)
    start = timetable.calls[0].departure or 0.0
    passes = []
    for window in timetable.passes:
        times = {"earliest_s": window.earliest, "latest_s": window.latest}
        given = {key: _number(time - start) for key, time in times.items() if math.isfinite(time)}
        passes.append({"position_m": _number(window.position), **given})
    if passes:
        block["passes"] = passes
    return block


def _calls(timetable: Timetable) -> list[dict[str, object]]:
    """In times of day, unless the timetable counts from its first departure."""
    first = timetable.calls[0]
    by_clock = bool(first.departure or timetable.zone) or first.arrival is not None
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
