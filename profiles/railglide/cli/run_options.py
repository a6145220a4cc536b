"""The options that `plan` and `compare` share: the run, its time, and the methods' settings."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from railglide.cli.common import TRIP_HELP, option, tell
from railglide.cli.inputs import read_timetable
from railglide.errors import InputError, TooLittleTimeError
from railglide.model.timetable import Timetable, Window
from railglide.planning import Request, Settings, Weights
from railglide.units import KMH, PERCENT

_DEFAULT_PCT = 10.0  # the supplement if no running time is given

_RUN, _TIME = "The run", "Running time (give one)"
METHOD, OUTPUT = "The method", "Outputs"
IF_SHORT = "--flat-out-if-short"
IF_SHORT_HELP = "Where a timetable gives a leg too little time, run it flat out and name it."


PlotOption = Annotated[
    Path | None, option("--plot", "FILE", OUTPUT, "Draw it, as .png, .svg or .pdf.")
]
JsonOutputOption = Annotated[
    bool, option("--json", None, OUTPUT, "Print one JSON object and nothing else.")
]


@contextmanager
def offering_flat_out(timetable: Timetable | None) -> Iterator[None]:
    """The refusal of a timetable names the option that gives an answer all the same."""
    try:
        yield
    except TooLittleTimeError as error:
        if timetable is None:
            raise
        remedy = f"{IF_SHORT} runs such legs flat out; railglide timetable shares the time out anew"
        raise TooLittleTimeError(f"{error}. {remedy}", error.fastest_time) from None


@dataclass(frozen=True)
class RunOptions:
    from_stop: Annotated[
        str | None,
        option("--from", "STOP", _RUN, "A name, or an index from 0. Default: the first stop."),
    ] = None
    to_stop: Annotated[
        str | None,
        option("--to", "STOP", _RUN, "Default: the last stop. One before --from runs backwards."),
    ] = None
    non_stop: Annotated[
        bool, option("--non-stop", None, _RUN, "Run through the stops between.")
    ] = False
    passes: Annotated[
        list[str] | None,
        option(
            "--pass",
            "M:S:S",
            _RUN,
            "A passing window, POSITION:EARLIEST:LATEST, in metres and seconds from departure. "
            "One time may be empty. Repeatable.",
        ),
    ] = None
    start_position: Annotated[
        float | None, option("--start-position", "M", _RUN, "Start here, between stops.")
    ] = None
    start_speed: Annotated[float, option("--start-speed", "KMH", _RUN, "Start at this speed.")] = (
        0.0
    )
    end_speed: Annotated[float, option("--end-speed", "KMH", _RUN, "End at this speed.")] = 0.0
    run_time: Annotated[
        float | None,
        option("--time", "S", _TIME, "In all, dwell aside; shared out for the least energy."),
    ] = None
    supplement: Annotated[
        float | None,
        option(
            "--supplement",
            "PCT",
            _TIME,
            f"This much over the fastest time. Default: {_DEFAULT_PCT:g}.",
        ),
    ] = None
    timetable: Annotated[
        str | None,
        option("--timetable", "FILE", _TIME, "A file that holds a timetable, or example:NAME."),
    ] = None
    trip: Annotated[str | None, option("--trip", "NAME", _TIME, TRIP_HELP)] = None
    fastest: Annotated[bool, option("--fastest", None, _TIME, "Run flat out.")] = False
    flat_out_if_short: Annotated[bool, option(IF_SHORT, None, _RUN, IF_SHORT_HELP)] = False

    def request(self, line_source: str, series: str | None) -> Request:
        """Build the request for `plan`, converting the command line's units to SI."""
        chosen = self._time_options()
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} each set the running time: give one of them")
        supplement = self.supplement if chosen else _DEFAULT_PCT
        return Request(
            from_stop=self.from_stop,
            to_stop=self.to_stop,
            run_time=self.run_time,
            supplement=None if supplement is None else supplement * PERCENT,
            fastest=self.fastest,
            non_stop=self.non_stop,
            passes=[_window(text) for text in self.passes or ()],
            timetable=read_timetable(self.timetable, self.trip, line_source, series),
            start_position=self.start_position,
            start_speed=self.start_speed * KMH,
            end_speed=self.end_speed * KMH,
            flat_out_if_short=self.flat_out_if_short,
        )

    def note_default_time(self) -> None:
        if not self._time_options():
            tell(f"note: no running time was given, so it is the fastest plus {_DEFAULT_PCT:g} %")

    def _time_options(self) -> list[str]:
        booked = self.trip if self.timetable is None else self.timetable
        values = self.run_time, self.supplement, booked, self.fastest or None
        names = "--time", "--supplement", "--timetable" if self.timetable else "--trip", "--fastest"
        return [name for name, value in zip(names, values, strict=True) if value is not None]


@dataclass(frozen=True)
class MethodOptions:
    seed: Annotated[int, option("--seed", "N", METHOD, "For ga and pso. Default: 0.")] = 0
    weights: Annotated[
        str | None,
        option(
            "--weights",
            "E,C,T",
            METHOD,
            "For pso: what energy, comfort and time count. "
            f"Default: {Weights.energy},{Weights.comfort},{Weights.time}.",
        ),
    ] = None
    reaccelerate: Annotated[
        float | None,
        option(
            "--reaccelerate",
            "KMH",
            METHOD,
            "For coast: hold no speed, but coast until this much is lost and power again.",
        ),
    ] = None

    def settings(self, methods: Sequence[str]) -> Settings:
        for name, value, method in (
            ("--weights", self.weights, "pso"),
            ("--reaccelerate", self.reaccelerate, "coast"),
        ):
            if value is not None and method not in methods:
                raise InputError(f"{name} is for the {method} method: add --method {method}")
        return Settings(self.seed, _weights(self.weights), (self.reaccelerate or 0.0) * KMH)


def _weights(text: str | None) -> Weights:
    if text is None:
        return Weights()
    try:
        energy, comfort, time = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--weights {text}: expected three numbers, ENERGY,COMFORT,TIME, such as 0.6,0.3,0.1"
        ) from None
    return Weights(energy, comfort, time)


def _window(text: str) -> Window:
    try:
        position, earliest, latest = (_finite(part) for part in text.split(":"))
    except ValueError:
        position = earliest = latest = None
    if position is None or (earliest is None and latest is None):
        raise InputError(
            f"--pass {text}: expected POSITION:EARLIEST:LATEST in metres and seconds, "
            "such as 1200:80:95, 1200:80: or 1200::95"
        )
    window = Window(
        position,
        -math.inf if earliest is None else earliest,
        math.inf if latest is None else latest,
    )
    if window.latest < window.earliest:
        raise InputError(f"--pass {text}: the latest time is before the earliest")
    return window


def _finite(text: str) -> float | None:
    if not text.strip():
        return None
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number
