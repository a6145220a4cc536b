"""The energy of a driven run against that of the ideal plan."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from railglide.errors import InfeasibleError
from railglide.model.line import Line, Restriction
from railglide.model.profile import Energy
from railglide.model.train import Train
from railglide.physics.service_brake import on_its_service_brake
from railglide.planning import plan
from railglide.units import PERCENT
from railglide_hil.run.conditions import Authority, Restrictions
from railglide_hil.run.results import RunResult, StopResult
from railglide_hil.vehicle.track import restricted


class Excess(NamedTuple):
    """Net joules over the ideal plan's, and that plan's traction plus regeneration."""

    energy: float = 0.0
    throughput: float = 0.0

    @property
    def percent(self) -> float | None:
        return self.energy / self.throughput / PERCENT if self.throughput else None


def total(parts: Iterable[Excess]) -> Excess:
    return Excess(*map(sum, zip(*parts, strict=True)))


def excess_of(line: Line, actual: Train, run: RunResult) -> Excess:
    """Over the same legs in the running times taken, under the restrictions announced.

    Legs on which an end of authority was in force are left out: the ideal plan would not wait.
    """
    parts, actual = [], on_its_service_brake(actual)
    for stop in run.stops:
        restrictions: tuple[Restriction, ...] = ()
        interrupted = False
        for moment, action in run.log.events:
            if moment.time >= stop.arrived_at:
                break
            if isinstance(action, Restrictions):
                restrictions = action.restrictions
            elif isinstance(action, Authority):
                under_way = moment.time > stop.released_at
                interrupted = action.position is not None or (interrupted and under_way)
        if not interrupted and (ideal := _ideal(restricted(line, restrictions), actual, stop)):
            parts.append(Excess(stop.energy.net - ideal.net, ideal.traction + ideal.regen))
    return total(parts)


def _ideal(line: Line, train: Train, stop: StopResult) -> Energy | None:
    """None if no plan takes that time, as when the train ran over a limit."""
    first, last = line.stops.index(stop.origin), line.stops.index(stop.stop)
    if stop.run_time <= 0:
        return None
    try:
        return plan(
            line, train, from_stop=first, to_stop=last, non_stop=True, run_time=stop.run_time
        ).energy
    except InfeasibleError:
        return None
