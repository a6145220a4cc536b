"""`railglide limits`: publish restrictions, low adhesion and an end of authority."""

from __future__ import annotations

import time
from typing import Annotated

import typer
from pydantic import ValidationError

from railglide.cli.common import with_option_groups
from railglide.errors import InputError
from railglide.units import KMH
from railglide_service.cli.broker import DEFAULT_BROKER, AccessOptions, BrokerOption, TrainIdOption
from railglide_service.cli.restrictions import parse_adhesion, parse_restriction, read_limits
from railglide_service.cli.sending import DryRunOption, send
from railglide_service.interface.messages import Limits
from railglide_service.interface.wire import explain

app = typer.Typer(add_completion=False)


@app.command()
@with_option_groups
def limits(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="Restrictions in CSV or YAML; adhesion in YAML."),
    ] = None,
    train_id: TrainIdOption = None,
    broker: BrokerOption = DEFAULT_BROKER,
    *,
    access: AccessOptions,
    restrict: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM:TO:KMH", help="A restriction, in metres; 0 km/h closes it. Repeatable."
        ),
    ] = None,
    authority: Annotated[
        float | None, typer.Option(metavar="M", help="The position not to pass.")
    ] = None,
    clears_in: Annotated[
        float | None,
        typer.Option(metavar="S", help="The authority is expected to be extended in this time."),
    ] = None,
    adhesion: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM:TO:COEFFICIENT",
            help="Low adhesion, in metres; wet rails are about 0.08. Repeatable.",
        ),
    ] = None,
    seq: Annotated[
        int | None,
        typer.Option(metavar="N", help="The message's number. A train ignores a lower one later."),
    ] = None,
    clear: Annotated[
        bool,
        typer.Option("--clear", help="Lift all restrictions, low adhesion and end of authority."),
    ] = False,
    dry_run: DryRunOption = False,
) -> None:
    """Publish a train's whole set of limits. What is not given here is lifted."""
    address = access.broker(broker)
    given = file is not None or bool(restrict or adhesion) or authority is not None
    if clear and given:
        raise InputError(
            "--clear lifts everything, so it takes no FILE, --restrict, --adhesion or --authority"
        )
    if not clear and not given:
        raise InputError(
            "give a FILE, --restrict, --adhesion or --authority. To lift all limits, give --clear"
        )
    if clears_in is not None and authority is None:
        raise InputError("--clears-in needs an --authority")
    restrictions, rails = ([], []) if file is None else read_limits(file)
    rails += map(parse_adhesion, adhesion or ())
    restrictions += map(parse_restriction, restrict or ())
    try:
        message = Limits(
            restrictions=tuple(restrictions),
            authority_m=authority,
            authority_clears_at=None if clears_in is None else time.time() + clears_in,
            adhesion=tuple(rails),
            seq=seq,
        )
    except ValidationError as error:
        raise InputError(f"the limits make no message: {explain(error)}") from None
    send(message, _summary(message), address, train_id, dry_run=dry_run)


def _summary(message: Limits) -> str:
    rows = [
        f"{r.from_m:,.10g} m to {r.to_m:,.10g} m: "
        + (f"{r.speed_ms / KMH:.5g} km/h" if r.speed_ms else "closed")
        for r in message.restrictions
    ] or ["no restrictions"]
    rows += [
        f"{a.from_m:,.10g} m to {a.to_m:,.10g} m: adhesion {a.coefficient:g}"
        for a in message.adhesion
    ]
    end = message.authority_m
    rows.append("no end of authority" if end is None else f"authority ends at {end:,.10g} m")
    if message.authority_clears_at is not None:
        rows[-1] += f", and should be extended in {message.authority_clears_at - time.time():.0f} s"
    number = "" if message.seq is None else f" number {message.seq}"
    return "\n  ".join([f"Limits{number}, in place of all earlier ones:", *rows])
