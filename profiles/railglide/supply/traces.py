"""Where a train is over time, and what it wants from the supply."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.model.line import Line
from railglide.model.profile import Leg
from railglide.model.train import Train
from railglide.supply.network import Loads
from railglide.units import Floats

SAMPLE_S = 0.25  # a quarter of the supply's step, so that a departure within a step counts


class Trace(NamedTuple):
    """Linear between rising times. `energy` is what has been drawn so far, less what has been
    offered. A `track`, as in `Loads`, holds up to the next time."""

    time: Floats
    position: Floats
    energy: Floats
    track: NDArray[np.int64]


def leg_trace(line: Line, train: Train, leg: Leg) -> Trace:
    """The drive alone, with no auxiliaries, in equal steps from time 0."""
    count = max(round(leg.run_time / SAMPLE_S), 1)
    time = np.linspace(leg.time[0], leg.time[-1], count + 1)
    along = np.abs(leg.position - leg.position[0])
    # Acceleration is constant between rows, so the mean of two speeds gives the distance.
    row = np.clip(leg.time.searchsorted(time, "right") - 1, 0, len(along) - 2)
    speed = (leg.speed[row] + np.interp(time, leg.time, leg.speed)) / 2
    reached = along[row] + speed * (time - leg.time[row])
    energy = np.interp(reached, along, np.append(0, np.cumsum(_by_row(line, train, leg))))
    way = math.copysign(1, leg.position[-1] - leg.position[0])
    track = np.full(count + 1, way < 0, np.int64)
    return Trace(time - time[0], leg.position[0] + way * reached, energy, track)


def _by_row(line: Line, train: Train, leg: Leg) -> Floats:
    """The leg's own traction and regeneration, shared among its rows by their power."""
    speeds, places = ((a[:-1] + a[1:]) / 2 for a in (leg.speed, leg.position))
    energy = np.diff(leg.time)
    for j, (speed, force) in enumerate(zip(speeds.tolist(), leg.force.tolist(), strict=False)):
        motors = force if force >= 0 else max(force, -train.regen_force(speed))
        energy[j] *= motors * speed + train.drive_loss(motors, speed)
    for span in line.neutral_sections:
        energy[(span.start < places) & (places < span.end)] = 0.0
    for rows, total in ((energy > 0, leg.energy.traction), (energy < 0, -leg.energy.regen)):
        if rows.any():
            energy[rows] *= total / energy[rows].sum()
    return energy


def trip_trace(legs: Sequence[Trace], departures: Sequence[float], auxiliary: float) -> Trace:
    """The legs, each from its departure. The auxiliaries draw their watts from the first departure
    to the last arrival. A standing train is on the track that it came by."""
    sizes = [len(leg.time) for leg in legs]
    time, position, energy, track = map(np.concatenate, zip(*legs, strict=True))
    # With no dwell, a planned leg may end a moment after the next begins.
    time = np.maximum.accumulate(time + np.repeat(departures, sizes))
    before = np.cumsum([0.0, *(leg.energy[-1] for leg in legs[:-1])])
    energy += np.repeat(before, sizes) + auxiliary * (time - time[0])
    return Trace(time, position, energy, track)


def loads_of(trace: Trace, step: float) -> Loads:
    """The mean power in each step that the trace touches, and the place at the step's middle.
    Step 0 begins at time 0."""
    first, last = math.floor(trace.time[0] / step), math.ceil(trace.time[-1] / step)
    edges = np.arange(first, last + 1) * step
    middles = edges[:-1] + step / 2
    row = (trace.time.searchsorted(middles, "right") - 1).clip(min=0)
    return Loads(
        np.arange(first, last),
        np.interp(middles, trace.time, trace.position),
        trace.track[row],
        np.diff(np.interp(edges, trace.time, trace.energy)) / step,
    )
