"""The motion behind a stretch of noisy fixes.

Differences of noisy positions look like bursts of power and brake, which would count as energy.
So the fit prefers a force at the wheel that changes seldom, as it does under a driver's lever.
The receiver's slow wander is a second unknown, so it need not be explained by a force.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import solveh_banded

from railglide.compiled import kernel
from railglide.interpolation import interpolation
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.physics.forces import SAMPLES_PER_MS, Dynamics, dynamics_of, resistance
from railglide.physics.track import Body, Track, body_of, cell_under, track_of
from railglide.review.stretches import Samples
from railglide.units import Floats

STEP_S = 1.0

_ROUNDS, _CONVEX_ROUNDS, _UNTOLD_ROUNDS = 20, 10, 12  # the coasts show only after the last
_USUAL_CHANGE_MS2 = 0.08  # of the force in a step, on average, in a run that coasts half the time
_SLIGHT_MS2 = 0.002  # a smaller force, or change of force, counts as none
_COAST_MS2 = 0.015  # a fitted coast keeps within this force
_COASTING = 0.55  # how strongly a small force is drawn to zero, at most; chosen on simulated runs
_FREE = 0.02  # the weight that is left to an equation which does not apply
_LEAST_NOISE_M, _LEAST_WANDER_M = 0.1, 0.05  # of a fix, and of the wander in a step
_WANDER_M = 40.0  # how far off the fixes are taken to be; more than they are, as they err alike
_LEAST_SPEED_NOISE_MS = 0.1
_SPARSE_NOISE_M, _SPARSE_NOISE_MS = 1.5, 0.15  # where fixes are too few to show their own
_OUTLIER_SIGMAS = 3.0
_STANDING_MS = 0.3  # slower, the brake holds the train and resistance does not act
_WANDER_SEEN_S = 8.0  # the wander is judged from the change of the offset over this long
_LASTING_S = 30.0
_BANDS = 6  # of the normal equations, with position and wander interleaved


class Motion(NamedTuple):
    """At even steps of time. `force` is at the wheel, per unit of inertial mass."""

    time: Floats
    position: Floats
    speed: Floats
    force: Floats


@kernel
def _resistances(track: Track, body: Body, train: Dynamics, at: Floats, speed: Floats) -> Floats:
    found = np.zeros(len(at))
    for k in range(len(at)):
        if speed[k] > _STANDING_MS:
            half = speed[k] * STEP_S / 2
            found[k] = resistance(
                train, cell_under(track, body, at[k] - half, at[k] + half), speed[k]
            )
    return found


def both_ways(line: Line) -> dict[int, Line]:
    """As a train meets it each way, with positions that rise."""
    return {1: line, -1: replace(line, geometry=None).reversed(0.0)}


def resistances_of(line: Line, train: Train, position: Floats, speed: Floats) -> Floats:
    """What slows a coasting train at each place, in m/s²."""
    return _resistances(track_of(line), body_of(train), dynamics_of(train), position, speed)


def fitted(line: Line, train: Train, samples: Samples) -> Motion:
    """For positions that rise. It is least squares, reweighted in rounds."""
    time = np.arange(samples.time[0], samples.time[-1] + STEP_S, STEP_S)
    every = sparse.identity(2 * len(time), format="csr")
    position, wander = every[0::2], every[1::2]
    acceleration = _differences(_differences(position))
    seen, wanted, weights = _observations(samples, time, position, wander)
    rows = sparse.vstack([seen, _differences(acceleration), acceleration]).tocsr()
    physics = track_of(line), body_of(train), dynamics_of(train)

    force, speed, against = (np.zeros(len(time) - 2) for _ in range(3))
    trust = np.ones(len(weights))
    for done in range(_ROUNDS):
        under_same_lever = _change_with_speed(physics[2], force, speed)
        steady, coasting = _preferences(np.diff(force) - under_same_lever, force, done)
        x = _least_squares(
            rows,
            np.hstack([wanted, under_same_lever - np.diff(against), -against]),
            np.hstack([weights * trust, steady, coasting]),
        )
        at = position @ x + samples.position[0]
        speed, force = np.gradient(at, STEP_S)[1:-1], acceleration @ x + against
        trust = 1 / np.hypot(1, (seen @ x - wanted) * weights / _OUTLIER_SIGMAS)
        against = _resistances(*physics, at[1:-1], speed)
    return Motion(time, at, np.gradient(at, STEP_S), np.pad(force, 1, "edge"))


def _observations(
    samples: Samples, time: Floats, position: sparse.csr_matrix, wander: sparse.csr_matrix
) -> tuple[sparse.csr_matrix, Floats, Floats]:
    """The equations of the fixes, the given speeds and the wander, with their weights."""
    count, seconds = len(time), samples.time - time[0]
    noise, wander_noise, speed_noise = _noises(samples)
    # A jump frees the wander for its step, and the fixes within that step fit neither side.
    steps, free = (seconds / STEP_S).astype(int), np.zeros(count + 1, bool)
    free[steps[samples.jump]] = free[steps[np.roll(samples.jump, -1)]] = True
    given = np.isfinite(samples.speed) & samples.believed
    rows = [
        _interpolation(seconds, count) @ (position + wander),
        _interpolation(seconds[given] - STEP_S / 2, count - 1) @ _differences(position),
        _differences(wander),
        wander,
    ]
    wanted = [samples.position - samples.position[0], samples.speed[given], np.zeros(2 * count - 1)]
    weights = [
        np.where(free[steps], _FREE, 1.0) / noise,
        np.full(given.sum(), 1 / speed_noise),
        np.where(free[: count - 1], _FREE**2, 1.0) / wander_noise,
        np.maximum(np.interp(time, samples.time, _are_lasting(samples)), _FREE) / _WANDER_M,
    ]
    return sparse.vstack(rows).tocsr(), np.hstack(wanted), np.hstack(weights)


def _are_lasting(samples: Samples) -> NDArray[np.bool_]:
    """Believed fixes that do not soon jump again, and so say where the train really was.
    So do those of the first stand, most of which lies before the stretch."""
    spell = samples.jump.cumsum()
    first, last = spell.searchsorted(spell), spell.searchsorted(spell, "right") - 1
    lasts = samples.time[last] - samples.time[first]
    stands = (spell == 0) & (samples.tracked_speed < _STANDING_MS)
    lasting: NDArray[np.bool_] = stands | (lasts >= min(_LASTING_S, lasts.max()))
    return samples.believed & lasting


def _change_with_speed(train: Dynamics, force: Floats, speed: Floats) -> Floats:
    """The same notch gives less power as the speed rises."""
    most = np.interp(speed * SAMPLES_PER_MS, np.arange(len(train.traction)), train.traction)
    change: Floats = np.clip(force[:-1] / np.maximum(most[:-1], 1e-3), 0, 1) * np.diff(most)
    return change


def _preferences(changes: Floats, force: Floats, done: int) -> tuple[Floats, Floats]:
    """Weights that draw each change of the force, and each small force, towards zero.

    The sum of the changes is penalised first. Later their number is, which leaves the large ones
    their full size. A driver who seldom coasts holds the speed with the lever, so the less of the
    run coasts, the weaker are both.
    """
    size = np.hypot(changes, _SLIGHT_MS2 if done else _USUAL_CHANGE_MS2)
    if done < _CONVEX_ROUNDS:
        return 1 / np.sqrt(_USUAL_CHANGE_MS2 * size), np.zeros(len(force))
    coasts = np.mean(np.abs(force) < _COAST_MS2) if done >= _UNTOLD_ROUNDS else 0.5
    usual = 2 * (1 - coasts) * _USUAL_CHANGE_MS2 + size / 2
    return 1 / np.sqrt(usual * size), coasts * _COASTING / np.hypot(force, _SLIGHT_MS2)


def _differences(rows: sparse.csr_matrix) -> sparse.csr_matrix:
    return (rows[1:] - rows[:-1]) / STEP_S


def _interpolation(seconds: Floats, count: int) -> sparse.csr_matrix:
    """From values at each step to values at these times."""
    return interpolation(seconds / STEP_S, count)[0]


def _least_squares(rows: sparse.csr_matrix, wanted: Floats, weights: Floats) -> Floats:
    weighted = sparse.diags(weights) @ rows
    normal = weighted.T @ weighted
    bands = [np.pad(normal.diagonal(k), (k, 0)) for k in range(_BANDS, -1, -1)]
    found: Floats = solveh_banded(np.array(bands), weighted.T @ (weights * wanted))
    return found


def _noises(samples: Samples) -> tuple[float, float, float]:
    """Standard deviations of a fix, of the wander in a step, and of a given speed.

    A steady force leaves no third difference of position and no second difference of speed, so
    most of those are noise. Across the track, all change is.
    """
    if samples.is_sparse:
        return max(_spread(samples.offset), _SPARSE_NOISE_M), _LEAST_WANDER_M, _SPARSE_NOISE_MS
    period = samples.period
    along, across = _spread(np.diff(samples.position, 3)), samples.offset
    lag = max(round(_WANDER_SEEN_S / period), 1)
    noise = max(along / np.sqrt(20), _LEAST_NOISE_M)
    drift = _spread(across[lag:] - across[:-lag]) ** 2
    if not across[np.isfinite(across)].any():  # positions alone: take it all to be wander too
        drift = 2 * noise**2 + min(along**2 / 6, 1.0) * lag
    wander = np.sqrt(max(drift - 2 * noise**2, 0.0) / (lag * period) * STEP_S)
    speed_noise = max(_spread(np.diff(samples.speed, 2)) / np.sqrt(6), _LEAST_SPEED_NOISE_MS)
    return noise, max(float(wander), _LEAST_WANDER_M), speed_noise


def _spread(values: Floats) -> float:
    """A standard deviation about zero that outliers do not raise."""
    values = values[np.isfinite(values)]
    return 1.48 * float(np.median(np.abs(values))) if len(values) else 0.0
