"""The tables of docs/explanation/benchmarks.md, from the recorded results."""

import re

from railglide_hil.campaign.families import FAMILIES
from tests.benchmarks.measuring import ROOT

PAGE = ROOT / "docs" / "explanation" / "benchmarks.md"

# Each row has its words on the page, a section, and the name of a figure there.
TABLES = {
    "planning": (
        ("Energy excess, worst of 90 runs", "accuracy", "Energy excess, worst"),
        ("Time for one plan, median", "speed", "`plan()`, median"),
        ("Speed-up over IPOPT, median", "speed", "Speed-up, median"),
        ("Table lookup, median", "lookup", "Lookup that keeps its price index, median"),
        ("A table's energy over a fresh plan, worst", "lookup", "Energy over a fresh plan, worst"),
        (
            "Wrong answers in 10,000 random requests",
            "robustness",
            "Wrong answers, false refusals and crashes",
        ),
        *(
            (f"Energy excess of `{method}`, worst", "methods", f"`{method}`: energy excess, worst")
            for method in ("dp", "coast", "energy-units", "ga", "pso")
        ),
    ),
    "driving": (
        ("Demo: saving", "driving", "Demo: saving against the conventional driver"),
        ("Realistic: saving", "driving", "Realistic demo: saving against the conventional driver"),
        ("Realistic: worst stop error", "driving", "Realistic demo: worst stop error"),
        ("Realistic: worst arrival error", "driving", "Realistic demo: worst arrival error"),
        ("Overrun on an unannounced slippery patch", "driving", "Unannounced patch: overrun"),
        ("Share of the possible saving that a `metro` keeps", "metro", "Saving kept"),
    ),
    "supply": (
        ("Error against ngspice, worst", "supply", "Voltages and currents against ngspice"),
        ("Speed-up over ngspice", "supply", "Speed-up over ngspice"),
        ("Time to solve 18 hours", "supply", "A day of 18 hours"),
        (
            "Ideal driving saves at the train",
            "supply",
            "Round trip as planned: saving at the train",
        ),
        ("At the substations, 180 s headway", "supply", "Saving at the substations, headway 180 s"),
        ("At the substations, 360 s headway", "supply", "Saving at the substations, headway 360 s"),
        ("Retiming saves, 180 s", "timetable", "Headway 180 s: saving at the substations"),
        ("Retiming saves, 360 s", "timetable", "Headway 360 s: saving at the substations"),
        ("Retiming as driven, 180 s", "traffic", "180 s: saved by the new timetable"),
        ("With dwell overruns", "traffic", "180 s with scatter: saved by the new timetable"),
        ("Stands between stations, 100 s", "traffic", "100 s: stands between stations, no hint"),
        ("With `authority_clears_at`", "traffic", "100 s: with the hint"),
        ("Energy that this hint saves", "traffic", "100 s: energy saved by the hint"),
        ("Mean lateness that it adds", "traffic", "100 s: lateness added by the hint"),
    ),
    "review": (
        ("Calibrated traction, worst error", "calibration", "Metro: traction, worst"),
        ("Calibrated brake", "calibration", "Metro: brake, worst"),
        ("Calibrated brake, `form` trains", "calibration", "Another form: brake, worst"),
        ("Calibrated resistance", "calibration", "Metro: resistance, worst"),
        ("Calibrated dead time plus lag", "calibration", "Metro: dead time plus lag, worst"),
        ("A first leg's added arrival error", "calibration", "Calibrated first leg less third leg"),
        (
            "Reviewed energy, Fribourg to Bern",
            "satellite",
            "Fribourg to Bern: error in energy, worst",
        ),
        (
            "Fixes within their error, Yizhuang",
            "satellite",
            "Yizhuang: within the stated error, worst",
        ),
        ("Pairs of drivers in their true order", "month", "Pairs of drivers in true order"),
        ("Time to review 1,000 runs", "month", "Time for 1,000 runs"),
        ("Memory for that", "month", "Memory of all processes together"),
    ),
    "service": (
        ("State to command through Mosquitto, median", "roundtrip", "State to command, median"),
        ("The same over a bare echo", "roundtrip", "Ratio, median"),
        ("Start to first command, slowest", "fleet", "Start to first command, slowest"),
        ("Peak memory of a service", "fleet", "Peak memory of a service, greatest"),
        ("Growth of memory in an 18-hour day", "day", "Growth"),
        ("Failures in 2,000 sequences of faults", "orders", "Sequences that failed"),
        ("First demo, which compiles", "waiting", "First `demo`"),
        ("Later demo", "waiting", "Later `demo`"),
    ),
}
FAMILY_ROWS = (
    ("Stops", "Stops"),
    ("Overspeed (km/h)", "Overspeed, worst"),
    ("Past an authority (m)", "Past an end of authority, worst"),
    ("Trips by the protection", "Trips by the protection, worst"),
    ("Rollback (m)", "Rollback, worst"),
    ("Stop error (m)", "Stop error, worst"),
    ("Arrival error, first legs (s)", "Arrival error, first legs, worst"),
    ("Arrival error, later legs (s)", "Arrival error, later legs, worst"),
    ("Force change in a second (m/s²)", "Force change in a second, worst"),
    ("Stops never reached", "Stops never reached"),
    ("Runs with any miss", "Runs that failed"),
    ("Energy excess (%)", "Energy excess"),
    ("The same, of net energy (%)", "Excess, of net energy"),
)
ADVISED = (
    *(f"Yizhuang, {driver}" for driver in ("prompt", "slow", "sloppy", "ignoring")),
    *(
        f"{line}, prompt"
        for line in ("Fribourg to Bern", "St. Gallen to Wil", "Västerås to Kolbäck")
    ),
)
ADVICE_COLUMNS = ("share of the ATO's saving", "worst arrival error", "changes of action a minute")


