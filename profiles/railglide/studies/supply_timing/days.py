"""How the trains run a choice of times, on time or with dwell that overruns, and the meters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner
from railglide.errors import InfeasibleError
from railglide.model.supply import Supply
from railglide.planning import plan
from railglide.studies.leeway import Leeway, leg_planner
from railglide.studies.supply_timing.choices import REACH_S, Choices, Ints, ticks_in
from railglide.supply.metering import STEP_S, Metered, at_headway
from railglide.supply.network import Loads, solve
from railglide.supply.traces import Trace, leg_trace, loads_of, trip_trace

TRAINS_A_DAY = 8  # then they repeat: more than are near enough to exchange energy
_LONGEST_OVERRUN = 6.0  # times the mean; one in 400 would be longer
_LATE_DWELL_S = 15.0  # what a late train stands before any overrun, as on the bench
_NEEDED_TO_TURN = 0.5  # the share of a turn-back that a late train still takes


class Days(NamedTuple):
    """In ticks. Each day's trains follow each other at the headway, and then repeat."""

    overruns: Ints  # by day, train and leg: of the dwell before it
    spare: Ints  # by leg: the lateness that the dwell before it takes up, with no shift
    quickest: Ints  # by leg: the least shift of its running time


@dataclass(frozen=True, eq=False)
class Service:
    """Trains at a headway. A leg's `traces` are for each shift from its `quickest` on."""

    leeway: Leeway
    supply: Supply
    headway: float
    choices: Choices
    traces: Sequence[Sequence[Trace]]
    quickest: Ints

    def days(self, count: int, scatter: float, seed: Sequence[int]) -> Days:
        """Each dwell overruns by a time from an exponential distribution of mean `scatter`."""
        chance = np.random.default_rng(seed)
        shape = count, TRAINS_A_DAY, len(self.traces)
        seconds = scatter * chance.exponential(size=shape).clip(max=_LONGEST_OVERRUN)
        seconds[:, :, 0] = 0
        tick, dwells = self.choices.tick, np.diff(self.choices.start)[1::2]
        turns = [a.direction != b.direction for a, b in pairwise(self.leeway.legs)]
        needed = np.where(turns, np.maximum(_NEEDED_TO_TURN * dwells, _LATE_DWELL_S), _LATE_DWELL_S)
        spare = ticks_in(np.append(0, dwells - needed), tick)
        return Days(np.rint(seconds / tick).astype(np.int64), spare, self.quickest)

    @property
    def on_time(self) -> Days:
        none = np.zeros_like(self.quickest)
        return Days(none.reshape(1, 1, -1), none, self.quickest)

    def metered(self, shifts: Ints, days: Days) -> Iterator[Metered]:
        """For each day, with the figures of all its trains."""
        delays, runs = np.empty((2, *days.overruns.shape), np.int64)
        keep_time(days, shifts, delays, runs)
        booked = self.choices.start[::2] - self.choices.start[0]
        auxiliary = self.leeway.train.auxiliary_power
        for departures, chosen in zip(booked + self.choices.tick * delays, runs, strict=True):
            trips = [
                trip_trace([t[k] for t, k in zip(self.traces, run, strict=True)], times, auxiliary)
                for times, run in zip(departures.tolist(), chosen.tolist(), strict=True)
            ]
            yield _in_turn(self.supply, trips, self.headway)


def service_of(
    leeway: Leeway, supply: Supply, headway: float, choices: Choices, *, may_be_late: bool
) -> Service:
    """Plans each leg for each running time. Those with no run are taken out of the choices."""
    line, train, tick = leeway.line, leeway.train, choices.tick
    planned = plan(line, train, timetable=leeway.timetable_at(choices.start.tolist())).legs
    times = np.diff(choices.start)[::2]
    low, high = choices.low.copy(), choices.high.copy()
    quickest = low[::2].copy()
    if may_be_late:
        in_hand = ticks_in((times - leeway.fastest).clip(0, 2 * REACH_S), tick)
        quickest = np.minimum(quickest, -in_hand)
        quickest[list(leeway.windowed)] = 0
    traces = []
    for k, leg in enumerate(leeway.legs):
        alone, found = leg_planner(line, train, leg), {0: leg_trace(line, train, planned[k])}
        for shifts in (range(-1, quickest[k] - 1, -1), range(1, high[2 * k] + 1)):
            for shift in shifts:
                try:
                    run = alone(run_time=round(times[k] + shift * tick, 6))
                except InfeasibleError:
                    break
                found[shift] = leg_trace(line, train, run.legs[0])
        quickest[k], high[2 * k] = min(found), max(found)
        traces.append([found[shift] for shift in sorted(found)])
    low[::2] = np.maximum(low[::2], quickest)
    return Service(leeway, supply, headway, choices._replace(low=low, high=high), traces, quickest)


def _in_turn(supply: Supply, trips: Sequence[Trace], headway: float) -> Metered:
    """The trips start a headway apart, and then again from the first, for ever."""
    if len(trips) == 1:
        return at_headway(supply, trips[0], headway)
    apart = max(round(headway / STEP_S), 1)
    step, steps = headway / apart, apart * len(trips)
    each = [loads_of(trip, step) for trip in trips]
    loads = Loads(*map(np.concatenate, zip(*each, strict=True)))
    starts = np.repeat(apart * np.arange(len(trips)), [len(own.step) for own in each])
    times, loads = (loads.step + 0.5) * step, loads._replace(step=(loads.step + starts) % steps)
    return Metered(supply, loads, times, solve(supply, loads, steps), 0.0, step, True)


@inner
def keep_time(days: Days, shifts: Ints, delays: Ints, runs: Ints) -> None:
    """Fill in the ticks by which each train leaves after the start's times, and which of the
    leg's traces it runs. A late train cuts its dwell, and then makes up what it can."""
    for day in range(delays.shape[0]):
        for train in range(delays.shape[1]):
            booked = late = 0
            for leg in range(delays.shape[2]):
                if leg:
                    booked += shifts[2 * leg - 2] + shifts[2 * leg - 1]
                    late = max(late - max(days.spare[leg] + shifts[2 * leg - 1], 0), 0)
                late += days.overruns[day, train, leg]
                in_hand = shifts[2 * leg] - days.quickest[leg]
                delays[day, train, leg] = booked + late
                runs[day, train, leg] = max(in_hand - late, 0)
                late = max(late - in_hand, 0)
