"""`railglide supply`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli import common
from railglide.cli.common import option
from railglide.cli.inputs import loaded, read_inputs, read_round_trip, read_supply
from railglide.errors import InputError
from railglide.files import check_outputs, write_atomically
from railglide.formats import load
from railglide.formats.clock import parse_clock
from railglide.formats.loading import refuse_kind
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.report.plot_style import plot_format
from railglide.report.supply import supply_fields, supply_sheet
from railglide.report.supply_plot import plot_supply
from railglide.supply import operation
from railglide.supply.periods import Period

app = typer.Typer(add_completion=False)

_SERVICE = "The service; by default the file's trips are a day"
_MOST_DAYS = 366
_MOST_PERIODS = 100


@app.command()
def supply(
    line_source: common.LineArgument,
    train_source: common.TrainArgument,
    timetable_source: common.TimetableArgument = None,
    supply_source: Annotated[
        str | None, option("--supply", "FILE", None, "The DC supply. Default: the one in LINE.")
    ] = None,
    headway: Annotated[
        float | None,
        option("--headway", "S", _SERVICE, "A train starts the round trip this often, for ever."),
    ] = None,
    periods: Annotated[
        list[str] | None,
        option(
            "--period",
            "FROM-TO,S[,T]",
            _SERVICE,
            "A part of the day, its headway and its load in tonnes, as 07:00-09:30,180,90. "
            "Repeatable.",
        ),
    ] = None,
    days: Annotated[
        float | None, option("--days", "N", _SERVICE, "Give a year of this many such days.")
    ] = None,
    trip: common.TripOption = None,
    load_t: common.LoadOption = None,
    reverse: common.ReverseOption = False,
    series: common.SeriesOption = None,
    csv: Annotated[Path | None, option("--csv", "FILE", None, "Write the table.")] = None,
    plot: Annotated[
        Path | None, option("--plot", "FILE", None, "Draw power and voltage: .png, .svg or .pdf.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Give the energy at the substations with all the trains, against conventional driving.

    Try: railglide supply example:yizhuang example:yizhuang --trip round-trip --headway 180
    """
    if headway is not None and periods:
        raise InputError("--headway and --period each set the service: give one")
    if days is not None and headway is not None:
        raise InputError(f"--days needs a day: give --period 05:00-23:00,{headway:g} instead")
    if days is not None and not 0 < days <= _MOST_DAYS:
        raise InputError(f"--days is {days:g}: a year has up to {_MOST_DAYS}")
    if periods and len(periods) > _MOST_PERIODS:
        raise InputError(f"{len(periods)} periods are more than the limit of {_MOST_PERIODS}")
    check_outputs([csv, plot], [line_source, train_source, timetable_source, supply_source])
    if plot:
        plot_format(plot)
    line, train = read_inputs(
        line_source, train_source, reverse=reverse, load_t=load_t, series=series
    )
    network = read_supply(supply_source, line_source, reverse=reverse, series=series)
    if network is None:
        raise InputError(
            f"there is no supply for {line_source}: give --supply FILE. railglide init writes one"
        )
    source = timetable_source or line_source
    if headway is not None:
        timetable = read_round_trip(source, trip, line, train, series)
        found = operation.steady(line, train, network, timetable, headway)
        what = f"{timetable.name}: one trip, at a headway of {headway:g} s"
    elif periods:
        parsed = [_period(text, train) for text in periods]
        timetable = read_round_trip(source, trip, line, train, series)
        found = operation.in_periods(line, train, network, timetable, parsed)
        what = f"{timetable.name}: a day with {_trips(found.trips)}"
    else:
        trips = _day(source, trip, series)
        found = operation.day(line, train, network, trips)
        what = f"A day with {_trips(found.trips)}"
        if len(trips) == 1:
            what = f"{trips[0].name}, with no other train: --headway adds them"

    title, sheet = f"{train.name} on {line.name}\n{what}", supply_sheet(line, found, days)
    if csv:
        write_atomically(csv, sheet.csv())
    if plot:
        plot_supply(plot, found, title)
    if as_json:
        names = {"line": line.name, "train": train.name}
        common.print_json(names | supply_fields(line, found, days))
    else:
        common.print_report(title, sheet.table(), "\n".join(sheet.notes))


def _trips(count: int) -> str:
    return f"{count:,} trip{'s' * (count > 1)}"


def _day(source: str, trip: str | None, series: str | None) -> tuple[Timetable, ...]:
    contents = load(source, series=series, trip=trip)
    if contents.trips and not contents.has_chosen_trip:
        return contents.trips
    return (contents.timetable or refuse_kind(source, contents, "timetable"),)


def _period(text: str, train: Train) -> Period:
    hours, *rest = text.split(",")
    try:
        start, end = (parse_clock(clock.strip()) for clock in re.split("[-–]", hours))
        headway, *load_t = map(float, rest)
    except ValueError:
        start = end = None
    if start is None or end is None or len(load_t) > 1:
        raise InputError(
            f"--period {text}: expected the hours, a headway in seconds and perhaps a load in "
            "tonnes, as 07:00-09:30,180,90"
        )
    mass = loaded(train, load_t[0], f"--period {text}").load if load_t else None
    return Period(start, end, headway, mass)
