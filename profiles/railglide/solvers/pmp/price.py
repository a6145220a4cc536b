"""Finding the price on time that meets a running time, and curve families for tables."""

from __future__ import annotations

import math

import numpy as np

from railglide.compiled import inner, kernel
from railglide.physics.course import Course
from railglide.physics.trajectory import InitialState, Trajectory
from railglide.solvers.curves.family import (
    fill_curve_set,
    match_between,
    match_time,
    on_time,
    rows_matched,
)
from railglide.solvers.curves.forward import new_trace, run_forward
from railglide.solvers.pmp.sweep import sweep
from railglide.units import Floats

LOG_PRICES = (-32.0, 14.0)  # beyond these a run is the slowest or the fastest

_GAP = 2e-3  # the greatest loss from blending two curve sets, as a share of the energy
_WIDEST = 0.3  # in log price: a blend of sets further apart has long stretches of part force
_OVERSHOOT = 0.06  # overshoot of a search step, in log price
_TYPICAL_SLOPE = -1.4  # of log slack against log price


@inner
def _first_guess(course: Course, fastest: float, target: float) -> tuple[float, float]:
    """Estimate the log price, and the energy that the run turns over.

    The price has two terms: one for the cruising speed, and one for the coast before each braking.
    """
    train, ceiling = course.train, course.ceiling
    length = course.grid.position[-1] - course.grid.position[0]
    speed = 1.1 * length / target
    shed = top = 0.0
    for i in range(1, len(ceiling)):
        shed, top = shed + max(ceiling[i - 1] - ceiling[i], 0.0), max(top, ceiling[i])
    brakings = max(shed / max(top, 1e-9), 1.0)
    cruising = train.traction_cost * (train.viscous + 2 * train.drag * speed) * speed**2
    coasting = (train.traction_cost - train.regen_worth + 0.02) * speed**3 * brakings / length
    guess = math.log(cruising + coasting * (0.8 + 0.06 / max(target / fastest - 1, 1e-6)))
    running = train.rolling + (train.viscous + train.drag * speed) * speed
    return min(max(guess, LOG_PRICES[0]), LOG_PRICES[1]), running * length + speed**2 * brakings / 2


@kernel
def bracket(
    course: Course, start: InitialState, fastest: float, target: float
) -> tuple[Floats, float, tuple[float, float]]:
    """A family of two close curve sets that bracket the target time, their log price, and the
    seconds by which each misses it. That is 0 for a set that has not been tried."""
    last = len(course.floor) - 1
    curve_family, trial = np.empty((2, last + 1, 3)), np.empty((1, last + 1, 3))
    fill_curve_set(curve_family[0], course.floor)
    fill_curve_set(curve_family[1], course.ceiling)
    if target <= fastest + on_time(target):
        return curve_family, LOG_PRICES[1], (0.0, 0.0)
    price, trace = np.empty(last), new_trace(course)
    low, high = -np.inf, np.inf
    late = early = 0.0  # seconds, at `low` and `high`
    x, energy = _first_guess(course, fastest, target)
    before, miss_before = x, 0.0
    for attempt in range(40):
        price[:] = math.exp(x)
        sweep(course, price, trial[0])
        time = run_forward(course, trial, 0.0, start, last, trace)
        miss = math.log((max(time - fastest, 0.0) + 0.01) / (target - fastest + 0.01))
        if miss > 0:
            low, late = x, time - target
        else:
            high, early = x, target - time
        curve_set = curve_family[0] if miss > 0 else curve_family[1]
        for node in range(last + 1):
            for curve in range(3):
                curve_set[node, curve] = trial[0, node, curve]

        if abs(time - target) <= on_time(target):
            break
        if high - low < np.inf:
            # Energy is convex in time, and the prices are its slopes: that bounds a blend's loss.
            gap = (math.exp(high) - math.exp(low)) * late * early / (late + early)
            if (gap < _GAP * energy and high - low < _WIDEST) or high - low < 1e-3:
                break
            # Forward runs are cheap, and blended curves capture kinks that a secant would miss.
            misses = late, -early
            share = match_between(course, curve_family, start, last, target, trace, 0.0, misses)[0]
            stuck = miss * miss_before > 0  # the same bound moved twice in a row
            x = low + (high - low) * (0.5 if stuck else min(max(share, 0.05), 0.95))
            miss_before = miss
            continue
        if x == (LOG_PRICES[1] if miss > 0 else LOG_PRICES[0]):
            break
        slope = _TYPICAL_SLOPE if attempt == 0 else min((miss - miss_before) / (x - before), -0.02)
        before, miss_before = x, miss
        # Aim a little past the target, so as to bracket it.
        step = min(abs(miss / slope) + _OVERSHOOT, 1.0 + attempt**2 / 3)
        x = min(max(x + math.copysign(step, miss), LOG_PRICES[0]), LOG_PRICES[1])
    return curve_family, x, (late, -early)


@kernel
def solve(course: Course, start: InitialState, fastest: float, target: float) -> Trajectory:
    """The run of least energy that takes `target` seconds."""
    curve_family, _, misses = bracket(course, start, fastest, target)
    last, trace = len(course.floor) - 1, new_trace(course)
    if min(misses[0], -misses[1]) > on_time(target):
        found = match_between(course, curve_family, start, last, target, trace, 0.0, misses)
    else:
        found = match_time(course, curve_family, start, last, target, trace)
    return rows_matched(course, curve_family, start, last, target, trace, found)


@kernel
def curve_family_of(course: Course, log_price: Floats, shifts: Floats, until: int) -> Floats:
    """The floor, a curve set for each shift of the log price before node `until`, the ceiling."""
    curve_family = np.empty((len(shifts) + 2, len(course.floor), 3))
    price = np.empty(len(log_price))
    fill_curve_set(curve_family[0], course.floor)
    for k in range(len(shifts)):
        for i in range(len(price)):
            shifted = log_price[i] + (shifts[k] if i < until else 0.0)
            price[i] = math.exp(min(max(shifted, LOG_PRICES[0]), LOG_PRICES[1]))
        sweep(course, price, curve_family[k + 1])
    fill_curve_set(curve_family[len(shifts) + 1], course.ceiling)
    return curve_family
