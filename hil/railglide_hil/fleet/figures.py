"""What a run of the fleet comes to in its measured time, and whether it passes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from railglide.model.supply import Supply
from railglide.supply.metering import Metered, describe_overload, together
from railglide.supply.traces import Trace
from railglide.units import Floats
from railglide_hil.fleet.member import family_of
from railglide_hil.fleet.running import FleetRun
from railglide_hil.fleet.setup import CYCLE_S, Fleet
from railglide_hil.fleet.watch import Samples, Stand
from railglide_hil.run.results import DRIVER_TOLERANCES, StopResult, Tolerances


def tolerances_of(fleet: Fleet) -> Tolerances:
    """As in `hil run`, or as in the campaign of trains that stop less exactly."""
    usual = DRIVER_TOLERANCES if fleet.driver else Tolerances()
    drawn = family_of(fleet).tolerances.stop_m if fleet.realistic else 0.0
    return replace(usual, stop_m=max(usual.stop_m, drawn))


@dataclass(frozen=True)
class Figures:
    """Values are SI. Faults count from the run-in on, and all else from time 0."""

    run: FleetRun
    supply: Supply | None
    tolerances: Tolerances

    @cached_property
    def samples(self) -> Samples:
        every = self.run.watch.samples()
        return Samples(*(column[every.time > 0] for column in every))

    @cached_property
    def metered(self) -> Metered | None:
        traces = [_trace(rows) for rows in self.samples.by_train().values()]
        return together(self.supply, traces) if self.supply and traces else None

    @cached_property
    def arrivals(self) -> list[tuple[int, StopResult]]:
        """With the number of the train."""
        headway, runs = self.run.fleet.headway, self.run.runs
        stops = ((number, stop) for number, run in runs.items() for stop in run.stops)
        return [(number, stop) for number, stop in stops if number * headway + stop.arrived_at > 0]

    @property
    def stands(self) -> list[Stand]:
        return [stand for stand in self.run.watch.stands if stand.time > 0]

    @property
    def duration(self) -> float:
        return max(self.run.ended_at, 0.0)

    @property
    def distance(self) -> float:
        return float(self.samples.run.sum())

    @property
    def most_at_once(self) -> int:
        return int(np.bincount(self._cycles).max(initial=0))

    @property
    def train_energy(self) -> float:
        """Net, so with all regeneration credited."""
        return float(self.samples.power.sum()) * CYCLE_S

    @property
    def train_power(self) -> Floats:
        """Of all trains together in each cycle, likewise."""
        return np.asarray(np.bincount(self._cycles, self.samples.power), float)

    @property
    def lateness(self) -> list[float]:
        """Of each arrival. An early one makes up for no late one."""
        return [max(stop.arrival_error, 0.0) for _, stop in self.arrivals]

    @property
    def past_authority(self) -> float:
        legs = (leg for run in self.run.runs.values() for leg in (*run.stops, run.unfinished))
        return max((leg.past_authority for leg in legs if leg), default=0.0)

    def per_trip(self, energy: float) -> float | None:
        """By the distance run, so that a fleet does not save energy by falling behind."""
        return energy * self.run.fleet.distance / self.distance if self.distance > 0 else None

    @cached_property
    def faults(self) -> list[str]:
        """In words. Lateness is no fault, since the train ahead and the doors cause it."""
        found, gap, fleet = [], self.run.watch.least_gap, self.run.fleet
        for number, run in self.run.runs.items():
            on_time = replace(run, stops=tuple(replace(s, arrival_error=0.0) for s in run.stops))
            found += [f"train {number}: {fault}" for fault in on_time.faults(self.tolerances)]
        if gap.metres < fleet.separation:
            found.append(
                f"train {gap.number}: at {gap.position:.0f} m and {gap.time:.0f} s it was "
                f"{gap.metres:.1f} m behind the train ahead, and must keep {fleet.separation:g} m"
            )
        if self.run.queued:
            found.append(
                f"the line cannot carry a train every {fleet.headway:g} s: the run was ended at "
                f"{self.run.ended_at:.0f} s, with {self.run.queued} trains more than booked"
            )
        if self.metered and (overload := describe_overload(fleet.line, self.metered)):
            found.append(f"{overload}, so the energy at the substations is too low")
        return found

    @property
    def least_gap(self) -> float | None:
        """None if no two trains were ever on one track."""
        metres = self.run.watch.least_gap.metres
        return metres if metres < math.inf else None

    @property
    def _cycles(self) -> NDArray[np.int64]:
        return np.rint(self.samples.time / CYCLE_S).astype(np.int64) - 1


def _trace(rows: Samples) -> Trace:
    """With a row for the start of the train's first cycle."""
    track = (rows.direction < 0).astype(np.int64)
    return Trace(
        np.append(rows.time[0] - CYCLE_S, rows.time),
        np.append(rows.position[0] - rows.direction[0] * rows.run[0], rows.position),
        np.append(0.0, np.cumsum(rows.power) * CYCLE_S),
        np.append(track, track[-1]),
    )
