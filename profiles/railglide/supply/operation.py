"""A service at the substations' meters, as planned and as conventionally driven."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from railglide import waits
from railglide.errors import InfeasibleError, InputError, InputWarning
from railglide.formats.clock import DAY_S
from railglide.model.line import Line
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.solvers.methods import CONVENTIONAL
from railglide.supply.driving import Driver
from railglide.supply.metering import Metered, at_headway, describe_overload, together
from railglide.supply.periods import Period, starts_of
from railglide.supply.traces import Trace

HEADWAYS_S = (10.0, DAY_S)
MAX_SPAN_S = 2 * DAY_S
MAX_TRAIN_SECONDS = 10_000_000  # these two bound the memory to about 2 GB
MAX_SUBSTATION_SECONDS = 20_000_000


@dataclass(frozen=True, eq=False)
class Operation:
    """With a `headway`, the figures are those of one trip. The `baseline` may be overloaded."""

    planned: Metered
    baseline: Metered
    trips: int
    headway: float | None = None

    @property
    def saving(self) -> float | None:
        """Joules. None if the supply cannot carry the baseline."""
        return None if self.baseline.overload else self.baseline.energy - self.planned.energy


def steady(
    line: Line, train: Train, supply: Supply, timetable: Timetable, headway: float
) -> Operation:
    """A train starts the timetable every `headway` seconds, for ever."""
    _check_headway(headway)
    start, end = _span(timetable)
    _check_size(supply, [(start, end)])

    def meter(driver: Driver) -> Metered:
        trace = driver.trace(timetable)
        return at_headway(supply, trace._replace(time=trace.time - start), headway)

    return Operation(*_both(line, train, meter, False), 1, headway)


def in_periods(
    line: Line, train: Train, supply: Supply, timetable: Timetable, periods: Sequence[Period]
) -> Operation:
    """A day on which trains start the timetable at each period's headway."""
    for period in periods:
        _check_headway(period.headway)
    starts, (first, last) = starts_of(periods), _span(timetable)
    _check_size(supply, [(start, start + last - first) for start, _ in starts])

    def traces(driver: Driver) -> Iterator[Trace]:
        by_load = {period.load: driver.trace(timetable, period.load) for period in periods}
        for start, load in starts:
            yield by_load[load]._replace(time=by_load[load].time + (start - first))

    metered = _both(line, train, lambda driver: together(supply, traces(driver)), False)
    return Operation(*metered, len(starts))


def day(line: Line, train: Train, supply: Supply, trips: Sequence[Timetable]) -> Operation:
    """Each trip at its own times. Published times are rounded, so a train may run late."""
    spans = [_span(trip) for trip in trips]
    _check_size(supply, spans)
    if len(trips) > 1 and not any(start for start, _ in spans):
        message = "no trip has a time of day, so all start together: give each a first departure"
        warnings.warn(message, InputWarning, stacklevel=2)
    metered = _both(line, train, lambda driver: together(supply, map(driver.trace, trips)), True)
    return Operation(*metered, len(trips))


def _both(
    line: Line, train: Train, meter: Callable[[Driver], Metered], is_published: bool
) -> tuple[Metered, Metered]:
    driver = Driver(line, train, may_run_late=is_published)
    with waits.show("Solving the supply, with trains as planned"):
        planned = meter(driver)
    if driver.late:
        delay, trip, stop = max(driver.late)
        message = (
            f"too little time on {len(driver.late):,} of the legs, which are run flat out and save "
            f"nothing. The worst is trip {trip}, {delay:,.1f} s late at {stop}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    if planned.overload:
        raise InfeasibleError(describe_overload(line, planned))
    with waits.show("Solving the supply, with conventional driving"):
        return planned, meter(Driver(line, train, CONVENTIONAL, may_run_late=is_published))


def _span(timetable: Timetable) -> tuple[float, float]:
    return timetable.calls[0].departure or 0.0, timetable.calls[-1].arrival or 0.0


def _check_headway(headway: float) -> None:
    low, high = HEADWAYS_S
    if not low <= headway <= high:
        raise InputError(f"a headway must be from {low:g} to {high:,.0f} s, not {headway:g}")


def _check_size(supply: Supply, spans: Sequence[tuple[float, float]]) -> None:
    whole = max(end for _, end in spans) - min(start for start, _ in spans)
    for seconds, most, what in (
        (whole, MAX_SPAN_S, "from the first departure to the last arrival"),
        (sum(end - start for start, end in spans), MAX_TRAIN_SECONDS, "of all trips together"),
        (whole * len(supply.substations), MAX_SUBSTATION_SECONDS, "of all substations together"),
    ):
        if seconds > most:
            raise InputError(
                f"the {seconds:,.0f} s {what} are over the limit of {most:,.0f} s: "
                "take a part of the day"
            )
