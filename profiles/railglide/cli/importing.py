"""`railglide import`."""

from __future__ import annotations

import shlex
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railglide.cli.common import option, stdout, tell
from railglide.cli.progress import waiting
from railglide.errors import InputError
from railglide.files import check_outputs
from railglide.formats import foreign
from railglide.text import printable
from railglide.units import KM, KMH

if TYPE_CHECKING:
    from railglide.importing.draft import Draft

app = typer.Typer(add_completion=False)

_FEED, _MAP = "A GTFS feed", "A map"
_TRAINS = {60: "tram", 80: "metro"}  # by the usual limit; any other line gets the regional unit


@app.command(name="import")
def import_(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A GTFS feed (zip or folder), or a map: OpenStreetMap, GeoJSON or GPX.",
        ),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="The YAML file to write.")
    ] = None,
    trip: Annotated[
        str | None, option("--trip", "ID", _FEED, "Without it, routes and trips are listed.")
    ] = None,
    route: Annotated[
        list[str] | None,
        option(
            "--route", "ID", _FEED, "Its id or name. Without --date, list its trips. Repeatable."
        ),
    ] = None,
    day: Annotated[
        str | None,
        option(
            "--date",
            "YYYY-MM-DD",
            _FEED,
            "One line for --route, with that day's trips. --trip then picks a branch.",
        ),
    ] = None,
    rail_map: Annotated[
        Path | None, option("--map", "FILE", _FEED, "Take limits and tunnels from this map.")
    ] = None,
    first: Annotated[
        str | None, option("--from", "PLACE", _MAP, "A stop's name, or LAT,LON.")
    ] = None,
    via: Annotated[
        list[str] | None, option("--via", "PLACE", _MAP, "On the way. Repeatable.")
    ] = None,
    last: Annotated[str | None, option("--to", "PLACE", _MAP, "Likewise.")] = None,
    speed_limit: Annotated[
        float | None,
        typer.Option(metavar="KMH", min=1, max=1000, help="Where the source has no limit."),
    ] = None,
    heights: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Heights along the line, as GPX or CSV.")
    ] = None,
) -> None:
    """Make a line from open data, and from a GTFS feed a timetable or a day's trips too.

    The file says what was assumed, and credits its source.
    """
    from railglide.importing import gtfs, gtfs_route, map_line, open_data
    from railglide.importing.gtfs_files import Feed

    check_outputs([output], [file, rail_map, heights])
    with open_data.reading(file):
        kind = open_data.kind_at(file)
        is_feed = kind == foreign.GTFS
        if (first or via or last) if is_feed else (trip or route or day or rail_map):
            wrong = (
                "--from, --via and --to are for a map"
                if is_feed
                else "--trip, --route, --date and --map are for a GTFS feed"
            )
            raise InputError(f"{file}: it is {kind or 'of no known kind'}, and {wrong}")
        if day is not None and not route:
            raise InputError("--date needs --route ID: leave --date out for a list of routes")
        if is_feed and trip is None and day is None:
            _list_trips(file, route)
            # With an output named, a script must not take the list for success.
            raise typer.Exit(2 if output else 0)
        if kind is None:
            raise InputError(
                f"{file}: expected a GTFS feed, OpenStreetMap, GeoJSON or GPX. Railglide's other "
                "formats need no import: try railglide inspect"
            )
        if output is None:
            raise InputError("give -o OUT, the file to write")
        with waiting(f"Reading {file.name}"):
            if day is not None and route:
                draft = gtfs_route.read_day(Feed(file), route, _day(day), file.name, trip)
            elif trip is not None:
                draft = gtfs.read_trip(Feed(file), trip, file.name)
            else:
                draft = map_line.line_between(open_data.read_map(file), [first, *(via or ()), last])
            if rail_map:
                with open_data.reading(rail_map):
                    map_line.add_map(draft, open_data.read_map(rail_map))
            open_data.finish(draft, output, speed_limit and speed_limit * KMH, heights)
    stdout.print(printable(_summary(draft, output)), soft_wrap=True)
    if draft.left_out:
        tell("warning: some of the day's trips are left out, and are named above")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"--date {text!r}: give a day as YYYY-MM-DD") from None


def _list_trips(file: Path, asked: list[str] | None) -> None:
    from railglide.importing.gtfs_files import Feed
    from railglide.importing.gtfs_listing import RouteTrips, routes_in

    routes, more = list[RouteTrips](), 0
    for wanted in asked or [""]:
        with waiting(f"Reading {file.name}"):
            found, further = routes_in(Feed(file), wanted)
        if not found:
            raise InputError(f"{file}: it has no route" + (f" like {wanted!r}" if wanted else "s"))
        routes, more = routes + found, more + further
    lines = []
    for each in routes:
        lines.append(f"Route {each.id}, {each.name}: {each.count:,} trips")
        lines += [f"  --trip {shlex.quote(trip)}  to {bound}" for trip, bound in each.trips.items()]
    lines += [f"And {more:,} more routes."] if more else []
    lines.append("Choose one with --trip. --route lists more trips of a route.")
    lines.append("--route ID --date YYYY-MM-DD takes all its trips of a day.")
    stdout.print(printable("\n".join(lines)), soft_wrap=True)


def _summary(draft: Draft, output: Path) -> str:
    name = shlex.quote(str(output))
    train = _TRAINS.get(round(draft.usual_limit / KMH)) if draft.timetable or draft.trips else None
    both = f"{name} example:{train or 'regional'}"
    steps = [f"railglide inspect {name} --plot line.png", f"railglide plan {both} --supplement 10"]
    if draft.timetable:
        steps[1:] = (
            f"railglide timetable {both} {name} --no-early-departure -o times.yaml",
            f"railglide hil run {both} times.yaml",
        )
    elif draft.trips:
        first = f"--trip {shlex.quote(draft.trips[0].name)}"
        steps[1:] = (
            f"railglide plan {both} {first}",
            f"railglide journey {name} {first} --dry-run",
        )
    trips = f", and {count:,} trip{'s' * (count > 1)}" if (count := len(draft.trips)) else ""
    return "\n".join(
        [
            f"Wrote {output}: {draft.name}, {draft.path.length / KM:,.2f} km "
            f"with {len(draft.stops)} stops{trips}.",
            *draft.credits,
            "\nAssumed:",
            *(f"- {each}" for each in draft.assumed),
            *["\nLeft out:"] * bool(draft.left_out),
            *(f"- {each}" for each in draft.left_out),
            "\nNext:",
            *(f"  {step}" for step in steps),
        ]
    )
