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
    tell,
    with_option_groups,
)
from railglide.cli.inputs import read_line
from railglide.errors import InputError
from railglide.formats import load
from railglide.formats.loading import refuse_kind
from railglide_service.cli.broker import DEFAULT_BROKER, AccessOptions, BrokerOption, TrainIdOption
from railglide_service.cli.departure import departure_time, local_time, zone_named
from railglide_service.cli.sending import DryRunOption, send
from railglide_service.interface.messages import Journey
from railglide_service.interface.timetable import forward_legs, journey_of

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
        typer.Option(metavar="NAME", help="Such as Europe/Zurich or +01:00. By default local."),
    ] = None,
    first: FromStopOption = None,
    last: ToStopOption = None,
    reverse: ReverseOption = False,
    cancel: Annotated[
        bool, typer.Option("--cancel", help="Cancel the journey: the train stops.")
    ] = False,
    dry_run: DryRunOption = False,
) -> None:
    """Publish a timetable as a train's journey, in place of the last one."""
    address = access.broker(broker)
    if cancel:
        if any((line_source, timetable_source, depart, date, zone, first, last, reverse)):
            raise InputError("--cancel takes no timetable, and no option that describes one")
        nothing = Journey(id="cancelled", stops=())
        send(nothing, "The journey is cancelled.", address, train_id, dry_run=dry_run)
        return
    if line_source is None:
        raise InputError("give a LINE and a TIMETABLE, or --cancel")
    clocks = zone_named(zone)
    if reverse and load(line_source).tables:
        raise InputError(
            f"{line_source}: tables hold one direction. Build them with precompute --reverse, "
            "and leave --reverse out here"
        )
    line = read_line(line_source, reverse=reverse)
    source = timetable_source or line_source
    booking = load(source)
    timetable = booking.timetable or refuse_kind(source, booking, "timetable")
    legs = forward_legs(line, timetable, first, last)
    own_date, own_zone = None, None
    if depart is None:
        own_date, own_zone = booking.calendar
    if (own_date and date) or (own_zone and zone):
        raise InputError(
            f"timetable {timetable.name} has its own {'dates' if own_date and date else 'zone'}: "
            "to move it, give --depart too"
        )
    date, clocks = own_date.isoformat() if own_date else date, own_zone or clocks
    if timetable.calls[0].departure == 0 and depart is None and date is None:
        raise InputError(
            f"timetable {timetable.name} counts from 0: say when it leaves, as with --depart +30"
        )
    now, booked = time.time(), legs[0].departure
    leaves = departure_time(booked, depart=depart, day=date, zone=clocks, now=now)
    origin, destination = legs[0].origin, legs[-1].destination
    passes = [w for w in timetable.passes if origin.position < w.position < destination.position]
    # The service distinguishes runs of the same timetable by their id.
    stamp = f" {local_time(leaves, clocks).isoformat()}"
    name = timetable.name[: _LONGEST_ID - len(stamp)] + stamp
    message = journey_of(name, legs, passes, leaves - booked)
    arrives = leaves + legs[-1].arrival - booked
    if leaves < now - _LATE_S:
        tell(
            f"warning: the departure, {_shown(leaves, clocks)}, is in the past. A train that is "
            "late runs flat out; --depart or --date moves the journey"
        )
    if local_time(leaves, clocks).utcoffset() != local_time(arrives, clocks).utcoffset():
        tell("warning: the clocks change on the way: running times are kept, not clock times")
    summary = (
        f"Journey {name}: {len(message.stops)} stops, {len(passes)} passing windows\n"
        f"  leaves   {_shown(leaves, clocks)}  {origin.name}\n"
        f"  arrives  {_shown(arrives, clocks)}  {destination.name}"
    )
    send(message, summary, address, train_id, dry_run=dry_run)


def _shown(unix: float, zone: tzinfo | None) -> str:
    return f"{local_time(unix, zone):%Y-%m-%d %H:%M:%S %Z}"
