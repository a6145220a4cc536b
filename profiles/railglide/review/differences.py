"""Where a recorded run differs from the best one, and what to do there instead."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.physics.phases import Phase, phases_of
from railglide.review.legs import ReviewedLeg
from railglide.units import KM, KMH

_MOST = 4  # for one leg: more could not be remembered
_WORTH_SHARE = 0.02  # of the energy drawn: a smaller saving is within the method's error
_SHORTEST_S = 8.0  # of a phase that is worth telling
_POWERED_MS2, _POWERED_SHARE = 0.02, 0.08  # less force, or over less of a coast, is not told
_APART_MS = 4 * KMH  # a smaller difference of speed is not told


class Difference(NamedTuple):
    """`weight` orders them: it is the area between the two speed curves there."""

    start: float
    end: float
    did: str
    instead: str
    weight: float


def differences_of(leg: ReviewedLeg) -> list[Difference]:
    """The main ones, in running order."""
    best, saving = leg.best, leg.recorded_energy - leg.optimal_energy
    if saving < _WORTH_SHARE * (best.energy.traction + best.energy.auxiliary + best.energy.regen):
        return []
    phases = phases_of(best.position, best.speed, best.time, best.regime)
    found = [_difference(leg, phase) for phase in phases if phase.duration >= _SHORTEST_S]
    told = [each for each in found if each]
    main = sorted(told, key=lambda each: -each.weight)[:_MOST]
    return [each for each in told if each in main]


def _difference(leg: ReviewedLeg, phase: Phase) -> Difference | None:
    recorded, best = leg.recorded, leg.best
    way = np.sign(phase.end - phase.start)
    places = way * np.linspace(phase.start, phase.end, 50)
    driven, force = (
        np.interp(places, way * recorded.position, values)
        for values in (recorded.speed, recorded.force)
    )
    apart = driven - np.interp(places, way * best.position, best.speed)
    weight = float(np.abs(apart).mean() * abs(phase.end - phase.start))
    start, end = _km(phase.start), _km(phase.end)
    if phase.action == "coast" and (powered := (force > _POWERED_MS2).mean()) > _POWERED_SHARE:
        did = f"Took power for {powered * abs(phase.end - phase.start) / KM:.1f} km in all"
        instead = f"Coast from {start}, at {_kmh(phase.start_speed)}, to {end}"
        # Coasting is where the energy is saved, so it is told before all else.
        weight += abs(phase.end - phase.start) * _APART_MS
    elif np.abs(apart).max() < _APART_MS:
        return None
    elif phase.action == "accelerate" and apart[-1] < -_APART_MS:
        did = f"Reached {_kmh(driven[-1])} by {end}"
        instead = f"Full power from {start}, up to {_kmh(phase.end_speed)}"
    elif phase.action == "hold":
        slow, fast = round(driven.min() / KMH), _kmh(driven.max())
        did = f"Ran at {fast}" if np.ptp(driven) < _APART_MS else f"Ran at {slow} to {fast}"
        instead = f"Hold {_kmh(phase.end_speed)} from {start} to {end}"
    elif phase.action == "brake" and abs(apart[0]) > _APART_MS:
        did = f"Passed {start} at {_kmh(driven[0])}"
        instead = f"Brake from {start}, at {_kmh(phase.start_speed)}"
    else:
        return None
    return Difference(phase.start, phase.end, did, instead, weight)


def _km(position: float) -> str:
    return f"km {position / KM:z.1f}"


def _kmh(speed: float) -> str:
    return f"{speed / KMH:.0f} km/h"
