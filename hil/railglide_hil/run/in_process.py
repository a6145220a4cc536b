"""The closed loop around the service's core, with no broker and no clock."""

from __future__ import annotations

from railglide.model.line import Line
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.tables import Tables, build_tables
from railglide_hil.run.bench import Bench
from railglide_hil.run.conditions import Conditions, Payload
from railglide_hil.run.results import RunResult
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors, Start
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.drivers import Habit
from railglide_service.core.core import Core
from railglide_service.guidance.replan import Style
from railglide_service.interface import wire
from railglide_service.interface.events import Event, Job, Refused, StateTimeout
from railglide_service.interface.messages import Advice, Command, Status

EPOCH = 1_800_000_000.0
"""Fixed, so that a run repeats exactly, and of a real size, so that rounding is real too."""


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
    style: Style = Style.OPTIMAL,
    tables: Tables | None = None,
) -> RunResult:
    """Drive a timetable. The service is told of `train`, and `actual` is what it drives.

    With a `driver` the service advises. With a `consist` the train is simulated car by car.
    `Style.CRUISE` is the conventional driver. Pass `tables` to save building them again.
    """
    loop = ClosedLoop(
        line,
        actual or train,
        Schedule.of(line, timetable),
        sensors=sensors or Sensors(),
        start=start,
        conditions=conditions,
        driver=driver,
        consist=consist,
        epoch=EPOCH,
    )
    bench = Bench(loop, "bench")
    core = Core(tables or build_tables(line, train), "das" if driver else "ato", style=style)
    answered_at = loop.time

    def tell(event: Event) -> None:
        nonlocal answered_at
        outputs = core.step(event)
        for output in outputs:
            if isinstance(output, Command | Advice):
                answered_at = loop.time
            if isinstance(output, Command | Advice | Status):
                bench.receive(output)
        for output in outputs:
            if isinstance(output, Job):
                tell(output.run())

    while not loop.finished:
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
