"""What the substations' meters read, for trains at a headway or each at its own time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railglide.formats.clock import format_clock
from railglide.model.line import Line
from railglide.model.supply import Supply
from railglide.supply.network import Flow, Loads, solve
from railglide.supply.traces import Trace, loads_of
from railglide.units import PERCENT, Floats

STEP_S = 1.0  # short beside a start or a braking, which takes some 20 s


class Moment(NamedTuple):
    """One train in one step. At a headway, `time` is on the clock of that train's trace."""

    time: float
    position: float
    track: int
    voltage: float


@dataclass(frozen=True, eq=False)
class Metered:
    """Joules, watts and volts. The loads' step 0 begins at `start`, and each lasts `step` seconds.
    `times` has the middle of each row's step, on the clock of its trace.

    `energy` = `drawn` - `returned` + `line_loss` + `substation_loss`.
    """

    supply: Supply
    loads: Loads
    times: Floats
    flow: Flow
    start: float
    step: float
    repeats: bool = False  # at a headway

    @property
    def energy(self) -> float:
        """At all substations, less what reversible ones take back."""
        return float(self.flow.substation_power.sum()) * self.step

    @property
    def by_substation(self) -> Floats:
        return np.asarray(self.flow.substation_power.sum(axis=0) * self.step)

    @property
    def power(self) -> Floats:
        """Of all substations together, by step."""
        return np.asarray(self.flow.substation_power.sum(axis=1))

    @property
    def peak(self) -> float:
        return float(self.power.max())

    @property
    def drawn(self) -> float:
        """By the trains. A braking train feeds its own auxiliaries first."""
        return float(self.flow.power.clip(min=0).sum()) * self.step

    @property
    def offered(self) -> float:
        return float((-self.loads.power).clip(min=0).sum()) * self.step

    @property
    def returned(self) -> float:
        return float((-self.flow.power).clip(min=0).sum()) * self.step

    @property
    def burnt(self) -> float:
        return max(self.offered - self.returned, 0.0)

    @property
    def line_loss(self) -> float:
        return float(self.flow.line_loss.sum()) * self.step

    @property
    def substation_loss(self) -> float:
        squares = ((self.flow.substation_power / self.supply.no_load_voltage) ** 2).sum(axis=0)
        return float(squares @ [s.resistance for s in self.supply.substations]) * self.step

    @property
    def lowest(self) -> Moment:
        """The train with the least voltage."""
        return self._moment(int(self.flow.voltage.argmin()))

    @property
    def overloaded_time(self) -> float:
        """While this is above 0, the other figures leave out power that the trains want."""
        return int((self.flow.carried < 1).sum()) * self.step

    @property
    def overload(self) -> Moment | None:
        """The drawing train with the least voltage, in the first step that is overloaded."""
        steps = np.flatnonzero(self.flow.carried < 1)
        if not len(steps):
            return None
        rows = np.flatnonzero((self.loads.step == steps[0]) & (self.loads.power > 0))
        return self._moment(int(rows[self.flow.voltage[rows].argmin()]))

    def _moment(self, row: int) -> Moment:
        place = float(self.loads.position[row]), int(self.loads.track[row])
        return Moment(float(self.times[row]), *place, float(self.flow.voltage[row]))


def at_headway(supply: Supply, trip: Trace, headway: float) -> Metered:
    """A train begins the trip every `headway` seconds, for ever. The figures are those of one
    headway, and so of one trip. Steps are as near to `STEP_S` as divides the headway."""
    steps = max(round(headway / STEP_S), 1)
    step = headway / steps
    loads = loads_of(trip, step)
    times = (loads.step + 0.5) * step
    # Steps a whole number of headways apart are different trains at the same moment.
    loads = loads._replace(step=loads.step % steps)
    return Metered(supply, loads, times, solve(supply, loads, steps), 0.0, step, True)


def together(supply: Supply, trips: Iterable[Trace]) -> Metered:
    """Trains on one clock, from the first one's start to the last one's end."""
    each = (loads_of(trip, STEP_S) for trip in trips)
    loads = Loads(*map(np.concatenate, zip(*each, strict=True)))
    first = int(loads.step.min())
    times = (loads.step + 0.5) * STEP_S
    loads = loads._replace(step=loads.step - first)
    flow = solve(supply, loads, int(loads.step.max()) + 1)
    return Metered(supply, loads, times, flow, first * STEP_S, STEP_S)


def describe_moment(line: Line, metered: Metered, moment: Moment) -> str:
    nearest = min(line.stops, key=lambda stop: abs(stop.position - moment.position))
    bound = line.stops[0 if moment.track else -1]
    second = math.floor(moment.time)
    when = f"{second:,} s into its trip" if metered.repeats else f"at {format_clock(second)}"
    return (
        f"at {moment.position:z,.0f} m near {nearest.name}, on a train towards {bound.name}, {when}"
    )


def describe_overload(line: Line, metered: Metered) -> str:
    """Empty if there is none."""
    if (moment := metered.overload) is None:
        return ""
    return (
        f"the supply is overloaded {describe_moment(line, metered, moment)}. It cannot carry the "
        f"load for {metered.overloaded_time:,.0f} s{' of each headway' * metered.repeats}, and at "
        f"worst only {metered.flow.carried.min() / PERCENT:.0f} % of it"
    )
