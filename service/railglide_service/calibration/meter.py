"""The efficiencies and the auxiliaries, from a meter and the work at the wheel."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from railglide.model.train import Train
from railglide.review.stretches import Marks
from railglide.units import KW, Floats
from railglide_service.calibration.fit import windows_of
from railglide_service.calibration.runs import Run

# What a meter makes of the power at the supply. The first that fits about as well as any counts.
METERS: dict[str, Callable[[Floats], Floats]] = {
    "counts what is returned as negative": np.positive,
    "counts only what is drawn": lambda power: np.maximum(power, 0.0),
    "has no sign": np.abs,
    "counts what is drawn as negative": np.negative,
}
_CLEARLY_BETTER = 0.8  # of the sum of squares
_WINDOW_S, _WINDOW_ROWS = 12.0, 4  # longer than the delays, so that they move little energy
_LONGEST_READING_S, _HARDEST_MS2 = 5.0, 1.5  # at top speed, these bound a step of the count
_LEAST_WINDOWS = 8  # for three unknowns and their scatter
_MOST_SIGMA = 0.05  # of an efficiency: with a larger sigma, it is not shown
_MOST_AUXILIARY_SHARE, _MOST_AUXILIARY_W = 0.25, 5 * KW  # likewise, by the greater of the two
_LEAST_ERROR_SHARE = 0.01  # of the energy in a usual window: the model is no better


class Work(NamedTuple):
    """`force` is in newtons at the wheel up to each row, and is believed where `known`."""

    run: Run
    force: Floats
    known: Marks


class Value(NamedTuple):
    value: float
    sigma: float


class MeterFit(NamedTuple):
    """None stands for what the runs do not show. The arrays have each window's mean power."""

    kind: str
    traction: Value | None
    regen: Value | None
    auxiliary: Value | None
    metered: Floats
    modelled: Floats


def fit_meter(train: Train, works: Sequence[Work]) -> MeterFit | None:
    """A map of losses is taken as it is, which leaves the auxiliaries to be found."""
    parts = [_rows(train, work) for work in works]
    offsets = np.cumsum([0, *(part[0].max(initial=-1) + 1 for part in parts)])
    if offsets[-1] < _LEAST_WINDOWS:
        return None
    for part, offset in zip(parts, offsets, strict=False):
        part[0] += offset
    window, seconds, counted, pulled, braked, mapped = np.hstack(parts)

    def summed(rows: Floats) -> Floats:
        return np.bincount(window.astype(int), rows).astype(float)

    durations = summed(seconds)
    metered = summed(counted) / durations
    size = float(np.abs(metered).mean()) or KW

    def errors(point: Floats, meter: Callable[[Floats], Floats]) -> Floats:
        power = mapped + point[0] * pulled - point[1] * braked + point[2] * size
        return (summed(meter(power) * seconds) / durations - metered) / size

    start = 1 / train.traction_efficiency, max(train.regen_efficiency, 0.5), 0.01
    # A count that never falls is of no meter with a sign, however well one without return fits.
    fits = {
        kind: least_squares(errors, start, bounds=(0, np.inf), args=(meter,))
        for kind, meter in METERS.items()
        if counted.min() < 0 or meter(np.array([-1.0, 1.0])).min() >= 0
    }
    least = min(fit.cost for fit in fits.values())
    kind, fit = next(each for each in fits.items() if _CLEARLY_BETTER * each[1].cost <= least)
    # Each window has its own scatter, as one with much energy errs more.
    plain = np.linalg.inv(fit.jac.T @ fit.jac + 1e-9 * np.eye(3))
    pulls = fit.jac * np.hypot(fit.fun, _LEAST_ERROR_SHARE)[:, None]
    variances = np.maximum(plain @ pulls.T @ pulls @ plain, _LEAST_ERROR_SHARE**2 * plain)
    cost, worth, auxiliary = map(Value, fit.x.tolist(), map(math.sqrt, variances.diagonal()))
    efficiency = Value(1 / max(cost.value, 1e-9), cost.sigma / max(cost.value, 1e-9) ** 2)
    auxiliary = Value(auxiliary.value * size, auxiliary.sigma * size)
    most = max(_MOST_AUXILIARY_SHARE * auxiliary.value, _MOST_AUXILIARY_W)
    # A meter that never shows a return may just not count it.
    shows_regen = worth.sigma < _MOST_SIGMA and worth.value > 3 * _MOST_SIGMA
    shows_regen &= METERS[kind](np.array([-1.0]))[0] != 0
    return MeterFit(
        kind,
        efficiency if cost.sigma < _MOST_SIGMA * cost.value else None,
        worth if shows_regen else None,
        auxiliary if auxiliary.sigma < most else None,
        metered,
        metered + fit.fun * size,
    )


def _rows(train: Train, work: Work) -> Floats:
    """For each step between two rows: its window, its time, its energy by the meter, the power at
    the wheel in traction and in regeneration, and at the supply by a map of losses."""
    run, force = work.run, work.force[1:]
    assert run.energy is not None
    speed, counted = (run.speed[1:] + run.speed[:-1]) / 2, np.diff(run.energy)
    motors = np.maximum(force, [-train.regen_force(each) for each in speed.tolist()])
    pulled, braked = np.maximum(motors, 0.0) * speed, np.maximum(-motors, 0.0) * speed
    mapped = np.zeros(len(speed))
    if train.losses:
        by_map = motors if train.losses.covers_regen else np.maximum(motors, 0.0)
        mapped = by_map * speed + [*map(train.losses.at, speed.tolist(), by_map.tolist())]
        pulled, braked = 0 * pulled, braked * (not train.losses.covers_regen)
    # A count that is reset, or wraps round, jumps by more than the train can draw.
    most = train.inertia * train.max_speed * _LONGEST_READING_S * _HARDEST_MS2
    used = work.known[1:] & (np.abs(np.nan_to_num(counted, nan=np.inf)) < most)
    window = windows_of(run.time[1:], used, _WINDOW_S, _WINDOW_ROWS)
    rows: Floats = np.array([window, np.diff(run.time), counted, pulled, braked, mapped])
    return rows[:, window >= 0]
