"""The energy of a driven run against that of the drivable optimum."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railglide.errors import InfeasibleError
from railglide.model.line import Line, Restriction
from railglide.model.profile import Energy
from railglide.model.train import Train
from railglide.planning import plan
from railglide.units import PERCENT
from railglide_hil.campaign.drivable import Drivable, drivable
from railglide_hil.run.conditions import Authority, Restrictions
from railglide_hil.run.results import RunResult, StopResult
from railglide_hil.vehicle.track import Slippery, restricted


class Excess(NamedTuple):
    """Net joules over the drivable optimum's, and that optimum's traction plus regeneration."""

    energy: float = 0.0
    throughput: float = 0.0

    @property
    def percent(self) -> float | None:
        return self.energy / self.throughput / PERCENT if self.throughput else None


def total(parts: Iterable[Excess]) -> Excess:
    return Excess(*map(sum, zip(*parts, strict=True)))


def kept_percent(pairs: Iterable[tuple[Excess, Excess]]) -> float | None:
    """The share of the possible saving that is kept. Each pair is of one leg: the excess of the
    ATO, and that of the conventional driver."""
    both = [(ato.energy, usual.energy) for ato, usual in pairs if ato.throughput * usual.throughput]
    possible = sum(usual for _, usual in both)
    return (1 - sum(ato for ato, _ in both) / possible) / PERCENT if possible > 0 else None


def excess_of(line: Line, actual: Train, run: RunResult, rails: Sequence[Slippery] = ()) -> Excess:
    """Over the same legs, each in the time from when the train was free to leave.

    A leg is left out if an end of authority was in force, or a restriction was announced under
    way: the optimum would neither wait nor be surprised.
    """
    parts = []
    for stop in run.stops:
        restrictions: tuple[Restriction, ...] = ()
        interrupted = surprised = False
        for moment, action in run.log.events:
            if moment.time >= stop.arrived_at:
                break
            under_way = moment.time > stop.released_at
            if isinstance(action, Restrictions):
                restrictions, surprised = action.restrictions, under_way
            elif isinstance(action, Authority):
                interrupted = action.position is not None or (interrupted and under_way)
        if interrupted or surprised:
            continue
        if best := _optimum(drivable(restricted(line, restrictions), actual, rails), stop):
            parts.append(Excess(stop.energy.net - best.net, best.traction + best.regen))
    return total(parts)


def _optimum(case: Drivable, stop: StopResult) -> Energy | None:
    """None if no drivable run takes that time."""
    first, last = case.line.stops.index(stop.origin), case.line.stops.index(stop.stop)
    seconds = stop.arrived_at - stop.released_at - case.start_s(stop.origin.position)
    if seconds <= 0:
        return None
    try:
        return plan(*case, from_stop=first, to_stop=last, non_stop=True, run_time=seconds).energy
    except InfeasibleError:
        return None
