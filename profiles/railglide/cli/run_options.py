"""The options that `plan` and `compare` share: the run, its time, and the methods' settings."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import tell
from railglide.errors import InputError
from railglide.formats import load_timetable
from railglide.model.timetable import Window
from railglide.planning import Request, Settings, Weights
from railglide.units import KMH, PERCENT

DEFAULT_SUPPLEMENT_PCT = 10.0

_RUN, _TIME = "The run", "Running time (give one)"
METHOD, OUTPUT = "The method", "Outputs"


def option(name: str, metavar: str | None, panel: str, text: str) -> object:
    return typer.Option(name, metavar=metavar, rich_help_panel=panel, help=text, show_default=False)


FromOption = Annotated[
    str | None,
    option("--from", "STOP", _RUN, "A name, or an index from 0. Default: the first stop."),
]
ToOption = Annotated[
    str | None,
    option("--to", "STOP", _RUN, "Default: the last stop. One before --from runs backwards."),
]
NonStopOption = Annotated[bool, option("--non-stop", None, _RUN, "Run through the stops between.")]
PassOption = Annotated[
    list[str] | None,
    option(
        "--pass",
        "M:S:S",
        _RUN,
        "A passing window, POSITION:EARLIEST:LATEST, in metres and seconds from departure. "
        "One time may be empty. Repeatable.",
    ),
]
StartPositionOption = Annotated[
    float | None, option("--start-position", "M", _RUN, "Start here, between stops.")
]
StartSpeedOption = Annotated[float, option("--start-speed", "KMH", _RUN, "Start at this speed.")]
EndSpeedOption = Annotated[float, option("--end-speed", "KMH", _RUN, "End at this speed.")]
TimeOption = Annotated[
    float | None,
    option("--time", "S", _TIME, "In all, dwell aside; shared out for the least energy."),
]
SupplementOption = Annotated[
    float | None,
    option(
        "--supplement",
        "PCT",
        _TIME,
        f"This much over the fastest time. Default: {DEFAULT_SUPPLEMENT_PCT:g}.",
    ),
]
TimetableOption = Annotated[
    str | None,
    option("--timetable", "FILE", _TIME, "A file that holds a timetable, or example:NAME."),
]
FastestOption = Annotated[bool, option("--fastest", None, _TIME, "Run flat out.")]
SeedOption = Annotated[int, option("--seed", "N", METHOD, "For ga and pso. Default: 0.")]
WeightsOption = Annotated[
    str | None,
    option(
        "--weights",
        "E,C,T",
        METHOD,
        "For pso: what energy, comfort and time count. "
        f"Default: {Weights.energy},{Weights.comfort},{Weights.time}.",
    ),
]
ReaccelerateOption = Annotated[
    float | None,
    option(
        "--reaccelerate",
        "KMH",
        METHOD,
        "For coast: hold no speed, but coast until this much is lost and power again.",
    ),
]
PlotOption = Annotated[
    Path | None, option("--plot", "FILE", OUTPUT, "Draw it, as .png, .svg or .pdf.")
]
JsonOutputOption = Annotated[
    bool, option("--json", None, OUTPUT, "Print one JSON object and nothing else.")
]


def request_of(
    *,
    from_stop: str | None,
    to_stop: str | None,
    non_stop: bool,
    passes: list[str] | None,
    start_position: float | None,
    start_speed: float,
    end_speed: float,
    run_time: float | None,
    supplement: float | None,
    timetable: str | None,
    fastest: bool,
) -> Request:
    """Build the request for `plan`, converting the command line's units to SI."""
    times = {"--time": run_time, "--supplement": supplement, "--timetable": timetable}
    chosen = [name for name, value in times.items() if value is not None] + ["--fastest"] * fastest
    if len(chosen) > 1:
        raise InputError(f"{' and '.join(chosen)} each set the running time: give one of them")
    if not chosen:
        supplement = DEFAULT_SUPPLEMENT_PCT
    return Request(
        from_stop=from_stop,
        to_stop=to_stop,
        run_time=run_time,
        supplement=None if supplement is None else supplement * PERCENT,
        fastest=fastest,
        non_stop=non_stop,
        passes=[_window(text) for text in passes or ()],
        timetable=None if timetable is None else load_timetable(timetable),
        start_position=start_position,
        start_speed=start_speed * KMH,
        end_speed=end_speed * KMH,
    )


def note_default_time(request: Request, supplement: float | None) -> None:
    if supplement is None and request["supplement"] is not None:
        plus = f"{DEFAULT_SUPPLEMENT_PCT:g} %"
        tell(f"note: no running time was given, so it is the fastest plus {plus}")


def settings_of(
    methods: Sequence[str], seed: int, weights: str | None, reaccelerate: float | None
) -> Settings:
    for name, value, method in (
        ("--weights", weights, "pso"),
        ("--reaccelerate", reaccelerate, "coast"),
    ):
        if value is not None and method not in methods:
            raise InputError(f"{name} is for the {method} method: add --method {method}")
    return Settings(seed, _weights(weights), (reaccelerate or 0.0) * KMH)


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
