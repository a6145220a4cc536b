"""Trains, lines and scripted drivers that the bench's tests share."""

import subprocess
from dataclasses import replace
from pathlib import Path

from railglide.model.line import Line, Steps, Stop
from railglide.model.timetable import Call, Timetable
from railglide_hil.run import conditions as c
from railglide_hil.run.bench import Bench
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.interface.messages import Command, State
from tests.support.brokers import PROGRAM
from tests.support.vehicles import PROMPT

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests" / "fixtures" / "scenario-v1.yaml"

TO_B = Timetable("t", (Call("A", None, 0.0), Call("B", 20.0, None)))

EPOCH = 1024.0
LINE = Line("short", (Stop("A", 0.0), Stop("B", 100.0), Stop("C", 200.0)), Steps((0.0,), (15.0,)))
TIMETABLE = Timetable("t", (Call("A", None, 500.0), Call("B", 520.0, 550.0), Call(2, 570.0, None)))


def railglide(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, timeout=600)


def closed_loop(line=LINE, train=PROMPT, timetable=TIMETABLE, sensors=None, **options):
    schedule = Schedule.of(line, timetable)
    return ClosedLoop(line, train, schedule, sensors=sensors or Sensors(), epoch=EPOCH, **options)


def drive(driver, validity=1.0, **options):
    """`driver` gives a notch, or None, for a time from the first departure."""
    loop, states = closed_loop(**options), []
    while not loop.finished:
        states.append(state := loop.sense())
        if (notch := driver(round(state.time - EPOCH, 6))) is not None:
            loop.receive(
                Command(
                    seq=state.seq,
                    time=state.time,
                    notch=notch,
                    effort=0,
                    regime="hold",
                    target_speed_ms=0,
                    valid_until=state.time + validity,
                )
            )
        loop.advance_to(loop.next_state_at)
    return loop.result(), states


def sprints(*departures, seconds=10):
    """Full power and then full brake, which covers `seconds` squared in metres."""
    return lambda t: 5 if any(d <= t < d + seconds for d in departures) else -7


SPRINT = sprints(0)


def on_the_bench(*events, driver=SPRINT, train=PROMPT, **more):
    """The result, and each state with the time at which it reached the driver."""
    conditions = c.Conditions(events=events, **more)
    schedule = Schedule.of(LINE, TO_B)
    loop = ClosedLoop(LINE, train, schedule, sensors=Sensors(), conditions=conditions, epoch=EPOCH)
    bench, heard = Bench(loop, "test"), []
    while not loop.finished:
        for state in (m for m in bench.outgoing() if isinstance(m, State)):
            heard.append((loop.time, state))
            command = Command(
                seq=state.seq,
                time=state.time,
                notch=driver(round(state.time - EPOCH, 6)),
                effort=0,
                regime="hold",
                target_speed_ms=0,
                valid_until=state.time + 1,
            )
            bench.receive(command)
        bench.advance_to(bench.next_at)
    return bench.result(), heard


def first_legs(case, legs):
    """A campaign's case, cut short."""
    return replace(case, timetable=replace(case.timetable, calls=case.timetable.calls[: legs + 1]))
