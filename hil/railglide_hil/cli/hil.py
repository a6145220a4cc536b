"""`railglide hil`: test the service against a simulated train."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any

import typer

from railglide.cli.common import (
    FromStopOption,
    JsonOption,
    LineArgument,
    ReverseOption,
    SeriesOption,
    TimetableArgument,
    ToStopOption,
    TrainArgument,
    TripOption,
    with_option_groups,
)
from railglide.errors import InputError
from railglide_hil.cli.campaign import campaign
from railglide_hil.cli.fleet import fleet
from railglide_hil.cli.options import PlantOptions, PlotOption, check_tolerance, habit_named
from railglide_hil.cli.scenario import scenario
from railglide_hil.run.results import DRIVER_TOLERANCES, Tolerances
from railglide_hil.run.sensors import RECEIVER, SATELLITE, Sensors
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.drivers import DRIVERS
from railglide_service.cli.broker import AccessOptions, TrainIdOption, broker_option
from railglide_service.cli.sending import MayBeLateOption
from railglide_service.interface import wire
from railglide_service.interface.messages import State

app = typer.Typer(add_completion=False, no_args_is_help=True)


@app.callback()
def hil() -> None:
    """Test the service against a simulated train."""


@app.command()
@with_option_groups
def run(
    line_source: LineArgument,
    train_source: TrainArgument,
    timetable_source: TimetableArgument = None,
    trip: TripOption = None,
    supplement: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="In place of a timetable: the fastest times plus this."),
    ] = None,
    first: FromStopOption = None,
    last: ToStopOption = None,
    reverse: ReverseOption = False,
    series: SeriesOption = None,
    broker: Annotated[
        str | None,
        broker_option(
            "BROKER",
            "Drive the service of --train-id at mqtt(s):// or ws(s)://HOST:PORT, and start none.",
            "URL",
        ),
    ] = None,
    *,
    access: AccessOptions,
    train_id: TrainIdOption = None,
    sfera: Annotated[
        bool,
        typer.Option(
            "--sfera",
            help="Play the ground side for LINE, a SFERA file. The service gets only the train.",
        ),
    ] = False,
    real_time: Annotated[
        bool,
        typer.Option("--real-time", help="Follow the clock. By default, run in lockstep."),
    ] = False,
    driver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"Let a simulated person drive by the advice of das mode: {', '.join(DRIVERS)}. "
            "States then have 5 m and 0.3 m/s of noise.",
        ),
    ] = None,
    receiver: Annotated[
        bool,
        typer.Option(
            "--receiver",
            help="Make the states as railglide gnss does, from fixes with wander, jumps and gaps.",
        ),
    ] = False,
    cars: Annotated[
        int | None,
        typer.Option(metavar="N", help="Simulate N coupled cars, and report coupler forces."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="States a second: 10, or 1 with --driver.")
    ] = None,
    stop_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="M", help="The greatest stop error that passes: 0.5, or 3 with --driver."
        ),
    ] = None,
    arrival_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="The greatest arrival error that passes: 3, or 5 with --driver."
        ),
    ] = None,
    may_be_late: MayBeLateOption = 0.0,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    plant_options: PlantOptions,
) -> None:
    """Drive a timetable over MQTT and measure each stop. Exits with 1 if one fails."""
    if broker is not None and train_id is None:
        raise InputError("--broker needs --train-id, the id that the service was given")
    is_named = timetable_source is not None or trip is not None
    if is_named and supplement is not None:
        raise InputError("give a timetable or --supplement, not both")
    if sfera and (is_named or supplement is not None or reverse):
        raise InputError(
            "--sfera serves LINE as it is: give no timetable, --supplement or --reverse"
        )
    if sfera and may_be_late:
        raise InputError("--sfera has its own arrival windows: give no --may-be-late")
    check_tolerance("stop", stop_tolerance)
    check_tolerance("arrival", arrival_tolerance)
    address = None if broker is None else access.broker(broker)
    train_id = "bench" if train_id is None else train_id
    wire.topic(train_id, State)
    habit = habit_named(driver)
    consist = None if cars is None else Consist(cars)
    if consist and plant_options.plant:
        raise InputError("--plant has its own physics: give no --cars")
    plant = plant_options.fmu()
    sensors, tolerances = (SATELLITE, DRIVER_TOLERANCES) if driver else (Sensors(), Tolerances())
    sensors = RECEIVER if receiver else sensors
    sensors = sensors if rate is None else replace(sensors, rate_hz=rate)
    given: dict[str, Any] = {"stop_m": stop_tolerance, "arrival_s": arrival_tolerance}
    tolerances = replace(tolerances, **{name: x for name, x in given.items() if x is not None})

    # Imported late: these load slowly, and a wrong option should be refused at once.
    from railglide.cli.inputs import read_inputs
    from railglide_hil.cli.drive import BenchRun, check_plot, conclude
    from railglide_hil.run.conditions import Conditions
    from railglide_hil.run.excerpts import booked_timetable, excerpt, with_supplement

    check_plot(plot, [line_source, train_source, timetable_source])
    line, train = read_inputs(line_source, train_source, reverse=reverse, series=series)
    ground = None
    if sfera:
        from railglide_hil.ground.journey_xml import Dossier
        from railglide_hil.ground.side import Ground

        ground = Ground(Dossier(line_source, series, train.length))
        train = ground.dossier.completed(train)
    if consist:
        consist.check_fits(train)
    if supplement is not None:
        timetable = with_supplement(line, train, supplement, first, last)
    elif booked := booked_timetable(line_source, timetable_source, trip, series, train.length):
        timetable = excerpt(line, booked, first, last)
    else:
        raise InputError(f"{line_source} holds no timetable: give one, or --supplement PCT")

    session = BenchRun(
        line=line,
        train=train,
        timetable=timetable,
        sensors=sensors,
        conditions=Conditions(may_be_late=may_be_late),
        tolerances=tolerances,
        driver=habit,
        consist=consist,
        plant=plant,
        broker=address,
        train_id=train_id,
        ground=ground,
        real_time=real_time,
    )
    conclude(session.run(), f"{line.name}, {train.name}", as_json=as_json, plot=plot)


app.command()(scenario)
app.command()(campaign)
app.command()(fleet)
