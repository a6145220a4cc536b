"""`railglide journey`: publish a timetable."""

from __future__ import annotations

import time
from datetime import tzinfo
from typing import Annotated

import typer

from railglide.cli.common import (
    FromStopOption,
    ReverseOption,
    TimetableArgument,
    ToStopOption,
    TripOption,
    tell,
    with_option_groups,
)
from railglide.cli.inputs import read_line
from railglide.errors import InputError
from railglide.formats import load
from railglide.formats.contents import Calendar, LocalZone
from railglide.formats.loading import refuse_kind
from railglide.model.schedule import OneWay, one_way_runs
from railglide_service.cli.broker import DEFAULT_BROKER, AccessOptions, BrokerOption, TrainIdOption
from railglide_service.cli.departure import departure_time, local_time, service_day, zone_named
from railglide_service.cli.sending import DryRunOption, MayBeLateOption, send, wait_until_complete
from railglide_service.interface.messages import Journey
from railglide_service.interface.timetable import journey_of

_LONGEST_ID = 200
_LATE_S = 60.0

app = typer.Typer(add_completion=False)


@app.command()
@with_option_groups
def journey(
    line_source: Annotated[
        str | None,
        typer.Argument(metavar="LINE", help="The service's tables, or a file that holds its line."),
    ] = None,
    timetable_source: TimetableArgument = None,
    train_id: TrainIdOption = None,
    broker: BrokerOption = DEFAULT_BROKER,
    *,
    access: AccessOptions,
    trip: TripOption = None,
    depart: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="Move all times, to leave now, at +SECONDS or HH:MM:SS."),
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="The day of the clock times. By default today."),
    ] = None,
    zone: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Such as Europe/Zurich or +01:00. By default the timetable's, or local.",
        ),
    ] = None,
    first: FromStopOption = None,
    last: ToStopOption = None,
    reverse: ReverseOption = False,
    every: Annotated[
        bool,
        typer.Option(
            "--all", help="Where the timetable turns back, stay and send each journey in turn."
        ),
    ] = False,
    cancel: Annotated[
        bool, typer.Option("--cancel", help="Cancel the journey: the train stops.")
    ] = False,
    dry_run: DryRunOption = False,
    may_be_late: MayBeLateOption = 0.0,
) -> None:
    """Publish a timetable as a train's journey, in place of the last one."""
    address = access.broker(broker)
    if cancel:
        described = trip, depart, date, zone, first, last, reverse, every
        if any((line_source, timetable_source, *described)):
            raise InputError("--cancel takes no timetable, and no option that describes one")
        nothing = Journey(id="cancelled", stops=())
        send(nothing, "The journey is cancelled.", address, train_id, dry_run=dry_run)
        return
    if line_source is None:
        raise InputError("give a LINE and a TIMETABLE, or --cancel")
    clocks = zone_named(zone)
    if reverse and load(line_source, local_zone=LocalZone(clocks)).tables:
        raise InputError(
            f"{line_source}: tables have their own positions, and the timetable gives the "
            "direction: leave --reverse out here, or use it with precompute --reverse"
        )
    line = read_line(line_source, reverse=reverse)
    source = timetable_source or line_source
    booking = load(source, local_zone=LocalZone(clocks), trip=trip)
    timetable = booking.timetable or refuse_kind(source, booking, "timetable")
    runs = one_way_runs(line, timetable, first, last)
    # A timetable's `zone` is only a default, whereas times that were written with one are fixed.
    clocks = clocks or timetable.zone
    is_fixed = depart is None and timetable.zone is None
    own_date, own_zone, is_local = booking.calendar if is_fixed else Calendar()
    if (own_date and date) or (own_zone and zone and not is_local):
        raise InputError(
            f"timetable {timetable.name} has its own {'dates' if own_date and date else 'zone'}: "
            "to move it, give --depart too"
        )
    date = own_date.isoformat() if own_date else date
    if timetable.calls[0].departure == 0 and depart is None and date is None:
        raise InputError(
            f"timetable {timetable.name} counts from 0: say when it leaves, as with --depart +30"
        )
    now, booked = time.time(), runs[0].legs[0].departure
    if date is None and depart is None:
        date = service_day(runs[-1].legs[-1].arrival, own_zone or clocks, now).isoformat()
    epoch = (
        departure_time(booked, depart=depart, day=date, zone=own_zone or clocks, now=now) - booked
    )
    clocks = clocks if is_local else own_zone or clocks
    # Of a timetable that goes out and back, the runs that are over are left out.
    runs = [run for run in runs[:-1] if epoch + run.legs[-1].arrival > now] + runs[-1:]
    if (leaves := epoch + runs[0].legs[0].departure) < now - _LATE_S:
        tell(
            f"warning: the departure, {_shown(leaves, clocks)}, is in the past. A train that is "
            "late runs flat out; --depart or --date moves the journey"
        )
    offsets = {
        local_time(epoch + at, clocks).utcoffset() for at in (booked, runs[-1].legs[-1].arrival)
    }
    if len(offsets) > 1 and not is_local:
        tell("warning: the clocks change on the way: running times are kept, not clock times")
    journeys = [_journey(timetable.name, run, epoch, clocks, may_be_late) for run in runs]
    for i, (message, summary) in enumerate(journeys if every else journeys[:1]):
        if i and train_id and not dry_run:
            wait_until_complete(address, train_id, journeys[i - 1][0])
        send(message, summary, address, train_id, dry_run=dry_run)
    if len(runs) > 1 and not every:
        tell(
            f"note: the timetable turns back at {runs[0].legs[-1].destination.name}. "
            "--all stays, and sends each later journey when the one before is complete"
        )


def _journey(
    title: str, run: OneWay, epoch: float, clocks: tzinfo | None, may_be_late: float
) -> tuple[Journey, str]:
    """The message, and a summary of it."""
    first, last = run.legs[0], run.legs[-1]
    leaves, arrives = epoch + first.departure, epoch + last.arrival
    # The service distinguishes runs of the same timetable by their id.
    stamp = f" {local_time(leaves, clocks).isoformat()}"
    name = title[: _LONGEST_ID - len(stamp)] + stamp
    return journey_of(name, run.legs, run.passes, epoch, may_be_late=may_be_late), (
        f"Journey {name}: {len(run.legs) + 1} stops, {len(run.passes)} passing windows\n"
        f"  leaves   {_shown(leaves, clocks)}  {first.origin.name}\n"
        f"  arrives  {_shown(arrives, clocks)}  {last.destination.name}"
    )


def _shown(unix: float, zone: tzinfo | None) -> str:
    return f"{local_time(unix, zone):%Y-%m-%d %H:%M:%S %Z}"
