"""The energy of a driven run against that of the ideal plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from operator import sub
from typing import NamedTuple

import numpy as np

from railglide.errors import InfeasibleError
from railglide.model.line import Line, Restriction
from railglide.model.profile import Energy
from railglide.model.train import ForceCurve, Train
from railglide.planning import plan
from railglide.units import PERCENT
from railglide_hil.run.conditions import Authority, Restrictions
from railglide_hil.run.results import RunResult, StopResult
from railglide_hil.vehicle.track import restricted

_SPEED_STEP_MS = 0.25


class Excess(NamedTuple):
    """Net joules over the ideal plan's, and that plan's traction plus regeneration."""

    energy: float = 0.0
    throughput: float = 0.0

    @property
    def percent(self) -> float | None:
        return self.energy / self.throughput / PERCENT if self.throughput else None


def total(parts: Iterable[Excess]) -> Excess:
    return Excess(*map(sum, zip(*parts, strict=True)))


def on_its_service_brake(train: Train) -> Train:
    """A plan may use more friction downhill than the last notch gives. A driven train may not."""
    speeds = np.arange(0, train.max_speed + 1, _SPEED_STEP_MS).tolist()
    brake = [train.service_brake(speed) for speed in speeds]
    regen = [min(train.regen_force(v), most) for v, most in zip(speeds, brake, strict=True)]
    return replace(
        train,
        regen=ForceCurve(tuple(speeds), tuple(regen)),
        friction=ForceCurve(tuple(speeds), tuple(map(sub, brake, regen))),
        regen_min_speed=0.0,
        regen_fade_speed=0.0,
    )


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
