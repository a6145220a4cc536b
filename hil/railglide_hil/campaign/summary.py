"""The figures of a campaign, as JSON fields and as text."""

from __future__ import annotations

import math
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railglide.units import KMH
from railglide.version import build_version
from railglide_hil.campaign.confidence import Count, Evidence
from railglide_hil.campaign.energy import kept_percent, total
from railglide_hil.campaign.families import Family
from railglide_hil.campaign.judge import AMPLE, FIRST_ARRIVAL_S, SPARE, Trial, limits_of
from railglide_hil.campaign.own import Own
from railglide_hil.campaign.paired import legs_of
from railglide_hil.run.results import StopResult, Tolerances, notch_changes_per_minute
from railglide_hil.run.trial_start import NO_HOLDING_BRAKE

MOST_LISTED = 20
_PLANT = (
    " The plant was the train in every run. That time and the least energy are the data sheet's, "
    "and so are jerk and energy if the plant gives no force."
)


class Check(NamedTuple):
    """A figure of each stop, whose size must not exceed `most`. It is of the `legs` of a run."""

    key: str
    name: str
    unit: str
    most: float
    of: Callable[[StopResult], float]
    legs: range = range(sys.maxsize)

    def values(self, trial: Trial) -> list[float]:
        """A leg that never ended has no stop and no arrival, and counts for all the rest."""
        is_arrival = self.key in (ARRIVAL, FIRST_ARRIVAL)
        stops = trial.stops[self.legs.start : self.legs.stop]
        results = [stop.result for stop in stops if stop.timed or not is_arrival]
        if trial.unfinished and not is_arrival and self.key != STOP:
            results.append(trial.unfinished)
        return [self.of(result) for result in results]


STOP, JERK = "stop_error_m", "jerk_ms3"
ARRIVAL, FIRST_ARRIVAL = "arrival_error_s", "first_arrival_error_s"


def checks_of(most: Tolerances) -> tuple[Check, ...]:
    def late(stop: StopResult) -> float:
        return stop.arrival_error

    first = max(most.arrival_s, FIRST_ARRIVAL_S)
    return (
        Check(STOP, "Stop error", "m", most.stop_m, lambda s: s.stop_error),
        Check(
            ARRIVAL, "Arrival error, later legs", "s", most.arrival_s, late, range(1, sys.maxsize)
        ),
        Check(FIRST_ARRIVAL, "Arrival error, first legs", "s", first, late, range(1)),
        Check(JERK, "Force change in a second", "m/s²", most.jerk_ms3, lambda s: s.jerk),
        Check("overspeed_kmh", "Overspeed", "km/h", 0, lambda s: s.overspeed / KMH),
        Check("past_authority_m", "Past an end of authority", "m", 0, lambda s: s.past_authority),
        Check("interventions", "Guard interventions", "", 0, lambda s: s.interventions),
        Check("trips", "Trips by the protection", "", 0, lambda s: s.trips),
        Check("rollback_m", "Rollback", "m", most.rollback_m, lambda s: s.rollback),
        Check("early_departure_s", "Early departure", "s", 0, lambda s: s.early_departure),
        Check("second_starts", "Second starts", "", most.second_starts, lambda s: s.second_starts),
    )


class Total(NamedTuple):
    """A figure of the whole campaign, or of its worst run `seed`. None if nothing was measured."""

    key: str
    name: str
    unit: str
    most: float
    value: float | None
    seed: int | None = None

    @property
    def failed(self) -> bool:
        return self.value is not None and self.value > self.most


class Finding(NamedTuple):
    """One check over a campaign. `seed` is that of the run with the `worst` size."""

    check: Check
    values: list[float]
    worst: float
    seed: int | None
    failed: int


