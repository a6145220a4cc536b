"""`review` on a simulated month, whose drivers' habits and restriction are known.

Six drivers with five habits make 1,000 runs of the branch example, on unequal legs and in unequal
times, seen through the simulated receiver. Signals check some legs, and a restriction lasts nine
days. One driver meets both far more often than another of the same habit. The true order is by the
simulated meter at equal running times, with the driver who speeds last.

Time and memory are of the whole `review` command with compiled kernels. Pages that its processes
share count once.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from statistics import fmean

from tests.benchmarks.measuring import Figure
from tests.support import month

RUNS, SEED = 1_000, 1  # another seed than the one that the rankings were built on
PROGRAM = sys.executable, "-c", "from railglide.cli.main import main; main()"


def _megabytes(pid):
    """Of a process and its children. Pages that several share count once."""
    with suppress(OSError):
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
        own = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) * 1024 / 1e6
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return own + sum(map(_megabytes, children))
    return 0.0


def _processor_seconds():
    times = os.times()
    return times.children_user + times.children_system


def _reviewed(folder, *recordings):
    """The JSON, the seconds and the greatest memory of the command, with all its outputs."""
    outputs = [f"--{kind}={folder / kind}" for kind in ("html", "csv", "rankings")]
    command = [*PROGRAM, "review", *["example:branch"] * 2, *recordings, "--json", *outputs]
    start, most = time.perf_counter(), 0.0
    with (folder / "json").open("wb") as output, subprocess.Popen(command, stdout=output) as job:
        while job.poll() is None:
            most = max(most, _megabytes(job.pid))
            time.sleep(0.5)
    return json.loads((folder / "json").read_bytes()), time.perf_counter() - start, most


def figures():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        truth = month.write_month(folder / "month", RUNS, SEED)
        _reviewed(folder, *[*truth][:2])  # compiles
        _, quarter, _ = _reviewed(folder, *[*truth][::4])
        before = _processor_seconds()
        found, seconds, megabytes = _reviewed(folder, folder / "month")
        busy = _processor_seconds() - before

    drivers = {row["name"]: row for row in found["rankings"]["drivers"]}
    true = {name: month.true_rank(name) for name in month.DRIVERS}
    told = ", ".join(f"{name} {drivers[name]['mean_pct']:.1f} %" for name in true)
    right = [
        (drivers[a]["rank_to"] < drivers[b]["rank_from"]) == (true[a] < true[b])
        for a, b in combinations(sorted(true, key=true.get), 2)
    ]
    yield Figure("Pairs of drivers in true order, or tied if alike", sum(right), "", None, 15, told)

    steady = [each for each in found["recurring_slowings"] if each["steady"]]
    dated = {(each["first_date"], each["last_date"]) for each in steady} == {month.RESTRICTED_DATES}
    yield Figure(
        "Restrictions found with their dates, of one each way", dated * len(steady), "", 2, 2
    )
    yield Figure("Their ends, worst error", max(map(month.restriction_error, steady)), "m", 100)
    blame = drivers["D2"]["mean_pct"] - drivers["D1"]["mean_pct"]
    yield Figure("Driver most often slowed, over one of like habit", blame, "points", 1)
    yield Figure("Rise in a driver's excess on the restricted leg, worst", _rise(found), "kWh")
    worst = found["rankings"]["meters"][-1]
    yield Figure(
        "Rank of the train that draws 8 % more, of three",
        worst["rank_from"] * (worst["name"] == "403"),
        at_least=3,
    )

    yield Figure("Time for 1,000 runs", seconds, "s", 180, wall_time=True)
    yield Figure("Processor time for them, of all cores", busy, "s", wall_time=True)
    yield Figure("Time for a run, among 1,000 against among 250", seconds / quarter / 4, "×", 1.2)
    yield Figure("Memory of all processes together", megabytes, "MB", 500)


def _rise(found):
    """Of the mean on the restricted leg, from the other dates to those of the restriction."""

    def mean(driver, restricted):
        return fmean(
            leg["drivable_saving_kwh"]
            for leg in found["legs"]
            if leg["driver"] == driver
            and {leg["from"], leg["to"]} == {"Junction", "Mill"}
            and month.is_restricted(leg["departure"]) == restricted
        )

    return max(mean(driver, True) - mean(driver, False) for driver in month.DRIVERS)
