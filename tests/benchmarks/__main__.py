"""Measure the figures of docs/explanation/benchmarks.md, and exit with 1 for a new miss."""

import argparse
import sys
from importlib import import_module

from railglide.files import write_atomically
from railglide_hil.campaign.families import FAMILIES
from tests.benchmarks import campaign, page, results
from tests.benchmarks.measuring import NoDataError

# Each is a family, or a module here whose `figures()` yields `Figure`s. Its docstring has the
# method, and page.py chooses which figures the manual shows.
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
    *FAMILIES,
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


def record(section, figures):
    results.record(section, figures)
    text = page.rendered(page.PAGE.read_text(encoding="utf-8"), results.read())
    write_atomically(page.PAGE, text.encode())


def figures_of(section, stops):
    if section in FAMILIES:
        return campaign.figures(section, stops)
    return import_module(f"{__package__}.{section}").figures()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)"
    )
    parser.add_argument(
        "--write", action="store_true", help="record the figures, and rewrite that page"
    )
    parser.add_argument("--stops", type=int, help="shorten the campaigns")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]!r}: choose from {', '.join(SECTIONS)}")

    print(results.hardware())
    missed, recorded = False, results.read()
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
        known = recorded[section].figures if section in recorded else {}
        for figure in figures:
            if not (figure.met or figure.is_no_worse_than(known.get(figure.name))):
                missed = True
                print(f"  new miss: {figure.name}")
        if options.write:
            record(section, figures)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
