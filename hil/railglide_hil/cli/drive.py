"""What `hil run` and `demo` share: drive, compare, and tell."""

from __future__ import annotations

import asyncio
import gc
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from railglide.cli.common import print_json, stdout, tell
from railglide.cli.progress import progress_bar
from railglide.model.line import Line
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.planning import plan
from railglide.second_core import meanwhile
from railglide.tables import Tables, build_tables
from railglide.tables.margins import Margins
from railglide.units import Floats
from railglide_hil.cli.options import FAILED
from railglide_hil.report.summary import Report
from railglide_hil.run.broker import embedded_broker
from railglide_hil.run.conditions import Conditions
from railglide_hil.run.embedded import embedded_service, sfera_service
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.results import RunResult, Tolerances
from railglide_hil.run.styles import Style
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import Sensors
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.drivers import Habit
from railglide_hil.vehicle.plant import PlantMaker
from railglide_service.interface.messages import Mode
from railglide_service.runtime.connection import Broker

if TYPE_CHECKING:
    from railglide_hil.ground.side import Ground

_WORTH_A_PROCESS_S = 900.0  # a shorter journey is simulated before a process has started


@dataclass(frozen=True, kw_only=True)
class BenchRun:
    """Without a `broker`, the session starts one, and the service. With a `ground` side, the
    service gets its line and journey from that. It is told of `train`, and drives `actual`."""

    line: Line
    train: Train
    timetable: Timetable
    sensors: Sensors
    actual: Train | None = None
    conditions: Conditions | None = None
    tolerances: Tolerances = field(default_factory=Tolerances)
    broker: Broker | None = None
    train_id: str = "bench"
    driver: Habit | None = None
    consist: Consist | None = None
    plant: PlantMaker | None = None
    ground: Ground | None = None
    real_time: bool = False
    pace: float | None = None
    plain: bool = False  # see `warm_up`
    onlooker: Callable[[Broker], AbstractAsyncContextManager[object]] = nullcontext
    """Entered with the broker's address, for as long as the train runs."""

    def run(self) -> Report:
        schedule, conventional = Schedule.of(self.line, self.timetable), self._conventional_run()
        lasts = schedule.legs[-1].arrival - schedule.legs[0].departure
        beside = lasts > _WORTH_A_PROCESS_S
        with (
            meanwhile(conventional) if beside else nullcontext(conventional) as baseline_run,
            progress_bar("Driving", schedule.stop_count) as advance,
        ):
            run = asyncio.run(self._drive(build_tables(self.line, self.train), advance))
            baseline = None if run.failure else baseline_run()
        return Report(run, baseline, self.tolerances, self._protection_curves(run))

    def _protection_curves(self, run: RunResult) -> list[Floats]:
        """To the line's own limits, for each way that was driven."""
        if self.train.protection is None:
            return []
        legs = {(self.line.stops.index(s.origin), self.line.stops.index(s.stop)) for s in run.stops}
        plans = (
            plan(self.line, self.train, from_stop=a, to_stop=b, non_stop=True, fastest=True)
            for a, b in legs
        )
        return [curve for each in plans if (curve := each.legs[0].protection) is not None]

    @asynccontextmanager
    async def _service(self, tables: Tables) -> AsyncIterator[Broker]:
        mode: Mode = "das" if self.driver else "ato"
        ground, train_id = self.ground, self.train_id
        if self.broker:
            async with ground.serving(self.broker) if ground else nullcontext():
                yield self.broker
        elif ground:
            async with (
                embedded_broker() as broker,
                ground.serving(broker),
                sfera_service(self.train, ground, train_id, broker, mode),
            ):
                yield broker
        else:
            async with embedded_service(tables, train_id, mode=mode, plain=self.plain) as broker:
                yield broker

    async def _drive(self, tables: Tables, on_stop: Callable[[], None]) -> RunResult:
        async with self._service(tables) as broker, self.onlooker(broker):
            gc.freeze()  # or each full collection would walk all that Numba has built
            return await run_over_mqtt(
                self.line,
                self.actual or self.train,
                self.timetable,
                broker,
                self.train_id,
                sensors=self.sensors,
                conditions=self.conditions,
                driver=self.driver,
                consist=self.consist,
                plant=self.plant,
                real_time=self.real_time,
                pace=self.pace,
                on_stop=on_stop,
                dispatch=self.ground.dispatch if self.ground else None,
            )

    def _conventional_run(self) -> Callable[[], RunResult]:
        return partial(
            run_in_process,
            self.line,
            self.train,
            self.timetable,
            actual=self.actual,
            sensors=Sensors() if self.driver else self.sensors,
            conditions=self.conditions,
            consist=self.consist,
            plant=self.plant,
            style=Style.CRUISE,
            tables=Tables(self.line, self.train, Margins(), ()),  # it drives by no stored table
        )


def conclude(report: Report, title: str, *, as_json: bool, plot: Path | None) -> None:
    """Print the report, and exit with a failure if the run had a fault."""
    if as_json:
        print_json(report.fields())
    elif report.run.stops:
        stdout.print(report.table())
        stdout.print(f"\n{report.conclusion()}", soft_wrap=True)
        if report.run.couplers:
            stdout.print(str(report.run.couplers), soft_wrap=True)
    for fault in report.faults:
        tell(f"failed: {fault}")
    if plot:
        from railglide_hil.report.plot import write_plot

        write_plot(report, title, plot)
    if report.faults:
        raise typer.Exit(FAILED)


def check_plot(plot: Path | None, inputs: list[str | None]) -> None:
    """Refuse a plot that cannot be written now, and not after a long run."""
    if plot:
        from railglide.files import check_outputs
        from railglide_hil.report.plot import image_format

        image_format(plot)
        check_outputs([plot], inputs)
