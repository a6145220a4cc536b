"""`railglide hil scenario`: run scenario files, or those that ship."""

from __future__ import annotations

import asyncio
from typing import Annotated

import typer

from railglide.cli.common import JsonOption, print_json, stdout, with_option_groups
from railglide.cli.progress import waiting
from railglide.errors import InfeasibleError, InputError
from railglide.files import check_outputs, write_atomically
from railglide.text import printable
from railglide_hil.cli.options import FAILED, JunitOption, PlantOptions, PlotOption
from railglide_hil.report.junit import junit_xml
from railglide_service.cli.broker import AccessOptions, broker_option
from railglide_service.interface import wire
from railglide_service.interface.messages import State

EMBEDDED = "embedded"


@with_option_groups
def scenario(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE|NAME", help="By default, all the scenarios that ship."),
    ] = None,
    as_list: Annotated[
        bool, typer.Option("--list", help="Give names and titles, and run nothing.")
    ] = False,
    both_ways: Annotated[
        bool,
        typer.Option("--both-ways", help="Run each also mirrored, with positions the other way."),
    ] = False,
    broker: Annotated[
        str | None,
        broker_option(
            "BROKER",
            f"Go through mqtt(s)://HOST:PORT, ws(s)://HOST:PORT or '{EMBEDDED}'. By default, none.",
            "URL",
        ),
    ] = None,
    *,
    access: AccessOptions,
    train_id: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            envvar="RAILGLIDE_TRAIN_ID",
            help="Drive this service at --broker, and start none.",
        ),
    ] = None,
    junit: JunitOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    plant_options: PlantOptions,
) -> None:
    """Run scenarios and check what each says must hold. Exits with 1 if one fails."""
    address = None
    if broker is not None and broker != EMBEDDED:
        address = access.broker(broker)
    if train_id is not None:
        wire.topic(train_id, State)
        if address is None:
            raise InputError("--train-id needs --broker mqtt://HOST:PORT, where that service is")
    if plot and len(sources or ()) != 1:
        raise InputError("--plot draws one scenario: name exactly one")
    check_outputs([junit, plot], sources or ())
    plant = plant_options.fmu()
    if plant and not sources:
        raise InputError("--plant needs scenario files for its train: those that ship have others")

    from railglide_hil.report.summary import Report, plant_notes
    from railglide_hil.scenario.file import SHIPPED, load_scenario, shipped_names
    from railglide_hil.scenario.runner import faults_of, run_scenario, run_scenario_over_mqtt

    if plot:
        from railglide_hil.report.plot import image_format, write_plot

        image_format(plot)
    scenarios = [load_scenario(source) for source in sources or shipped_names()]
    if plant:
        scenarios = [each.with_plant(plant) for each in scenarios]
    if not as_list:
        scenarios = [way for each in scenarios for way in each.ways(both_ways)]
    if train_id is not None and (mirrored := [s.name for s in scenarios if s.is_mirrored]):
        raise InputError(
            f"{mirrored[0]} needs other tables than your service's: give no --train-id"
        )
    width = max(len(each.name) for each in scenarios)

    def say(text: str) -> None:
        if not as_json:
            stdout.print(printable(text), soft_wrap=True)

    results: list[dict[str, object]] = []
    cases: list[tuple[str, list[str]]] = []
    for each in scenarios:
        heading = f"{each.name:<{width}}  {each.title}"
        results.append({"name": each.name, "title": each.title})
        if as_list:
            say(heading)
            continue
        try:
            with waiting(f"Driving {each.name}"):
                if broker is None:
                    run = run_scenario(each)
                else:
                    run = asyncio.run(run_scenario_over_mqtt(each, address, train_id))
        except InfeasibleError as error:
            raise InfeasibleError(f"{each.name}: {error}") from None
        faults, report = faults_of(each, run), Report(run, None, each.must.tolerances)
        cases.append((f"{each.name}: {each.title}", faults))
        results[-1] |= {"passed": not faults, "faults": faults, "stops": report.fields()["stops"]}
        results[-1] |= {"mirrored": each.is_mirrored, "force_is_estimated": run.force_is_estimated}
        results[-1]["holding_brake"] = run.holding_brake
        notes = [*faults, *plant_notes(run)]
        if run.couplers:
            results[-1]["couplers"] = run.couplers.fields()
            notes = [*faults, *str(run.couplers).splitlines()]
        say(f"{'FAIL' if faults else 'ok':<6}{heading}")
        for note in notes:
            say(f"        {note}")
        if plot and not each.is_mirrored:
            write_plot(report, each.title, plot)

    failed = sum(bool(faults) for _, faults in cases)
    if as_json:
        print_json({"scenarios": results} | ({} if as_list else {"passed": not failed}))
    if not as_list:
        say(f"\n{len(cases) - failed} passed, {failed} failed.")
        if junit:
            write_atomically(junit, junit_xml("railglide.scenarios", cases))
    elif not sources:
        say(f"\nThe files are in {SHIPPED}")
    if failed:
        raise typer.Exit(FAILED)
