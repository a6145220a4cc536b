"""Sharing a timetable's running time and spare dwell among its interstations."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import accumulate, pairwise
from operator import attrgetter

from railglide.errors import InfeasibleError, InputError, InputWarning, TooLittleTimeError
from railglide.model.line import Line
from railglide.model.profile import Leg, Profile
from railglide.model.schedule import ScheduledLeg, schedule
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.physics.course import check_passable
from railglide.physics.trajectory import InitialState, times_of
from railglide.planning import plan
from railglide.solvers.curves.family import fastest_rows
from railglide.studies.base_run import check_range
from railglide.studies.sharing import Slot, share
from railglide.tables.build import course_with_margins
from railglide.tables.margins import Margins
from railglide.units import PERCENT

LEAST_SUPPLEMENT = 0.02
_LEAST_STAND_S = 2  # the ATO stands this long at every call


@dataclass(frozen=True, eq=False)
class Retimed:
    """The new timetable, the best runs under the old and the new, and each leg's least time."""

    timetable: Timetable
    old_legs: tuple[ScheduledLeg, ...]
    new_legs: tuple[ScheduledLeg, ...]
    before: Profile
    after: Profile
    least_times: tuple[float, ...]

    @property
    def saving(self) -> float:
        return drive_energy(self.before) - drive_energy(self.after)


def drive_energy(run: Leg | Profile) -> float:
    """Auxiliaries are left out: they run from first departure to last arrival either way."""
    return run.energy.traction - run.energy.regen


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
) -> Retimed:
    """The timetable of least energy with the same first departure and last arrival.

    Each leg keeps `least_supplement` over the ATO's fastest time, and changes by `max_shift` at
    most. Dwell is cut to no less than `least_dwell`, and by default stays. Calls at `fixed` stops
    keep their times, and so does a leg with a passing window. Running times are multiples of
    `step` as far as their total allows.
    """
    check_range("the least supplement", least_supplement, 0, 100, "%", PERCENT)
    check_range("the step", step, 0.1, 60, "s")
    if least_dwell is not None:
        check_range("the least dwell", least_dwell, _LEAST_STAND_S, 3600, "s")
    if max_shift is not None:
        check_range("the greatest shift", max_shift, 0, 86_400, "s")
    legs = schedule(line, timetable)
    before = _as_booked(line, train, timetable, legs)
    least = [_ato_time(line, train, leg) * (1 + least_supplement) for leg in legs]

    # Departures and arrivals alternate, so the intervals alternate between runs and dwells.
    events = [time for leg in legs for time in (leg.departure, leg.arrival)]
    slots = []
    for k, (start, end) in enumerate(pairwise(events)):
        now, leg = end - start, legs[k // 2]
        if k % 2:
            low = now if least_dwell is None else min(least_dwell, now)
            slots.append(Slot(now, low, now, lambda _: 0.0))
        else:
            shift = math.inf if max_shift is None else max_shift
            low = max(least[k // 2], now - shift)
            slots.append(Slot(now, low, now + shift, _energy_over_time(line, train, leg)))

    for first, last in pairwise(_kept_events(line, timetable, legs, fixed)):
        if last - first > 1:
            part = legs[(first + 1) // 2 : (last + 1) // 2]
            times = _shared(slots[first:last], step, part)
            moved = list(accumulate(times, initial=events[first]))[1:-1]
            events[first + 1 : last] = [round(time, 6) for time in moved]

    calls = list(timetable.calls)
    for k in range(len(legs)):
        calls[k] = replace(calls[k], departure=events[2 * k])
        calls[k + 1] = replace(calls[k + 1], arrival=events[2 * k + 1])
    # On a line without stop names the calls were matched by order, so write them as indices.
    stops = [legs[0].origin, *(leg.destination for leg in legs)]
    named = [
        replace(call, stop=stop.name) if stop.name.isdecimal() else call
        for call, stop in zip(calls, stops, strict=True)
    ]
    new = replace(timetable, calls=tuple(named))
    after = plan(line, train, timetable=new)
    return Retimed(new, tuple(legs), tuple(schedule(line, new)), before, after, tuple(least))


def _as_booked(
    line: Line, train: Train, timetable: Timetable, legs: Sequence[ScheduledLeg]
) -> Profile:
    """A leg with too little time, as in a public timetable of whole minutes, is run flat out."""
    with contextlib.suppress(TooLittleTimeError):
        return plan(line, train, timetable=timetable)
    runs, short = list[Leg](), 0
    for leg in legs:
        alone = _between(line, train, leg)
        try:
            runs += alone(run_time=leg.run_time).legs
        except TooLittleTimeError:
            runs, short = [*runs, *alone(fastest=True).legs], short + 1
    warnings.warn(
        f"timetable {timetable.name}: {short} of its {len(legs)} legs cannot be run in their "
        "times. Their old energy is that of the fastest run, which is late",
        InputWarning,
        stacklevel=3,
    )
    return Profile(tuple(runs))


def _between(line: Line, train: Train, leg: ScheduledLeg) -> Callable[..., Profile]:
    stops = sorted((leg.origin, leg.destination), key=attrgetter("position"))
    first = stops.index(leg.origin)
    return partial(
        plan, replace(line, stops=tuple(stops)), train, from_stop=first, to_stop=1 - first
    )


def _shared(slots: Sequence[Slot], step: float, legs: Sequence[ScheduledLeg]) -> list[float]:
    if (times := share(slots, step)) is not None:
        return times
    short = sum(slot.low - slot.now for slot in slots)
    cause = (
        f"is {short:.1f} s short of the least running times"
        if short > 0
        else f"has no times in steps of {step:g} s within the bounds"
    )
    raise InfeasibleError(
        f"from {legs[0].origin.name} to {legs[-1].destination.name} the timetable {cause}: "
        "allow a lower supplement, less dwell, a greater shift or a finer step"
    )


def _kept_events(
    line: Line, timetable: Timetable, legs: Sequence[ScheduledLeg], fixed: Sequence[int | str]
) -> list[int]:
    last = 2 * len(legs) - 1
    kept = {0, last}
    stops = [legs[0].origin, *(leg.destination for leg in legs)]
    for stop in (line.stops[line.stop_index(name)] for name in fixed):
        if stop not in stops:
            raise InputError(f"timetable {timetable.name} has no call at {stop.name} to fix")
        kept |= {max(2 * stops.index(stop) - 1, 0), min(2 * stops.index(stop), last)}
    for k, leg in enumerate(legs):
        low, high = sorted((leg.origin.position, leg.destination.position))
        if any(low <= window.position <= high for window in timetable.passes):
            kept |= {2 * k, 2 * k + 1}
    return sorted(kept)


def _ato_time(line: Line, train: Train, leg: ScheduledLeg) -> float:
    """The fastest run within the control margins, and the time that force takes to build up."""
    start, end = leg.origin.position, leg.destination.position
    if end < start:
        line, start, end = line.reversed(), line.mirror(start), line.mirror(end)
    course = course_with_margins(line, train, Margins(), (start, end))
    check_passable(course, 0.0)
    fastest = float(times_of(fastest_rows(course, InitialState(float(start), 0.0)))[-1])
    pull = min(train.traction.at(0.0) / train.inertia, train.max_acceleration)
    return fastest + train.dead_time + train.lag + pull / train.max_jerk


def _energy_over_time(line: Line, train: Train, leg: ScheduledLeg) -> Callable[[float], float]:
    alone = _between(line, train, leg)

    @cache
    def energy(time: float) -> float:
        try:
            run = alone(run_time=time)
        except InfeasibleError:
            return math.inf
        return drive_energy(run)

    return energy
