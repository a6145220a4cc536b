"""A run that a driver could make, step by step, beside what was done at each place."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.model.profile import Leg, Regime
from railglide.physics.phases import Driving, Phase, phases_of
from railglide.review.legs import ReviewedLeg
from railglide.tables.driver_margins import DRIVER_UNDER_LIMIT_MS
from railglide.units import KM, KMH, Floats

_WORTH_SHARE = 0.02  # of the energy drawn: a smaller saving is within the method's error
_FORCE_MS2, _FORCE_SHARE = 0.02, 0.08  # less force, or over less of a step, is not told
_BRAKING_MS2 = 0.1  # a brake that is meant to slow the train
_APART_MS = 4 * KMH  # a smaller difference of speed is not told
_APART_S = 4.0  # nor a brake that begins less far from its place
_BRIEF_S = 1.5  # a lever takes longer to move
_COARSE_MS = 45.0  # faster, 100 m pass within a driver's reaction, and places are given to that
_POINTS = 100  # at which a step is compared


class Difference(NamedTuple):
    """One step of the drivable run. `did` is empty where the recorded run was much the same.
    `excess` is the recorded run's energy over this stretch less the drivable run's."""

    start: float
    end: float
    did: str
    instead: str
    action: Driving
    excess: float


def differences_of(leg: ReviewedLeg) -> list[Difference]:
    """Every step in running order, since each depends on the others. None if little is saved."""
    if leg.excess <= _WORTH_SHARE * leg.recorded.drawn and not leg.overspeeds:
        return []
    run, best, way = leg.recorded, leg.drivable, leg.recorded.way
    speeds = (best.speed[1:] + best.speed[:-1]) / 2
    power = [*map(leg.train.supply_power, best.force.tolist(), speeds.tolist())]
    planned = np.append(0.0, np.cumsum(power * np.diff(best.time)))
    found = []
    for phase in _steps(best):
        ends = way * np.array([phase.start, phase.end])
        over = np.interp(ends, way * run.position, run.energy)
        over -= np.interp(ends, way * best.position, planned)
        did, instead = _did(leg, phase), _instead(leg, phase)
        found.append(
            Difference(phase.start, phase.end, did, instead, phase.action, float(over[1] - over[0]))
        )
    return found


def _steps(best: Leg) -> list[Phase]:
    """Without those that are over before a lever could move."""
    steps: list[Phase] = []
    for phase in phases_of(best.position, best.speed, best.time, best.regime):
        is_brief = phase.duration < _BRIEF_S and phase.action in ("hold", "coast")
        if steps and (is_brief or phase.action == steps[-1].action):
            ending = {name: getattr(phase, name) for name in ("end", "end_speed", "end_time")}
            steps[-1] = steps[-1]._replace(**ending)
        else:
            steps.append(phase)
    for k in range(len(steps) - 1, 0, -1):
        steps[k - 1 : k + 1] = _cut_at_once(*steps[k - 1 : k + 1])
    return steps


def _cut_at_once(hold: Phase, coast: Phase) -> list[Phase]:
    """A plan may ease from a hold into a coast. A driver cuts the power at once, and sooner."""
    if (hold.action, coast.action) != ("hold", "coast") or not coast.gain < hold.gain < 0:
        return [hold, coast]
    back = (coast.end - coast.start) * hold.gain / coast.gain
    left = hold.end - hold.start - back
    coast = coast._replace(start_speed=hold.start_speed)
    if left / (hold.end - hold.start) * hold.duration < _BRIEF_S:
        return [coast._replace(start=hold.start)]
    place = hold.start + left
    return [hold._replace(end=place, end_speed=hold.start_speed), coast._replace(start=place)]


def place_in(leg: ReviewedLeg, position: float) -> str:
    return f"km {position / KM:z.{1 if leg.drivable.top_speed > _COARSE_MS else 2}f}"


def in_kmh(speed: float) -> str:
    return f"{speed / KMH:.0f} km/h"


def _instead(leg: ReviewedLeg, phase: Phase) -> str:
    best, start, end = leg.drivable, place_in(leg, phase.start), place_in(leg, phase.end)
    start, end = (
        start if phase.start_speed else leg.origin,
        end if phase.end_speed else leg.destination,
    )
    first, last = _target(leg, phase.start_speed), _target(leg, phase.end_speed)
    if phase.action == "accelerate":
        gains = phase.gain > _APART_MS
        return f"Full power from {start}, " + (f"up to {last}" if gains else f"as far as {end}")
    if phase.action == "hold":
        return f"Hold {last} from {start} to {end}"
    if phase.action == "coast":
        return f"Coast from {start}, at {first}, to {end}"
    rows = slice(*best.time.searchsorted((phase.start_time, phase.end_time)))
    electric = np.diff(best.time)[rows] @ (best.regime[:-1][rows] == Regime.REGEN)
    how = "Brake electrically" if electric > phase.duration / 2 else "Brake"
    return f"{how} from {start}, at {first}, to {last if phase.end_speed else 'stop'} at {end}"


def _target(leg: ReviewedLeg, speed: float) -> str:
    """A limit is named as it is signed, though the run keeps a little under it."""
    signed = speed + DRIVER_UNDER_LIMIT_MS
    return in_kmh(signed if np.isclose(leg.limits[1], signed, atol=0.02).any() else speed)


def _did(leg: ReviewedLeg, phase: Phase) -> str:
    run, best, way = leg.recorded, leg.drivable, leg.recorded.way
    places = way * np.linspace(phase.start, phase.end, _POINTS)
    driven, force = (np.interp(places, way * run.position, each) for each in (run.speed, run.force))
    apart = driven - np.interp(places, way * best.position, best.speed)
    length = abs(phase.end - phase.start)
    if phase.action == "coast":
        told = [
            f"{verb} for {share * length / KM:.2f} km"
            for verb, share in (
                ("took power", (force > _FORCE_MS2).mean()),
                ("braked", (force < -_BRAKING_MS2).mean()),
            )
            if share > _FORCE_SHARE
        ]
        if told:
            return " and ".join(told).capitalize()
    if phase.action == "brake" and (early := _early_brake(leg, phase)):
        return early
    if np.abs(apart).max() < _APART_MS:
        return ""
    if phase.action == "accelerate":
        return f"Reached {in_kmh(driven[-1])} by {place_in(leg, phase.end)}"
    if phase.action == "brake":
        row = int(np.abs(apart).argmax())
        return f"Passed {place_in(leg, way * places[row])} at {in_kmh(driven[row])}"
    return _ran_at(driven)


def _early_brake(leg: ReviewedLeg, phase: Phase) -> str:
    """Where the recorded run was already braking well before the step begins."""
    run, way = leg.recorded, leg.recorded.way
    row = int((way * run.position).searchsorted(way * phase.start))
    released = np.flatnonzero(run.force[: row + 1] > -_BRAKING_MS2)
    if not len(released) or released[-1] >= min(row, len(run.time) - 1):
        return ""
    began = released[-1] + 1
    if abs(phase.start - run.position[began]) < _APART_S * run.speed[began]:
        return ""
    return f"Braked from {place_in(leg, run.position[began])}, at {in_kmh(run.speed[began])}"


def _ran_at(speeds: Floats) -> str:
    if np.ptp(speeds) < _APART_MS:
        return f"Ran at {in_kmh(float(speeds.mean()))}"
    return f"Ran at {speeds.min() / KMH:.0f} to {in_kmh(speeds.max())}"
