"""The closed loop around the service's core, with no broker and no clock."""

from __future__ import annotations

from collections import deque
from contextlib import closing

from railglide.model.line import Line
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.tables import Tables, build_tables
from railglide_hil.run.bench import Bench
from railglide_hil.run.conditions import Conditions, Payload
from railglide_hil.run.own_plant import check_fits_plant
from railglide_hil.run.results import RunResult
from railglide_hil.run.styles import Style, core_for
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors, Start
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.drivers import Habit
from railglide_hil.vehicle.plant import PlantMaker
from railglide_service.ato.tuning import Tuning
from railglide_service.core.core import Core
from railglide_service.interface import wire
from railglide_service.interface.events import Event, Job, Refused, StateTimeout
from railglide_service.interface.messages import Advice, Command, Status

EPOCH = 1_800_000_000.0
"""Fixed, so that a run repeats exactly, and of a real size, so that rounding is real too."""
JOB_DELAY_S = 0.25
"""How long a new table takes: tens of milliseconds here, and more on a train's computer."""


def run_in_process(
    line: Line,
    train: Train,
    timetable: Timetable,
    *,
    actual: Train | None = None,
    sensors: Sensors | None = None,
    start: Start | None = None,
    conditions: Conditions | None = None,
    driver: Habit | None = None,
    consist: Consist | None = None,
    plant: PlantMaker | None = None,
    style: Style = Style.OPTIMAL,
    tables: Tables | None = None,
    tuning: Tuning | None = None,
) -> RunResult:
    """Drive a timetable. The service is told of `train`, and `actual` is what it drives.

    With a `driver` the service advises. With a `consist` the train is simulated car by car.
    `Style.CRUISE` is the conventional driver. Pass `tables` to save building them again.
    A `tuning` takes the place of the ATO's usual values. A `plant` is driven in place of the
    simulated train: give an `Fmu`, or what makes a `Plant` from a starting speed.
    """
    if plant:
        check_fits_plant(conditions, consist, deviates=actual not in (None, train))
    loop = ClosedLoop(
        line,
        actual or train,
        Schedule.of(line, timetable),
        sensors=sensors or Sensors(),
        start=start,
        conditions=conditions,
        driver=driver,
        consist=consist,
        plant=plant,
        epoch=EPOCH,
    )
    with closing(loop):
        tables = tables or build_tables(line, train)
        return _drive(loop, core_for(tables, "das" if driver else "ato", style, tuning))


def _drive(loop: ClosedLoop, core: Core) -> RunResult:
    bench = Bench(loop, "bench")
    answered_at = loop.time
    jobs: deque[tuple[float, Job]] = deque()

    def tell(event: Event) -> None:
        nonlocal answered_at
        for output in core.step(event):
            match output:
                case Command() | Advice():
                    answered_at = loop.time
                    bench.receive(output)
                case Status():
                    bench.receive(output)
                case Job():
                    jobs.append((loop.time + JOB_DELAY_S, output))

    while not loop.finished:
        while jobs and jobs[0][0] <= loop.time:
            tell(jobs.popleft()[1].run())
        for message in bench.outgoing():
            tell(_decoded(message) if isinstance(message, Payload) else message)
        if loop.time - answered_at > core.state_timeout_s:  # the watchdog, on the train's clock
            tell(StateTimeout())
        bench.advance_to(bench.next_at)
    return bench.result()


def _decoded(payload: Payload) -> Event:
    try:
        return wire.decode(payload.kind, payload.data)
    except wire.PayloadError as error:
        return Refused(payload.kind.topic, str(error))
