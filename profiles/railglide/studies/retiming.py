"""Sharing a timetable's running time and spare dwell among its interstations."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from railglide.errors import InfeasibleError, InputWarning
from railglide.model.line import Line
from railglide.model.profile import Profile
from railglide.model.schedule import ScheduledLeg, one_way_runs
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.planning import plan
from railglide.studies.leeway import (
    LEAST_SUPPLEMENT,
    Bounds,
    Leeway,
    drive_energy,
    leeway_of,
)
from railglide.studies.sharing import TOLERANCE_S, share

__all__ = ["LEAST_SUPPLEMENT", "Retimed", "drive_energy", "retime", "retimed", "shared_events"]


@dataclass(frozen=True, eq=False)
class Retimed:
    """The new timetable, the best runs under the old and the new, and each leg's least time.

    `too_short` lists the legs, by index, that no driving could run in their old times. In
    `before` they are run flat out, and late.
    """

    timetable: Timetable
    old_legs: tuple[ScheduledLeg, ...]
    new_legs: tuple[ScheduledLeg, ...]
    before: Profile
    after: Profile
    least_times: tuple[float, ...]
    too_short: tuple[int, ...] = ()

    @property
    def compared(self) -> tuple[float, float]:
        """Traction less regeneration before and after, of the legs that could be run before."""
        both = [k for k in range(len(self.old_legs)) if k not in self.too_short]
        return (
            sum(drive_energy(self.before.legs[k]) for k in both),
            sum(drive_energy(self.after.legs[k]) for k in both),
        )

    @property
    def saving(self) -> float:
        before, after = self.compared
        return before - after

    @property
    def early_departures(self) -> list[tuple[str, float]]:
        """Each call that now leaves before its old time: the stop's name, and the seconds."""
        pairs = zip(self.old_legs, self.new_legs, strict=True)
        leads = [(old.origin.name, round(old.departure - new.departure, 3)) for old, new in pairs]
        return [(name, lead) for name, lead in leads if lead > 0]


def retime(
    line: Line,
    train: Train,
    timetable: Timetable,
    *,
    least_supplement: float = LEAST_SUPPLEMENT,
    least_dwell: float | None = None,
    max_shift: float | None = None,
    fixed: Sequence[int | str] = (),
    step: float = 1.0,
    max_dwell_shift: float | None = None,
    no_early_departure: bool = False,
) -> Retimed:
    """The timetable of least energy with the same first departure and last arrival.

    Each leg keeps `least_supplement` over the ATO's fastest time, and changes by `max_shift` at
    most. Dwell is cut to no less than `least_dwell` and by no more than `max_dwell_shift`, and by
    default stays. A turn-back is cut only if both are given. Calls at `fixed` stops keep their
    times, and so does a leg with a passing window. Running times are multiples of `step` as far
    as their total allows. With `no_early_departure` no call leaves before its old time. All
    regeneration is credited.
    """
    bounds = Bounds(
        least_supplement, least_dwell, max_shift, max_dwell_shift, fixed, step, no_early_departure
    )
    leeway = leeway_of(line, train, timetable, bounds)
    return retimed(leeway, shared_events(leeway))


def retimed(leeway: Leeway, events: Sequence[float]) -> Retimed:
    """The timetable with these departures and arrivals, beside the old one."""
    before = _as_booked(leeway)
    new = leeway.timetable_at(events)
    legs = tuple(leg for run in one_way_runs(leeway.line, new) for leg in run.legs)
    after = plan(leeway.line, leeway.train, timetable=new)
    return Retimed(new, leeway.legs, legs, before, after, leeway.least_times, before.short_legs)


def shared_events(leeway: Leeway) -> list[float]:
    """The departures and arrivals of least traction less regeneration."""
    old, events = leeway.events, leeway.events
    slots, cut = list(leeway.slots), leeway.bounds.least_dwell is not None
    slots[1::2] = [s._replace(low=s.low if cut else s.now, high=s.now) for s in slots[1::2]]
    stretches = [(a, b) for a, b in pairwise(leeway.kept) if b - a > 1]
    while stretches:
        first, last = stretches.pop()
        times = share(slots[first:last], leeway.bounds.step)
        if times is None:
            raise _no_times(leeway, first, last)
        events[first + 1 : last] = list(accumulate(times, initial=old[first]))[1:-1]
        leads = [(old[e] - events[e], e) for e in range(first + 1, last) if e % 2 == 0]
        lead, earliest = max(leads, default=(0.0, 0))
        # Costs are convex, so in the optimum the call that would leave most early is just on time.
        if leeway.bounds.no_early_departure and lead > TOLERANCE_S:
            events[first:last] = old[first:last]
            stretches += [(first, earliest), (earliest, last)]
    return events


def _as_booked(leeway: Leeway) -> Profile:
    """A leg with too little time, as in a public timetable of whole minutes, is run flat out."""
    run = plan(leeway.line, leeway.train, timetable=leeway.timetable, flat_out_if_short=True)
    if run.short_legs:
        warnings.warn(
            f"timetable {leeway.timetable.name}: {len(run.short_legs)} of its {len(run.legs)} legs "
            "cannot be run in their times, and are left out of the saving",
            InputWarning,
            stacklevel=4,
        )
    return run


def _no_times(leeway: Leeway, first: int, last: int) -> InfeasibleError:
    legs, bounds = leeway.legs[(first + 1) // 2 : (last + 1) // 2], leeway.bounds
    moving = leeway.slots[first:last]
    if bounds.least_dwell is None:
        moving = moving[first % 2 :: 2]
    short = sum(slot.low - slot.now for slot in moving)
    cause = (
        f"is {short:.1f} s short of the least running times"
        if short > 0
        else f"has no times in steps of {bounds.step:g} s within the bounds"
    )
    return InfeasibleError(
        f"from {legs[0].origin.name} to {legs[-1].destination.name} the timetable {cause}: allow "
        f"{'early departures, ' * bounds.no_early_departure}"
        "a lower supplement, less dwell, a greater shift or a finer step"
    )
