"""When a train will reach a place, from its `plan` message and its timetable.

Positions rise in its direction of travel, and times are on its loop's clock. The control centre
knows the mean overrun of a dwell, and not how long any one will be.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from railglide.model.train import Train
from railglide_hil.fleet.setup import Fleet
from railglide_hil.run.train_side import ClosedLoop, departure_after
from railglide_service.interface.messages import Plan

_START_SHARE = 0.8  # of the greatest acceleration, as a mean over a start with its jerk limit
_OVERRUN_SHARE = 0.5  # of the mean is expected, since a hint that is too late delays a train


def reaches(loop: ClosedLoop, plan: Plan, fleet: Fleet, place: float, freed_at: float) -> float:
    """A place beyond the last stop of the way gives the arrival there. `freed_at` is when the
    train's own authority is expected to be extended."""
    legs, way, head, now = loop.legs_left, loop.direction, loop.vehicle.position, loop.time
    if not legs:
        return loop.vehicle.stopped_at
    stop, train = way * legs[0].destination.position, fleet.train
    overrun = _OVERRUN_SHARE * fleet.overrun
    held = overrun if loop.doors_are_open else 0.0
    if plan.time and plan.stop_m == way * stop:
        positions, times = way * np.array(plan.position_m), np.array(plan.time) - loop.epoch
        times += max(now - np.interp(head, positions, times), 0.0)  # if it is behind its plan
        times += held
        if place <= positions[-1]:
            return float(np.interp(place, positions, times))
        head, time = max(positions.item(-1), head), times.item(-1)
        if plan.ends_at != "stop":
            time = max(time, freed_at) + _start_time(train, min(place, stop) - head)
    else:  # there is no plan while a table is being built
        time = max(now, legs[0].departure) + held + _start_time(train, min(place, stop) - head)
    for leg, next_leg in pairwise(legs):
        if place <= stop:
            break
        head, stop = stop, way * next_leg.destination.position
        run = next_leg.run_time if place > stop else _start_time(train, place - head)
        time = departure_after(time, leg, next_leg) + overrun + run
    return float(time)


def _start_time(train: Train, distance: float) -> float:
    """To run so far from rest."""
    most = min(train.traction.at(0.0) / train.inertia, train.max_acceleration)
    distance, acceleration = max(distance, 0.0), _START_SHARE * most
    gaining = min(distance, train.max_speed**2 / (2 * acceleration))
    cruising = (distance - gaining) / train.max_speed
    return train.dead_time + train.lag + math.sqrt(2 * gaining / acceleration) + cruising
