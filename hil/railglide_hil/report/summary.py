"""A run and its comparison with the conventional driver, as JSON fields and as a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from rich.table import Table
from rich.text import Text

from railglide.report.credit import ALL_REGEN
from railglide.report.profile_summary import energy_fields, plain_table
from railglide.text import printable
from railglide.units import KMH, KWH, PERCENT, Floats
from railglide_hil.run.results import RunResult, StopResult, Tolerances
from railglide_hil.run.trial_start import NO_HOLDING_BRAKE

_ESTIMATED = "The plant gives no force: jerk and energy are estimated with the data sheet."


def plant_notes(run: RunResult) -> list[str]:
    return [_ESTIMATED] * run.force_is_estimated + [NO_HOLDING_BRAKE] * (not run.holding_brake)


@dataclass(frozen=True)
class Report:
    """`baseline` is the conventional driver on the same train and timetable."""

    run: RunResult
    baseline: RunResult | None
    tolerances: Tolerances
    protection: Sequence[Floats] = ()  # its curves, as rows of position and speed

    @property
    def faults(self) -> list[str]:
        return self.run.faults(self.tolerances)

    @property
    def saving(self) -> float | None:
        """Energy saved, as a share of the baseline's net. None unless both kept the timetable."""
        if self.baseline is None or self.baseline.energy.net <= 0:
            return None
        for run in (self.run, self.baseline):
            if run.failure or run.max_arrival_error > self.tolerances.arrival_s:
                return None
        return 1 - self.run.energy.net / self.baseline.energy.net

    @property
    def like_for_like_saving(self) -> float | None:
        """Likewise over the legs that can be compared, which may be all."""
        pairs = [
            (ours, other) for ours, other in self._pairs() if other and self._alike(ours, other)
        ]
        base = sum(other.energy.net for _, other in pairs)
        return 1 - sum(ours.energy.net for ours, _ in pairs) / base if base > 0 else None

    def fields(self) -> dict[str, object]:
        run, baseline, saving = self.run, self.baseline, self.saving
        like_for_like = self.like_for_like_saving
        complete = baseline is not None and not baseline.failure
        return {
            "passed": not self.faults,
            "faults": self.faults,
            **energy_fields(run.energy),
            "baseline_kwh": baseline.energy.net / KWH if baseline and complete else None,
            "saving_pct": None if saving is None else saving / PERCENT,
            "like_for_like_saving_pct": None if like_for_like is None else like_for_like / PERCENT,
            "time_s": run.run_time,
            "baseline_time_s": baseline.run_time if baseline and complete else None,
            "max_stop_error_m": run.max_stop_error,
            "max_arrival_error_s": run.max_arrival_error,
            "max_overspeed_kmh": run.max_overspeed / KMH,
            "max_jerk_ms3": run.max_jerk,
            "notch_changes_per_min": run.notch_changes_per_minute,
            "action_changes_per_leg": run.action_changes_per_leg if run.log.advice else None,
            "force_is_estimated": run.force_is_estimated,
            "holding_brake": run.holding_brake,
            "couplers": run.couplers.fields() if run.couplers else None,
            "stops": [self._stop_fields(*pair) for pair in self._pairs()],
        }

    def table(self) -> Table:
        errors = "Stop error\nm", "Late\ns", "Overspeed\nkm/h"
        table = plain_table("Stop", "Run\ns", *errors, "Energy\nkWh", "Baseline\nkWh")
        table.show_edge = False
        table.add_column("", no_wrap=True)
        for stop, baseline in self._pairs():
            table.add_row(
                Text(printable(stop.stop.name)),
                f"{stop.run_time:.1f}",
                f"{stop.stop_error:+z.2f}",
                f"{stop.arrival_error:+z.1f}",
                f"{stop.overspeed / KMH:.1f}",
                f"{stop.energy.net / KWH:.2f}",
                f"{baseline.energy.net / KWH:.2f}" if baseline else "",
                "FAIL" if stop.faults(self.tolerances) else "ok",
            )
        return table

    def conclusion(self) -> str:
        run, baseline, saving = self.run, self.baseline, self.saving
        text = (
            f"Worst stop error {run.max_stop_error:.2f} m, worst arrival error "
            f"{run.max_arrival_error:.1f} s. Net energy {run.energy.net / KWH:.1f} kWh."
        )
        text = "\n".join([text, *plant_notes(run)])
        if baseline is None:
            return text
        if saving is not None:
            return (
                f"{text}\nSimulated saving {saving / PERCENT:.1f} % against a conventional driver "
                f"({baseline.energy.net / KWH:.1f} kWh),\nwho keeps the same timetable by "
                f"cruising at one speed.\n{ALL_REGEN}"
            )
        unlike = [ours.stop.name for ours, other in self._pairs() if not self._alike(ours, other)]
        if (saving := self.like_for_like_saving) is not None:
            left_out = printable(", ".join(unlike) or "the stops that were not reached")
            return (
                f"{text}\nSimulated saving {saving / PERCENT:.1f} % against a conventional driver, "
                f"over {len(run.stops) - len(unlike)} of {len(run.stops)} legs.\nLeft out, since "
                f"the two did not both keep the timetable: the legs to {left_out}.\n{ALL_REGEN}"
            )
        if len(unlike) < len(run.stops):
            return f"{text}\nNo saving is stated: the conventional driver draws no net energy."
        return f"{text}\nNo saving is stated: on no leg did both drivers keep the timetable."

    def _alike(self, ours: StopResult, other: StopResult | None) -> bool:
        """Both were free to leave at the same time, and both arrived on time."""
        if other is None or (ours.origin, ours.stop) != (other.origin, other.stop):
            return False
        errors = ours.released_at - other.released_at, ours.arrival_error, other.arrival_error
        return max(map(abs, errors)) <= self.tolerances.arrival_s

    def _pairs(self) -> list[tuple[StopResult, StopResult | None]]:
        others = self.baseline.stops if self.baseline else ()
        return [(s, others[i] if i < len(others) else None) for i, s in enumerate(self.run.stops)]

    def _stop_fields(self, stop: StopResult, baseline: StopResult | None) -> dict[str, object]:
        return {
            "name": stop.stop.name,
            "position_m": stop.stop.position,
            "passed": not stop.faults(self.tolerances),
            "time_s": stop.run_time,
            "stop_error_m": stop.stop_error,
            "arrival_error_s": stop.arrival_error,
            "early_departure_s": stop.early_departure,
            "overspeed_kmh": stop.overspeed / KMH,
            "top_speed_kmh": stop.top_speed / KMH,
            **energy_fields(stop.energy),
            "baseline_kwh": baseline.energy.net / KWH if baseline else None,
            "compared": self._alike(stop, baseline),
            "notch_changes": stop.notch_changes,
            "second_starts": stop.second_starts,
            "jerk_ms3": stop.jerk,
            "rollback_m": stop.rollback,
            "past_authority_m": stop.past_authority,
            "interventions": stop.interventions,
            "trips": stop.trips,
        }
