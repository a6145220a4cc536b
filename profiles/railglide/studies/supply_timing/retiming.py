"""The new timetable for a supply, beside the old one at the substations' meters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railglide.errors import InfeasibleError, TooLittleTimeError
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.studies.base_run import check_range
from railglide.studies.leeway import Leeway
from railglide.studies.retiming import Retimed, retimed, shared_events
from railglide.studies.sharing import TOLERANCE_S
from railglide.studies.supply_timing.choices import Ints, choices_of, only
from railglide.studies.supply_timing.days import TRAINS_A_DAY, Service, service_of
from railglide.studies.supply_timing.search import Aim, search
from railglide.supply.driving import Driver
from railglide.supply.metering import Metered, at_headway, describe_overload
from railglide.supply.operation import HEADWAYS_S

FITTED_DAYS = 8
OTHER_DAYS = 40
_LONGEST_TRIP_S = 86_400
_MOST_LEGS = 500
_APART_S = (
    600  # between one train's end and the next one's start, so that even late ones never meet
)


class Scattered(NamedTuple):
    """On each of the days that the search has not seen: a trip's mean joules, the peak in watts,
    and whether the supply is overloaded."""

    energy: list[float]
    peak: list[float]
    overloaded: list[bool]


@dataclass(frozen=True, eq=False)
class RetimedForSupply:
    """For one trip. There is no `before` if the old timetable cannot be run, and it may be
    overloaded."""

    retimed: Retimed
    headway: float | None
    for_peak: bool
    before: Metered | None
    after: Metered
    scatter: float = 0.0
    scattered_before: Scattered | None = None
    scattered_after: Scattered | None = None


def retime_for_supply(
    leeway: Leeway,
    supply: Supply,
    headway: float | None,
    *,
    for_peak: bool = False,
    scatter: float = 0.0,
    seed: int = 0,
    advance: Callable[[], None] = lambda: None,
) -> RetimedForSupply:
    """The times of least energy at the substations, or of the least peak, if a train starts the
    timetable every `headway` seconds. With none, the train is alone.

    With `scatter`, each dwell overruns by that much on average, and the mean over seeded days is
    minimised. `advance` is called `search.ROUNDS` times.
    """
    duration = leeway.events[-1] - leeway.events[0]
    check_range("the trip's time", duration, 0, _LONGEST_TRIP_S, "s")
    check_range("the number of legs", len(leeway.legs), 1, _MOST_LEGS, "legs")
    check_range("the dwell scatter", scatter, 0, 60, "s")
    check_range("the seed", seed, 0, 2**32, "")
    alone = math.ceil(duration) + _APART_S
    if headway is not None:
        check_range("the headway", headway, *HEADWAYS_S, "s")
    period = min(headway or alone, alone)

    def aim_of(service: Service) -> Aim:
        days = service.days(FITTED_DAYS, scatter, (seed, 1)) if scatter else service.on_time
        return Aim(service, days, for_peak)

    def metered(timetable: Timetable) -> Metered:
        trace = Driver(leeway.line, leeway.train).trace(timetable)
        trace = trace._replace(time=trace.time - leeway.events[0])
        return at_headway(supply, trace, headway or alone)

    start = shared_events(leeway)
    choices, none = choices_of(leeway, start), np.zeros(len(leeway.slots), np.int64)
    aim = aim_of(service_of(leeway, supply, period, choices, may_be_late=scatter > 0))
    starts = [s for s in (none, choices.nearest(leeway.events)) if aim.service.choices.hold(s)]
    found = [(aim, s) for s in search(aim, starts, np.random.default_rng((seed, 0)), advance)]
    try:
        as_given = only(choices_of(leeway, leeway.events))
        old = aim_of(service_of(leeway, supply, period, as_given, may_be_late=scatter > 0))
    except TooLittleTimeError:
        old = None
    if old and _keeps_the_bounds(leeway, start) and not old.score(none).overload:
        # A gain on days with scatter may not cost anything on a day without.
        most = _cost_on_time(old, none)
        found = [(old, none), *(choice for choice in found if _cost_on_time(*choice) <= most)]
    aim, shifts = min(found, key=lambda choice: choice[0].score(choice[1]))
    result = retimed(leeway, aim.service.choices.events(shifts))
    after = metered(result.timetable)
    if after.overload:
        raise InfeasibleError(
            "no timetable within the bounds was found that the supply can carry. With the best, "
            f"{describe_overload(leeway.line, after)}"
        )
    return RetimedForSupply(
        result,
        headway,
        for_peak,
        metered(leeway.timetable) if old else None,
        after,
        scatter,
        _on_other_days(old.service, none, scatter, seed) if old and scatter else None,
        _on_other_days(aim.service, shifts, scatter, seed) if scatter else None,
    )


def _cost_on_time(aim: Aim, shifts: Ints) -> float:
    return aim.solved(shifts, aim.service.on_time)[1]


def _keeps_the_bounds(leeway: Leeway, start: list[float]) -> bool:
    """Whether the old timetable does, and is on the steps as far as the `start` is."""

    def off_steps(events: list[float]) -> int:
        steps = np.diff(events)[::2] / leeway.bounds.step
        return int((np.abs(steps - steps.round()) > TOLERANCE_S).sum())

    has_time = all(slot.now > slot.low - TOLERANCE_S for slot in leeway.slots)
    return has_time and off_steps(leeway.events) <= off_steps(start)


def _on_other_days(service: Service, shifts: Ints, scatter: float, seed: int) -> Scattered:
    days = service.metered(shifts, service.days(OTHER_DAYS, scatter, (seed, 2)))
    figures = [(day.energy / TRAINS_A_DAY, day.peak, day.overloaded_time > 0) for day in days]
    return Scattered(*map(list, zip(*figures, strict=True)))
