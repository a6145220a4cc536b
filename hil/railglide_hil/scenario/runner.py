"""Runs a scenario, in this process or through a broker."""

from __future__ import annotations

from collections import Counter
from contextlib import nullcontext
from dataclasses import replace

from railglide.tables import Tables, build_tables
from railglide_hil.run.embedded import embedded_service
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.results import RunResult
from railglide_hil.run.timetable import Schedule
from railglide_hil.scenario.file import Scenario
from railglide_service.interface.messages import Mode
from railglide_service.runtime.connection import Broker

TRAIN_ID = "bench"


def _tables(scenario: Scenario) -> Tables:
    return build_tables(scenario.told_line or scenario.line, scenario.train)


def _mirror_image(scenario: Scenario) -> Scenario:
    """Mirrored about 0, so that positions come back without rounding."""
    line, timetable, start = scenario.line, scenario.timetable, scenario.start
    last = len(line.stops) - 1
    calls = tuple(replace(call, stop=last - line.stop_index(call.stop)) for call in timetable.calls)
    passes = tuple(replace(window, position=-window.position) for window in timetable.passes)
    return replace(
        scenario,
        line=line.reversed(0.0),
        told_line=scenario.told_line and scenario.told_line.reversed(0.0),
        timetable=replace(timetable, calls=calls, passes=passes),
        sensors=scenario.sensors.mirrored(),
        start=start and replace(start, position=-start.position),
        conditions=scenario.conditions.mirrored(),
        is_mirrored=False,
    )


def run_scenario(scenario: Scenario) -> RunResult:
    """The result has the positions of the file, also if the run is mirrored."""
    if scenario.is_mirrored:
        return run_scenario(_mirror_image(scenario)).mirrored(0.0)
    return run_in_process(
        scenario.line,
        scenario.train,
        scenario.timetable,
        actual=scenario.actual,
        sensors=scenario.sensors,
        start=scenario.start,
        conditions=scenario.conditions,
        driver=scenario.driver,
        consist=scenario.consist,
        plant=scenario.plant,
        tables=_tables(scenario),
    )


async def run_scenario_over_mqtt(
    scenario: Scenario, broker: Broker | None = None, train_id: str | None = None
) -> RunResult:
    """Starts a broker if none is given, and the service unless `train_id` names one there."""
    if scenario.is_mirrored:
        run = await run_scenario_over_mqtt(_mirror_image(scenario), broker, train_id)
        return run.mirrored(0.0)
    mode: Mode = "das" if scenario.driver else "ato"
    async with (
        nullcontext(broker)
        if broker and train_id
        else embedded_service(_tables(scenario), TRAIN_ID, broker, mode)
    ) as address:
        return await run_over_mqtt(
            scenario.line,
            scenario.actual,
            scenario.timetable,
            address,
            train_id or TRAIN_ID,
            sensors=scenario.sensors,
            start=scenario.start,
            conditions=scenario.conditions,
            driver=scenario.driver,
            consist=scenario.consist,
            plant=scenario.plant,
        )


def faults_of(scenario: Scenario, run: RunResult) -> list[str]:
    """Describe each failed check. An event that was never triggered is a failure too."""
    faults = scenario.must.faults(
        run, scenario.line, Schedule.of(scenario.line, scenario.timetable)
    )
    happened = Counter(action for _, action in run.log.events)
    for i, event in enumerate(scenario.conditions.events):
        happened[event.action] -= 1
        if happened[event.action] < 0 and (scenario.must.held or not run.failure):
            faults.append(f"the run ended before events[{i}] happened")
    return faults
