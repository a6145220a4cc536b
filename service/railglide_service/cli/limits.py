"""`railglide limits`: publish restrictions and an end of authority."""

from __future__ import annotations

from typing import Annotated

import typer
from pydantic import ValidationError

from railglide.cli.common import with_option_groups
from railglide.errors import InputError
from railglide.units import KMH
from railglide_service.cli.broker import DEFAULT_BROKER, AccessOptions, BrokerOption, TrainIdOption
from railglide_service.cli.restrictions import parse_restriction, read_restrictions
from railglide_service.cli.sending import DryRunOption, send
from railglide_service.interface.messages import Limits
from railglide_service.interface.wire import explain

app = typer.Typer(add_completion=False)


@app.command()
@with_option_groups
def limits(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="Restrictions, in CSV or YAML.")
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
    clear: Annotated[
        bool, typer.Option("--clear", help="Lift every restriction and the end of authority.")
    ] = False,
    dry_run: DryRunOption = False,
) -> None:
    """Publish a train's whole set of limits. What is not given here is lifted."""
    address = access.broker(broker)
    given = file is not None or bool(restrict) or authority is not None
    if clear and given:
        raise InputError("--clear lifts everything, so it takes no FILE, --restrict or --authority")
    if not clear and not given:
        raise InputError("give a FILE, --restrict or --authority. To lift all limits, give --clear")
    restrictions = [] if file is None else read_restrictions(file)
    restrictions += map(parse_restriction, restrict or ())
    try:
        message = Limits(restrictions=tuple(restrictions), authority_m=authority)
    except ValidationError as error:
        raise InputError(f"the limits make no message: {explain(error)}") from None
    send(message, _summary(message), address, train_id, dry_run=dry_run)


def _summary(message: Limits) -> str:
    rows = [
        f"{r.from_m:,.10g} m to {r.to_m:,.10g} m: "
        + (f"{r.speed_ms / KMH:.5g} km/h" if r.speed_ms else "closed")
        for r in message.restrictions
    ] or ["no restrictions"]
    end = message.authority_m
    rows.append("no end of authority" if end is None else f"authority ends at {end:,.10g} m")
    return "\n  ".join(["Limits, in place of all earlier ones:", *rows])
