"""Two campaigns on the same runs: the difference in each figure, with its interval."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from railglide.errors import InputError
from railglide.units import KWH, PERCENT, Floats
from railglide_hil.campaign.judge import Trial
from railglide_service.interface.wire import explain

_RESAMPLES, _CONFIDENCE = 2000, 0.95
_MOST_BYTES = 512 * 2**20  # twice the report of the longest campaign


class Leg(BaseModel):
    """A row of `legs` in a campaign's JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    run: int
    leg: int
    counts: bool
    run_time_s: float
    stop_error_m: float
    arrival_error_s: float
    notch_changes: int
    excess_kwh: float
    throughput_kwh: float


class Saved(BaseModel):
    family: str
    legs: list[Leg]


class Difference(NamedTuple):
    """`low` and `high` bound `value` less `other`, with 95 % confidence."""

    key: str
    name: str
    unit: str
    value: float
    other: float
    low: float
    high: float

    def fields(self) -> dict[str, float]:
        return {"value": self.value, "other": self.other, "low": self.low, "high": self.high}


_FIGURES = (
    ("energy_excess_pct", "Energy excess", "%"),
    ("mean_arrival_error_s", "Mean arrival error", "s"),
    ("mean_stop_error_m", "Mean stop error", "m"),
    ("notch_changes_per_min", "Notch changes a minute", ""),
)


def legs_of(trials: Sequence[Trial]) -> list[Leg]:
    return [
        Leg(
            run=trial.seed,
            leg=number,
            counts=stop.timed,
            run_time_s=stop.result.run_time,
            stop_error_m=stop.result.stop_error,
            arrival_error_s=stop.result.arrival_error,
            notch_changes=stop.result.notch_changes,
            excess_kwh=stop.excess.energy / KWH,
            throughput_kwh=stop.excess.throughput / KWH,
        )
        for trial in trials
        for number, stop in enumerate(trial.stops, start=1)
    ]


def read_legs(path: Path, family: str) -> list[Leg]:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path}: is over the limit of {_MOST_BYTES >> 20} MB")
        saved = Saved.model_validate(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        cause = explain(error) if isinstance(error, ValidationError) else "it is not JSON"
        raise InputError(f"{path}: is not the --json report of a campaign: {cause}") from None
    if saved.family != family:
        raise InputError(f"{path}: family: it is of {saved.family}, and this campaign of {family}")
    return saved.legs


def differences(legs: Sequence[Leg], others: Sequence[Leg]) -> list[Difference]:
    """Over the legs that both have. Whole runs are resampled, since their legs share a train."""
    other_of = {(leg.run, leg.leg): leg for leg in others}
    runs: dict[int, Floats] = {}
    for leg in legs:
        if other := other_of.get((leg.run, leg.leg)):
            terms = np.array([_terms(leg, other), _terms(other, leg)])
            runs[leg.run] = runs.get(leg.run, 0.0) + terms
    if not runs:
        raise InputError("the two campaigns have no run in common: give the same --seed")
    sums, chance = np.array([*runs.values()]), np.random.default_rng(0)
    draws = (chance.integers(len(sums), size=len(sums)) for _ in range(_RESAMPLES))
    totals = np.array([sums.sum(0), *(sums[picked].sum(0) for picked in draws)])
    ratios = totals[..., 0] / np.maximum(totals[..., 1], 1e-12)
    ends = np.array([1 - _CONFIDENCE, 1 + _CONFIDENCE]) / 2
    bounds = np.quantile(ratios[1:, 0] - ratios[1:, 1], ends, axis=0)
    columns = np.vstack([ratios[0], bounds]).T.tolist()
    return [Difference(*name, *row) for name, row in zip(_FIGURES, columns, strict=True)]


def _terms(leg: Leg, other: Leg) -> list[tuple[float, float]]:
    """Each figure is a ratio of two sums. A leg adds to them only if its twin does."""
    timed, measured = leg.counts and other.counts, leg.throughput_kwh * other.throughput_kwh > 0
    return [
        (leg.excess_kwh / PERCENT * measured, leg.throughput_kwh * measured),
        (abs(leg.arrival_error_s) * timed, timed),
        (abs(leg.stop_error_m), 1),
        (leg.notch_changes, leg.run_time_s / 60),
    ]


def text_of(found: Sequence[Difference], name: str) -> str:
    rows = [("On the same legs", "Now", "Before", "Difference, 95 % interval")]
    for each in found:
        value, other = (f"{x:.3g} {each.unit}".strip() for x in (each.value, each.other))
        rows.append((each.name, value, other, f"{each.low:+.2g} to {each.high:+.2g}"))
    table = "\n".join("{:<34}{:>12}{:>12}{:>29}".format(*row) for row in rows)
    return f"Against {name}:\n{table}"
