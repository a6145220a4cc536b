"""The closed loop around the service's core, with no broker and no clock."""

from __future__ import annotations

import math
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
from railglide_hil.vehicle.train import INSTANT_S
from railglide_service.ato.tuning import Tuning
from railglide_service.core.core import Core
from railglide_service.interface import wire
from railglide_service.interface.events import Event, Job, Refused, StateTimeout
from railglide_service.interface.messages import Advice, Command, Plan, Status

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
        core = core_for(tables, "das" if driver else "ato", style, tuning)
        served = ServedTrain(Bench(loop, "bench"), core)
        served.run_until(math.inf)
        return served.bench.result()


class ServedTrain:
    """A train on the bench, and the service that drives it. `plan` is the last one published."""

    def __init__(self, bench: Bench, core: Core) -> None:
        self.bench, self.plan = bench, Plan()
        self._core, self._answered_at = core, bench.loop.time
        self._jobs: deque[tuple[float, Job]] = deque()

    def run_until(self, time: float) -> None:
        """Or until the run has finished."""
        bench, loop, jobs = self.bench, self.bench.loop, self._jobs
        while not loop.finished and loop.time < time - INSTANT_S:
            while jobs and jobs[0][0] <= loop.time:
                self.tell(jobs.popleft()[1].run())
            for message in bench.outgoing():
                self.tell(_decoded(message) if isinstance(message, Payload) else message)
            if loop.time - self._answered_at > self._core.state_timeout_s:
                self.tell(StateTimeout())  # the watchdog, on the train's clock
            bench.advance_to(min(bench.next_at, time))

    def tell(self, event: Event) -> None:
        for output in self._core.step(event):
            match output:
                case Command() | Advice():
                    self._answered_at = self.bench.loop.time
                    self.bench.receive(output)
                case Status():
                    self.bench.receive(output)
                case Plan():
                    self.plan = output
                case Job():
                    self._jobs.append((self.bench.loop.time + JOB_DELAY_S, output))


def _decoded(payload: Payload) -> Event:
    try:
        return wire.decode(payload.kind, payload.data)
    except wire.PayloadError as error:
        return Refused(payload.kind.topic, str(error))
