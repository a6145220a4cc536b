"""The run that a study starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from railglide.errors import InputError, TooLittleTimeError
from railglide.model.line import Line
from railglide.model.profile import Profile
from railglide.model.schedule import schedule
from railglide.model.timetable import Call, Timetable, Window
from railglide.model.train import Train
from railglide.planning import plan

DEFAULT_SUPPLEMENT = 0.1
DEFAULT_DWELL_S = 30.0
MAX_VALUES = 200


@dataclass(frozen=True, eq=False)
class Case:
    """`profile` is the planned run. `dwell` serves at each call where there is no timetable."""

    line: Line
    train: Train
    from_stop: int | str | None
    to_stop: int | str | None
    timetable: Timetable | None
    dwell: float
    profile: Profile

    @property
    def compared(self) -> Profile:
        """Without the legs that had too little time: no two runs of those would be alike."""
        return self.profile.without(self.profile.short_legs)

    def replanned(
        self, *, line: Line | None = None, train: Train | None = None, stretch: float = 1.0
    ) -> Profile:
        """Plan the `compared` legs again with another line or train, or in `stretch` times the
        running time."""
        short = self.profile.short_legs
        profile = plan(
            line or self.line,
            train or self.train,
            from_stop=self.from_stop,
            to_stop=self.to_stop,
            run_time=None if self.timetable else self.profile.run_time * stretch,
            timetable=self.timetable and _stretched(self.timetable, stretch),
            flat_out_if_short=bool(short),
        ).without(short)
        if leg := next((leg for leg in profile.legs if leg.short_by), None):
            route = f"from {leg.origin.name} to {leg.destination.name}"
            raise TooLittleTimeError(
                f"the time {route} is {leg.short_by:.2f} s short", leg.run_time
            )
        return profile


def case_of(
    line: Line,
    train: Train,
    *,
    from_stop: int | str | None = None,
    to_stop: int | str | None = None,
    run_time: float | None = None,
    supplement: float | None = None,
    timetable: Timetable | None = None,
    dwell: float = DEFAULT_DWELL_S,
    may_turn_back: bool = False,
    flat_out_if_short: bool = False,
) -> Case:
    """The arguments are those of `plan`. With no running time, it is the fastest plus 10 %.
    Only a study of the headway on a supply takes a case that `may_turn_back`."""
    check_range("the dwell", dwell, 0, 3600, "s")
    if run_time is None and supplement is None and timetable is None:
        supplement = DEFAULT_SUPPLEMENT
    if timetable and not may_turn_back:
        schedule(line, timetable, from_stop, to_stop)  # refuses one that turns back
    profile = plan(
        line,
        train,
        from_stop=from_stop,
        to_stop=to_stop,
        run_time=run_time,
        supplement=supplement,
        timetable=timetable,
        flat_out_if_short=flat_out_if_short,
    )
    return Case(line, train, from_stop, to_stop, timetable, dwell, profile)


def _stretched(timetable: Timetable, by: float) -> Timetable:
    return replace(
        timetable,
        calls=tuple(
            Call(c.stop, c.arrival and c.arrival * by, c.departure and c.departure * by)
            for c in timetable.calls
        ),
        passes=tuple(Window(w.position, w.earliest * by, w.latest * by) for w in timetable.passes),
    )


def check_range(
    what: str, value: float, low: float, high: float, unit: str, size: float = 1.0
) -> None:
    """`low` and `high` are in `unit`, which is `size` in SI."""
    if not low * size <= value <= high * size:
        raise InputError(f"{what} must be from {low:g} to {high:g} {unit}, not {value / size:g}")


def check_values(
    what: str, values: Sequence[float], low: float, high: float, unit: str, size: float = 1.0
) -> None:
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"a study takes 1 to {MAX_VALUES} values, not {len(values)}")
    for value in values:
        check_range(what, value, low, high, unit, size)
