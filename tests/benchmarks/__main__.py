"""Measure the figures of docs/explanation/benchmarks.md, and exit with 1 for a new miss."""

import argparse
import json
import os
import platform
import re
import sys
from importlib import import_module
from pathlib import Path

from railglide.files import write_atomically
from railglide_hil.campaign.families import FAMILIES
from tests.benchmarks import campaign
from tests.benchmarks.measuring import ROOT, NoDataError

REALISTIC = tuple(name for name in FAMILIES if name != "default")
# Each is a family, or a module here whose `figures()` yields `Figure`s. The page has its markers.
SECTIONS = (
    "accuracy",
    "speed",
    "waiting",
    "methods",
    "lookup",
    "scaling",
    "tables",
    "supply",
    "timetable",
    "robustness",
    "driving",
    "campaign",
    *REALISTIC,
    "orders",
    "advice",
    "satellite",
    "month",
    "calibration",
    "roundtrip",
    "day",
    "fleet",
    "traffic",
)
PAGE = ROOT / "docs" / "explanation" / "benchmarks.md"
ACCEPTED = Path(__file__).with_name("accepted.json")  # the value of each known miss


def hardware():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}"
    )


def rewritten(page, section, figures):
    opening, closing = f"<!-- {section} -->", f"<!-- /{section} -->"
    before, _, rest = page.partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        sys.exit(f"{PAGE.name} has no place for the table: add {opening} and {closing}")
    rows = [("Figure", "Measured", "Target", "Result"), ["---"] * 4, *(f.cells for f in figures)]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"{before}{opening}\n{table}\n\nMeasured on {hardware()}.\n{closing}{after}"


def record(section, figures):
    """Rewrite a section's table on the page, and accept its misses."""
    write_atomically(PAGE, rewritten(PAGE.read_text(encoding="utf-8"), section, figures).encode())
    accepted = json.loads(ACCEPTED.read_bytes())
    accepted[section] = {each.name: each.rounded for each in figures if each.may_be_accepted}
    kept = {name: accepted[name] for name in SECTIONS if accepted.get(name)}
    write_atomically(ACCEPTED, f"{json.dumps(kept, indent=2, ensure_ascii=False)}\n".encode())


def figures_of(section, stops):
    if section in (*REALISTIC, "campaign"):
        return campaign.figures("default" if section == "campaign" else section, stops)
    return import_module(f"{__package__}.{section}").figures()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)"
    )
    parser.add_argument(
        "--write", action="store_true", help="rewrite that page, and accept the misses"
    )
    parser.add_argument("--stops", type=int, help="shorten the campaigns")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]!r}: choose from {', '.join(SECTIONS)}")

    print(hardware())
    missed, accepted = False, json.loads(ACCEPTED.read_bytes())
    for section in options.sections or SECTIONS:
        print(f"\n{section}", flush=True)
        figures = []
        try:
            for figure in figures_of(section, options.stops):
                figures.append(figure)
                print("  {:<58}{:>12}  {:<13} {}".format(*figure.cells).rstrip(), flush=True)
                if figure.case:
                    print(f"      {figure.case}")
        except NoDataError as error:
            print(f"  skipped: {error}")
            continue
        known = accepted.get(section, {})
        for figure in figures:
            if not (figure.met or figure.is_no_worse_than(known.get(figure.name))):
                missed = True
                print(f"  new miss: {figure.name}")
        if options.write:
            record(section, figures)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