@dataclass(frozen=True)
class Summary:
    """`arguments` are those, besides the family, that a run needs to be driven again."""

    trials: Sequence[Trial]
    own: Own | None = None
    arguments: Sequence[str] = ()

    @cached_property
    def limits(self) -> Family:
        return limits_of(self.family, self.own)

    @cached_property
    def evidence(self) -> Evidence | None:
        """On a user's line. A stop that was never reached is outside the tolerance."""
        if self.own is None or len(self.trials) < 2:
            return None
        most = self.limits.tolerances.stop_m
        runs = [
            Count(t.booked, t.booked - sum(abs(s.result.stop_error) <= most for s in t.stops))
            for t in self.trials
        ]
        return Evidence.of(self.own.goal, most, runs)

    @property
    def family(self) -> str:
        return self.trials[0].family if self.trials else "default"

    @property
    def passed(self) -> bool:
        return not self.failed and not self.faults

    @property
    def faults(self) -> list[str]:
        """Of the campaign as a whole. Those of single stops are in `failed`."""
        return [
            f"{t.name}: {_amount(t.value, t.unit)}, more than {_amount(t.most, t.unit)}"
            for t in self.totals
            if t.failed
        ] + (self.evidence.faults if self.evidence else [])

    @cached_property
    def totals(self) -> tuple[Total, ...]:
        family, trials = self.limits, self.trials
        changes = notch_changes_per_minute([s.result for trial in trials for s in trial.stops])
        busiest = max(((t.notch_changes_per_minute, t.seed) for t in trials), default=(None, None))
        excess = total(trial.excess for trial in trials).percent
        stops = [stop for trial in trials for stop in trial.stops]
        ample = total(stop.excess for stop in stops if stop.spare >= AMPLE).percent
        first = total(stop.excess for trial in trials for stop in trial.stops[:1]).percent
        kept = kept_percent((stop.excess, stop.conventional) for stop in stops)
        kept_first = kept_percent((s.excess, s.conventional) for t in trials for s in t.stops[:1])
        hilly = [(pct, t.seed) for t in trials if t.hilly and (pct := t.excess.percent) is not None]
        worst_hilly = max(hilly, default=(None, None))
        most_changes = family.notch_changes_per_min
        alarms = [trial.seed for trial in trials if trial.false_alarm]
        return (
            Total("false_alarms", "Runs with a false alarm", "", 0, len(alarms), *alarms[:1]),
            Total("notch_changes_per_min", "Notch changes a minute", "", most_changes, changes),
            Total("run_notch_changes_per_min", "Notch changes, worst run", "", math.inf, *busiest),
            Total("energy_excess_pct", "Energy excess", "%", family.energy_excess_pct, excess),
            Total(
                "ample_energy_excess_pct", "Excess, legs with 10 % to spare", "%", math.inf, ample
            ),
            Total(
                "hilly_energy_excess_pct", "Excess, worst hilly line", "%", math.inf, *worst_hilly
            ),
            Total("first_energy_excess_pct", "Excess, first legs", "%", math.inf, first),
            Total("saving_kept_pct", "Saving kept", "%", math.inf, kept),
            Total("first_saving_kept_pct", "Saving kept, first legs", "%", math.inf, kept_first),
        )

    def finding(self, key: str) -> Finding:
        return next(found for check, found in self.findings.items() if check.key == key)

    @property
    def stops(self) -> int:
        return sum(trial.booked for trial in self.trials)

    @property
    def unreached(self) -> int:
        return self.stops - sum(len(trial.stops) for trial in self.trials)

    @property
    def timed(self) -> int:
        return sum(stop.timed for trial in self.trials for stop in trial.stops)

    @cached_property
    def failed(self) -> list[Trial]:
        """Those that ended early first, then those with the most faults."""
        failed = [trial for trial in self.trials if trial.faults]
        return sorted(failed, key=lambda trial: (not trial.failure, -len(trial.faults)))

    @cached_property
    def findings(self) -> dict[Check, Finding]:
        return {check: self._find(check) for check in checks_of(self.limits.tolerances)}

    def _find(self, check: Check) -> Finding:
        found = [(value, trial.seed) for trial in self.trials for value in check.values(trial)]
        worst, seed = max(((abs(value), seed) for value, seed in found), default=(0.0, None))
        failed = sum(not abs(value) <= check.most for value, _ in found)
        return Finding(check, [value for value, _ in found], worst, seed if worst else None, failed)

    def fields(self) -> dict[str, object]:
        return {
            "passed": self.passed,
            "version": build_version(),
            "family": self.family,
            "runs": len(self.trials),
            "stops": self.stops,
            "stops_not_reached": self.unreached,
            "arrivals_judged": self.timed,
            "checks": {
                check.key: {
                    "worst": f.worst,
                    "most": finite(check.most),
                    "failed": f.failed,
                    "run": f.seed,
                }
                for check, f in self.findings.items()
            },
            "totals": {
                t.key: {"value": t.value, "most": finite(t.most), "failed": t.failed, "run": t.seed}
                for t in self.totals
            },
            "failed_runs": [
                {"run": trial.seed, "description": trial.description, "faults": trial.faults}
                | ({"command": self.command(trial.seed)} if self.own else {})
                for trial in self.failed
            ],
            "legs": [leg.model_dump() for leg in legs_of(self.trials)],
        } | ({"confidence": self.evidence.fields()} if self.evidence else {})

    def rows(self) -> Sequence[Sequence[str]]:
        """A heading, and a row for each check and each total."""
        rows = [("Check", "Worst", "Allowed", "Stops failed", "Worst run")]
        for check, f in self.findings.items():
            rows.append(_row(check, f.worst, f"{f.failed} of {len(f.values)}", f.seed))
        return rows + [_row(t, t.value, "", t.seed) for t in self.totals if t.value is not None]

    def conclusion(self) -> str:
        verdict = f"{len(self.failed)} failed" if self.failed else "all passed"
        if self.faults:
            faults = "; ".join(self.faults)
            verdict = f"{len(self.failed)} failed, and so did the campaign ({faults})"
        unreached = f" {self.unreached} stops were never reached." if self.unreached else ""
        plant = _PLANT if self.own and self.own.plant else ""
        plant += "" if all(t.holding_brake for t in self.trials) else f" {NO_HOLDING_BRAKE}"
        saves = any(t.key == "saving_kept_pct" and t.value is not None for t in self.totals)
        credit = " All regeneration is credited in the saving." if saves else ""
        runs = "one run" if len(self.trials) == 1 else f"{len(self.trials)} runs"
        return (
            f"{self.stops} stops in {runs}: {verdict}.{unreached} "
            f"Arrival and energy were judged on the {self.timed} legs with "
            f"{SPARE * 100:g} % over the drivable fastest time.{plant}{credit}"
        )

    def text(self) -> str:
        lines = ["{:<32}{:>12}{:>12}{:>15}{:>12}".format(*row).rstrip() for row in self.rows()]
        for trial in self.failed[:MOST_LISTED]:
            lines += ["", f"Run {trial.seed}: {trial.description}"]
            lines += [f"  {fault}" for fault in trial.faults]
        if len(self.failed) > MOST_LISTED:
            lines += ["", f"And {len(self.failed) - MOST_LISTED} more, which --json lists."]
        lines += ["", self.conclusion(), *(self.evidence.sentences() if self.evidence else ())]
        if self.failed and len(self.trials) > 1:
            seed = self.failed[0].seed
            lines.append(f"To see one: {self.command(seed)} --plot run.png")
        return "\n".join(lines)

    def command(self, run: int | str) -> str:
        """The command that drives one run again."""
        family = () if self.own or self.family == "default" else ("--family", self.family)
        return f"railglide hil campaign {shlex.join((*family, *self.arguments, '--run', str(run)))}"


def finite(most: float) -> float | None:
    """None in place of the infinite limit of a figure that is only reported."""
    return most if math.isfinite(most) else None


def _row(
    figure: Check | Total, worst: float | None, failed: str, seed: int | None
) -> tuple[str, str, str, str, str]:
    run = "" if seed is None else str(seed)
    return figure.name, _amount(worst, figure.unit), _amount(figure.most, figure.unit), failed, run


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return "none"
    return "any" if math.isinf(value) else f"{value:.3g} {unit}".strip()
