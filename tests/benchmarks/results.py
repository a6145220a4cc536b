"""The last recorded figures of each section, and the machine that measured them."""

import json
import os
import platform
import re
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from railglide.files import write_atomically
from tests.benchmarks.measuring import Figure

FILE = Path(__file__).with_name("results.json")


class Recorded(NamedTuple):
    machine: str
    figures: dict


def hardware():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}"
    )


def read():
    return {
        section: Recorded(kept["machine"], {row["name"]: Figure(**row) for row in kept["figures"]})
        for section, kept in json.loads(FILE.read_bytes()).items()
    }


def record(section, figures):
    """One figure to a line, so that a change shows in a diff."""
    results = read() | {section: Recorded(hardware(), {each.name: each for each in figures})}
    parts = []
    for name, (machine, kept) in sorted(results.items()):
        rows = ",\n".join(f"  {json.dumps(_row(f), ensure_ascii=False)}" for f in kept.values())
        parts.append(f'"{name}": {{"machine": {json.dumps(machine)}, "figures": [\n{rows}\n]}}')
    write_atomically(FILE, ("{\n" + ",\n".join(parts) + "\n}\n").encode())


def _row(figure):
    """Six digits keep a miss a miss, where three would round it onto its target."""
    fields = asdict(figure) | {"value": float(f"{figure.value:.6g}"), "case": ""}
    bounds = {name: float(x) for name in ("at_most", "at_least") if (x := fields[name]) is not None}
    return {name: x for name, x in fields.items() if x or name == "value"} | bounds
