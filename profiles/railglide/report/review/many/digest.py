"""One recording's review, cut down to what a review of many needs."""

from __future__ import annotations

import numpy as np

from railglide.report.review.summary import bad_data_fields, leg_fields
from railglide.review.differences import differences_of
from railglide.review.legs import Review, ReviewedLeg
from railglide.review.many.entries import Digest, Entry, Route, Slowed, Step
from railglide.review.resistance import other_resistance

_LEAST_FORCE_MS2 = 0.02  # about a running resistance: the base of a leg that draws nothing


def digest_of(review: Review) -> Digest:
    stops = {stop.name for stop in review.line.stops}
    entries = tuple(_entry(leg, stops) for leg in review.legs)
    return Digest(
        entries,
        review.metered_energy,
        tuple(map(bad_data_fields, review.bad_data)),
        review.doubts,
        review.warnings,
        other_resistance(review),
    )


def _entry(leg: ReviewedLeg, stops: set[str]) -> Entry:
    run, best = leg.recorded, leg.drivable.energy
    least = _LEAST_FORCE_MS2 * leg.train.mass * leg.drivable.distance

    def time_at(place: float) -> float:
        return float(np.interp(run.way * place, run.way * run.position, run.time))

    return Entry(
        route=Route(leg.origin, leg.destination, run.way, {leg.origin, leg.destination} <= stops),
        start=float(run.position[0]),
        end=float(run.position[-1]),
        departure=float(run.time[0]),
        seconds=float(np.ptp(run.time)),
        spare=float(leg.seconds / leg.best.fastest_time - 1),
        recorded_energy=leg.recorded_energy,
        optimal_energy=float(leg.optimal_energy),
        drivable_energy=float(leg.drivable_energy),
        metered_energy=leg.metered_energy,
        drawn=run.drawn,
        base=float(max(best.traction + best.auxiliary, best.regen, least)),
        overspeed=leg.overspeed,
        slowings=tuple(Slowed(s.start, s.end, s.speed, time_at(s.start)) for s in leg.slowings),
        steps=_steps(leg),
        fields=leg_fields(leg),
        driver=leg.driver or "",
        train=leg.vehicle or "",
        unexcused=_entry(leg.unexcused, stops) if leg.unexcused else None,
    )


def _steps(leg: ReviewedLeg) -> tuple[Step, ...]:
    """What the drivable run draws more in its other steps is shared among these."""
    dearer = [each for each in differences_of(leg) if each.excess > 0]
    whole = sum(each.excess for each in dearer)
    return tuple(
        Step(each.start, each.end, each.action, each.instead, leg.excess * each.excess / whole)
        for each in dearer
    )
