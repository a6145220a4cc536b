"""Whether a real train, starting from a stand, gathers the momentum that a run relies on.

A plan switches full power on and off at once. A real train releases its brake, builds power up,
and takes power off ahead of a neutral section, which all shortens the run-up.
"""

from __future__ import annotations

import math
from bisect import bisect_right

import numpy as np

from railglide.model.train import Train
from railglide.physics.course import Course, build_course

_TRACTION_SHARE = 0.9  # a reserve for a low supply voltage, or a load above the data sheet's
_CLEARANCE_S = 1.0  # power is off this long before a section: room for errors in driving
_STEP_S = 0.1  # short against a usual lag, and against the time to reach full power
_STALLED_MS = 0.3  # a train that full power leaves this slow is as good as standing
_OFF_LAGS = 2  # time constants in which traction dies away before a neutral section
_SETTLING_LAGS = 5  # time constants after which a force has reached its demand
_MOVING_OFF_S = 30.0  # from full power to `_STALLED_MS`, at a feeble 0.01 m/s²
_ARRIVED_M = 1.0  # a stand this near the stop is the stop


def likely_stall(train: Train, course: Course) -> float | None:
    """The position where the train would come to a stand even if driven flat out, if any."""
    weaker = course.train._replace(traction=course.train.traction * _TRACTION_SHARE)
    floor = build_course(weaker, course.grid, crawl=_STALLED_MS).floor
    (needs_momentum,) = np.nonzero(floor > _STALLED_MS**2 / 2)
    if not len(needs_momentum):
        return None
    nodes = course.grid.position
    return _drive(train, course, min(nodes[needs_momentum[-1] + 1], nodes[-1] - _ARRIVED_M))


def _drive(train: Train, course: Course, until: float) -> float | None:
    """Step through time at full power, with forces per unit of inertial mass."""
    grid, dynamics = course.grid, course.train
    nodes = grid.position.tolist()
    unpowered_from = np.where(grid.live, np.inf, grid.position[:-1])
    next_unpowered = np.minimum.accumulate(unpowered_from[::-1])[::-1]
    release_lag = train.brake_delays[2]
    settling = _SETTLING_LAGS * max(train.lag, release_lag)
    ramping = float(dynamics.traction.max()) / train.max_jerk
    started_by = train.dead_time + ramping + settling + _MOVING_OFF_S

    position, speed, time, powered_from = nodes[0], 0.0, 0.0, 0.0
    demand, traction, brake = 0.0, 0.0, train.service_brake(0.0) / train.inertia
    while position < until:
        i = bisect_right(nodes, position) - 1
        full = _TRACTION_SHARE * train.traction.at(speed) / train.inertia
        running = dynamics.viscous + dynamics.drag * grid.drag_factor[i] * speed
        resistance = dynamics.rolling + running * speed + grid.resistance[i]
        full = max(min(full, train.max_acceleration + resistance), 0.0)
        if not grid.live[i]:
            demand, traction, powered_from = 0.0, 0.0, time + train.dead_time
        taking_off = full / train.max_jerk + _OFF_LAGS * train.lag + _CLEARANCE_S
        # The acceleration falls evenly meanwhile, which adds a t²/3 to the distance.
        off_at = position + (speed + max(traction - resistance, 0.0) * taking_off / 3) * taking_off
        is_on = time >= powered_from and off_at < next_unpowered[i]
        ramp = train.max_jerk * _STEP_S
        demand = min(demand + ramp, full) if is_on else max(demand - ramp, 0.0)
        traction += (demand - traction) * _share_of_step(train.lag)
        brake -= brake * _share_of_step(release_lag)

        allowed = math.sqrt(2 * np.interp(position, nodes[i : i + 2], course.ceiling[i : i + 2]))
        before, speed = speed, max(speed + (traction - brake - resistance) * _STEP_S, 0.0)
        if time > started_by and (speed < min(_STALLED_MS, allowed / 2) or not allowed):
            return float(position)
        speed = min(speed, allowed)
        position, time = position + (before + speed) / 2 * _STEP_S, time + _STEP_S
    return None


def _share_of_step(lag: float) -> float:
    """How far a first-order lag moves towards its demand in one step."""
    return 1 - math.exp(-_STEP_S / lag) if lag else 1.0