def rendered(text, results):
    """The page with each table between its markers written anew."""
    shown = set()

    def figure(section, name):
        """The start of a name is enough."""
        figures = results[section].figures if section in results else {}
        found = figures.get(name) or next(
            (f for n, f in figures.items() if n.startswith(name)), None
        )
        shown.add((section, found and found.name))
        return found

    parts = {
        name: _table(
            ("Figure", "Measured", "Target"),
            (
                (words, _cell(each := figure(*source)), each.target if each else "")
                for words, *source in rows
            ),
        )
        for name, rows in TABLES.items()
    }
    parts["families"] = _table(
        ("", *(f"`{family}`" for family in FAMILIES)),
        (
            (words, *(_cell(figure(family, name), with_unit=False) for family in FAMILIES))
            for words, name in FAMILY_ROWS
        ),
    )
    parts["advice"] = _table(
        ("Line and driver", *(name[0].upper() + name[1:] for name in ADVICE_COLUMNS)),
        (
            (run, *(_cell(figure("advice", f"{run}: {name}")) for name in ADVICE_COLUMNS))
            for run in ADVISED
        ),
    )
    parts["misses"] = _table(
        ("Section", "Figure", "Measured", "Target"),
        (
            (f"`{section}`", each.name, _cell(each), each.target)
            for section, recorded in results.items()
            for each in recorded.figures.values()
            if not each.met and (section, each.name) not in shown
        ),
    )
    machines = sorted({recorded.machine for recorded in results.values()})
    parts["machine"] = f"Measured on {'; and on '.join(machines)}."
    for name, part in parts.items():
        between = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)", re.DOTALL)
        assert between.search(text), f"{PAGE.name} has no markers for {name}"
        text = between.sub(lambda _, part=part: f"{part}\n", text)
    return text


def _cell(figure, with_unit=True):
    if figure is None:
        return "not measured"
    told = figure.told(figure.value, with_unit)
    return told if figure.met else f"**{told}**"


def _table(heads, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows))
