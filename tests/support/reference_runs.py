"""The 90 TTOBench runs with a known optimum, and the judge that comes with the public data."""

import csv
import re
import warnings
from dataclasses import dataclass, replace
from functools import cache
from runpy import run_path
from typing import NamedTuple

import railglide


class Verdict(NamedTuple):
    time_error_s: float
    energy_excess_pct: float
    fastest_error_pct: float
    overspeed_kmh: float
    force_excess_pct: float


# A run exactly on a limit can read a little over it, as the judge integrates in its own way.
GREATEST = Verdict(
    time_error_s=0.1,
    energy_excess_pct=0.05,
    fastest_error_pct=0.2,
    overspeed_kmh=0.001,
    force_excess_pct=0.1,
)
GREATEST_MEDIAN_EXCESS_PCT = 0.03


@dataclass(frozen=True)
class ReferenceRun:
    name: str
    line: railglide.Line
    train: railglide.Train
    stops: tuple[int, int]
    run_time: float
    row: dict
    judge: object  # from positions and speeds to the judge's findings

    @property
    def calls(self):
        return [self.line.stops[stop].position for stop in self.stops]

    def plan(self, **request):
        request = request or {"run_time": self.run_time}
        first, last = self.stops
        return railglide.plan(self.line, self.train, from_stop=first, to_stop=last, **request)

    def excess_pct(self, profile):
        """Energy over the optimum, as the judge counts it, in % of traction plus regen."""
        energy = self.judge(profile.position, profile.speed)["energy_kwh"]
        scale = float(self.row["traction_kwh"]) + float(self.row["regen_kwh"])
        return 100 * (energy - float(self.row["energy_kwh"])) / scale

    def verdict(self):
        """Limits are judged on the fastest run too."""
        profile = self.plan()
        both = [self.judge(p.position, p.speed) for p in (profile, self.plan(fastest=True))]
        for found in both:
            assert [found["from_m"], found["to_m"], found["end_speed_kmh"]] == [*self.calls, 0]
        return Verdict(
            abs(both[0]["time_s"] - self.run_time),
            self.excess_pct(profile),
            100 * abs(both[1]["time_s"] / float(self.row["fastest_s"]) - 1),
            max(found["overspeed_kmh"] for found in both),
            max(found[f"{side}_excess_pct"] for found in both for side in ("traction", "braking")),
        )


@cache
def load_pair(data, track, train):
    """A TTOBench line and train, the train as a point as the judge has it, and their judge."""
    track = data / "ttobench" / "tracks" / f"{track}.json"
    train = data / "ttobench" / "trains" / f"{train}.json"
    tool = run_path(str(data.parent / "tools" / "judge.py"))
    judged = tool["Track"].load(track), tool["Train"].load(train)
    with warnings.catch_warnings(action="ignore", category=railglide.InputWarning):
        loaded = railglide.load_line(track), replace(railglide.load_train(train), length=0.0)
    return *loaded, lambda position, speed: tool["judge"](*judged, position, speed)


def metro_runs(data):
    """Those of Yizhuang and Stadelhofen, which every method must solve."""
    return [run for run in reference_runs(data) if re.search("Yizhuang|Stadelhofen", run.name)]


def reference_runs(data):
    runs = []
    with (data / "reference_optima.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            line, train, judge = load_pair(data, row["track"], row["train"])
            stops = int(row["from_stop"]), int(row["to_stop"])
            name = f"{row['track']} {stops[0]}–{stops[1]} in {row['time_s']} s"
            runs.append(ReferenceRun(name, line, train, stops, float(row["time_s"]), row, judge))
    return runs
