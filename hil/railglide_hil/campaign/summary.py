"""The figures of a campaign, as JSON fields and as text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railglide.units import KMH
from railglide_hil.campaign.generate import STOPS_PER_RUN
from railglide_hil.campaign.judge import SPARE, TOLERANCES, Trial
from railglide_hil.run.results import StopResult

MOST_LISTED = 20


class Check(NamedTuple):
    """A figure of each stop, whose size must not exceed `most`."""

    key: str
    name: str
    unit: str
    most: float
    of: Callable[[StopResult], float]


ARRIVAL = Check(
    "arrival_error_s", "Arrival error", "s", TOLERANCES.arrival_s, lambda s: s.arrival_error
)
STOP = Check("stop_error_m", "Stop error", "m", TOLERANCES.stop_m, lambda s: s.stop_error)
JERK = Check("jerk_ms3", "Force change in a second", "m/s²", TOLERANCES.jerk_ms3, lambda s: s.jerk)
CHECKS = (
    STOP,
    ARRIVAL,
    JERK,
    Check("overspeed_kmh", "Overspeed", "km/h", 0, lambda s: s.overspeed / KMH),
    Check("past_authority_m", "Past an end of authority", "m", 0, lambda s: s.past_authority),
    Check("interventions", "Guard interventions", "", 0, lambda s: s.interventions),
    Check("rollback_m", "Rollback", "m", TOLERANCES.rollback_m, lambda s: s.rollback),
    Check("early_departure_s", "Early departure", "s", 0, lambda s: s.early_departure),
)


class Finding(NamedTuple):
    """One check over a campaign. `seed` is that of the run with the `worst` size."""

    check: Check
    values: list[float]
    worst: float
    seed: int | None
    failed: int


@dataclass(frozen=True)
class Summary:
    trials: Sequence[Trial]

    @property
    def stops(self) -> int:
        return len(self.trials) * STOPS_PER_RUN

    @property
    def unreached(self) -> int:
        return self.stops - sum(len(trial.stops) for trial in self.trials)

    @property
    def timed(self) -> int:
        return len(self.findings[ARRIVAL].values)

    @cached_property
    def failed(self) -> list[Trial]:
        """Those that ended early first, then those with the most faults."""
        failed = [trial for trial in self.trials if trial.faults]
        return sorted(failed, key=lambda trial: (not trial.failure, -len(trial.faults)))

    @cached_property
    def findings(self) -> dict[Check, Finding]:
        return {check: self._find(check) for check in CHECKS}

    def _find(self, check: Check) -> Finding:
        found = [
            (check.of(stop.result), trial.seed)
            for trial in self.trials
            for stop in trial.stops
            if stop.timed or check is not ARRIVAL
        ]
        worst, seed = max(((abs(value), seed) for value, seed in found), default=(0.0, None))
        failed = sum(not abs(value) <= check.most for value, _ in found)
        return Finding(check, [value for value, _ in found], worst, seed if worst else None, failed)

    def fields(self) -> dict[str, object]:
        return {
            "passed": not self.failed,
            "runs": len(self.trials),
            "stops": self.stops,
            "stops_not_reached": self.unreached,
            "arrivals_judged": self.timed,
            "checks": {
                check.key: {"worst": f.worst, "most": check.most, "failed": f.failed, "run": f.seed}
                for check, f in self.findings.items()
            },
            "failed_runs": [
                {"run": trial.seed, "description": trial.description, "faults": trial.faults}
                for trial in self.failed
            ],
        }

    def rows(self) -> Sequence[Sequence[str]]:
        """A heading, and a row for each check."""
        return [("Check", "Worst", "Allowed", "Stops failed", "Worst run")] + [
            (
                check.name,
                f"{f.worst:.3g} {check.unit}".strip(),
                f"{check.most:g} {check.unit}".strip(),
                f"{f.failed} of {len(f.values)}",
                "" if f.seed is None else str(f.seed),
            )
            for check, f in self.findings.items()
        ]

    def conclusion(self) -> str:
        verdict = f"{len(self.failed)} failed" if self.failed else "all passed"
        unreached = f" {self.unreached} stops were never reached." if self.unreached else ""
        runs = "one run" if len(self.trials) == 1 else f"{len(self.trials)} runs"
        return (
            f"{self.stops} stops in {runs}: {verdict}.{unreached} "
            f"The arrival was judged at the {self.timed} stops where the true train had "
            f"{SPARE * 100:g} % of time to spare."
        )

    def text(self) -> str:
        lines = ["{:<26}{:>12}{:>12}{:>15}{:>12}".format(*row).rstrip() for row in self.rows()]
        for trial in self.failed[:MOST_LISTED]:
            lines += ["", f"Run {trial.seed}: {trial.description}"]
            lines += [f"  {fault}" for fault in trial.faults]
        if len(self.failed) > MOST_LISTED:
            lines += ["", f"And {len(self.failed) - MOST_LISTED} more, which --json lists."]
        lines += ["", self.conclusion()]
        if self.failed and len(self.trials) > 1:
            seed = self.failed[0].seed
            lines.append(f"To see one: railglide hil campaign --run {seed} --plot run.png")
        return "\n".join(lines)
