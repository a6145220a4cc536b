"""Reuse of braking energy by other trains: on a supply, or else as a balance within sections."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from railglide import waits
from railglide.errors import InputError
from railglide.model.supply import Supply
from railglide.studies.base_run import Case, check_range, check_values
from railglide.studies.demand import STEP_S, Demand, demand_of
from railglide.supply.metering import Metered, at_headway, describe_overload
from railglide.supply.traces import leg_trace, trip_trace
from railglide.units import PERCENT, Floats

HEADWAYS_S = (90, 120, 150, 180, 210, 240, 300)
SECTION_M = 5000.0
TRANSFER_EFFICIENCY = 0.9
MAX_DWELL_SHIFT_S = 5
LEAST_DWELL_S = 20.0
_MAX_CALLS = 100
_REACH = 6  # the most calls over which dwell time is moved
_WORTH_A_SHIFT = 1e-4  # of the energy offered, or on a supply of the demand


@dataclass(frozen=True)
class Exchange:
    """Joules per train. Alone, a train draws `demand` and dissipates `offered`. `dwell_shifts` are
    the seconds added at each intermediate call, and sum to zero.

    On a supply, `demand` includes its losses, so that `supplied` is the energy at the substations.
    With an `overload`, which says where and when, the energies are NaN.
    """

    headway: float
    demand: float
    offered: float
    reused: float
    reused_with_shifts: float
    dwell_shifts: tuple[int, ...]
    overload: str = ""

    @property
    def supplied(self) -> float:
        return self.demand - self.reused


def headway(
    case: Case,
    headways: Sequence[float] | None = None,
    *,
    boundaries: Sequence[float] | None = None,
    efficiency: float = TRANSFER_EFFICIENCY,
    max_shift: int = MAX_DWELL_SHIFT_S,
    least_dwell: float = LEAST_DWELL_S,
    supply: Supply | None = None,
) -> list[Exchange]:
    """Energy exchange in an endless service of identical trains, at each headway (whole seconds).

    With no `supply`, energy passes only between trains that are in one section at the same time.
    `boundaries` are the positions between sections, by default those of `default_boundaries`.
    """
    headways = HEADWAYS_S if headways is None else headways
    check_values("a headway", headways, 10, 7200, "s")
    if any(value % 1 for value in headways):
        raise InputError("a headway must be whole seconds")
    check_range("the efficiency", efficiency, 1, 100, "%", PERCENT)
    check_range("the greatest shift of a dwell", max_shift, 0, 60, "s")
    check_range("the least dwell", least_dwell, 0, 3600, "s")
    if supply and (boundaries is not None or efficiency != TRANSFER_EFFICIENCY):
        raise InputError("boundaries and an efficiency are for a line with no supply")
    edges = sorted(default_boundaries(case) if boundaries is None else boundaries)
    if edges:
        ends = case.line.stops[0].position, case.line.stops[-1].position
        check_values("a boundary between supply sections", edges, *ends, "m")
    demand = demand_of(case)
    if max_shift and len(demand.dwells) > _MAX_CALLS:
        raise InputError(f"dwell is shifted at up to {_MAX_CALLS} calls: study a part of the line")
    spare = [max(math.floor(dwell - least_dwell + 0.05), 0) for dwell in demand.dwells]
    if supply:
        return [_on_supply(case, supply, demand, h, spare, int(max_shift)) for h in headways]
    energy = demand.series()[0]
    drawn, offered = float(energy.clip(min=0).sum()), float((-energy).clip(min=0).sum())
    found = []
    for value in headways:
        reused = partial(_reused, demand, np.array(edges), round(value / STEP_S), efficiency)
        shifts = _best_shifts(reused, spare, int(max_shift), offered * _WORTH_A_SHIFT)
        found.append(Exchange(float(value), drawn, offered, reused(()), reused(shifts), shifts))
    return found


def _on_supply(
    case: Case, supply: Supply, demand: Demand, headway: float, spare: Sequence[int], most: int
) -> Exchange:
    legs = [leg_trace(case.line, case.train, leg) for leg in case.profile.legs]
    gaps = np.add([leg.time[-1] for leg in legs[:-1]], demand.dwells)

    def meter(shifts: Sequence[int]) -> Metered:
        departures = [0.0, *np.cumsum(gaps + (shifts or 0))]
        return at_headway(supply, trip_trace(legs, departures, case.train.auxiliary_power), headway)

    booked = meter(())
    if overload := describe_overload(case.line, booked):
        unknown = math.nan
        return Exchange(headway, unknown, unknown, unknown, unknown, (0,) * len(spare), overload)
    needed = booked.energy + booked.returned

    def reused(shifts: Sequence[int]) -> float:
        metered = meter(shifts)
        return -math.inf if metered.overloaded_time else needed - metered.energy

    with waits.show(f"Shifting dwell at a headway of {headway:g} s"):
        shifts = _best_shifts(reused, spare, most, needed * _WORTH_A_SHIFT)
    return Exchange(float(headway), needed, booked.offered, booked.returned, reused(shifts), shifts)


def default_boundaries(case: Case) -> list[float]:
    """Boundaries that cut the line into equal sections of at most 5 km."""
    count = min(math.ceil(case.line.length / SECTION_M), 200)
    return [case.line.stops[0].position + case.line.length * k / count for k in range(1, count)]


def _reused(
    demand: Demand, edges: Floats, period: int, efficiency: float, shifts: Sequence[int]
) -> float:
    energy, position = demand.series(shifts)
    # Steps a whole number of headways apart are different trains at the same moment.
    meeting = edges.searchsorted(position) * period + np.arange(len(energy)) % period
    wanted = np.bincount(meeting, energy.clip(min=0))
    offered = np.bincount(meeting, (-energy).clip(min=0))
    return float(np.minimum(wanted, offered * efficiency).sum())


def _best_shifts(
    reused: Callable[[Sequence[int]], float], spare: Sequence[int], most: int, least_gain: float
) -> tuple[int, ...]:
    """Move seconds of dwell from one call to another while that helps: a local optimum."""
    count = len(spare)
    shifts, best = [0] * count, reused(())
    near = [(i, j) for i in range(count) for j in range(count) if 0 < abs(i - j) <= _REACH]
    for step in sorted({most, most // 2, min(most, 1)} - {0}, reverse=True):
        improved = True
        while improved:
            improved = False
            for gains, gives in near:
                trial = shifts.copy()
                trial[gains] += step
                trial[gives] -= step
                allowed = trial[gains] <= most and -trial[gives] <= min(most, spare[gives])
                if allowed and (value := reused(trial)) > best + least_gain:
                    shifts, best, improved = trial, value, True
    return tuple(shifts)
