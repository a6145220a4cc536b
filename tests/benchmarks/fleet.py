"""Many trains in real time on one Mosquitto, and what a service needs to start and to run.

Each train has its own `railglide serve --record`. All drive one leg together, at 10 states a
second, with the noise and the extra mass of the round trip, and share the machine. Another client
times each state from the moment that it stands for to the arrival of its command, so a bench that
falls behind shows there too.

The services are started in turn, with compiled code. Each is timed from the start of its process to
its first command. Peak memory is the kernel's high-water mark.
"""

import asyncio
import re
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

import railglide
from railglide.model.timetable import Call, Timetable
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.train_side import LEAD_IN_S, Sensors
from railglide_service.interface import wire
from railglide_service.interface.messages import Command, State
from railglide_service.runtime.connection import open_client, subscribe
from tests.benchmarks.measuring import Figure, NoDataError
from tests.benchmarks.serving import EXAMPLE, served, trip
from tests.support.brokers import Client, Service

TRAINS = 20
RATE_HZ = 10
LEG = Timetable("one leg", (Call("Yizhuangqiao", None, 0.0), Call("Wenhuayuan", 90.0, None)))


def _peak_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def _start(stack, broker, folder, train_id):
    """A service for a train that is already sending, and the seconds to its first command."""
    loop, journey = trip(RATE_HZ)
    with Client(broker, train_id, [Command]) as train:
        train.send(journey)
        options = (folder / f"{train_id}.stderr", "--record", folder / f"{train_id}.log")
        began = time.perf_counter()
        service = Service(folder / "tables", broker, *options, train_id=train_id)
        stack.enter_context(service)
        while Command not in train.last:
            if service.process.poll() is not None or loop.time > 60:
                raise RuntimeError(f"service {train_id} does not answer: {service.said}")
            train.send(loop.sense())
            loop.advance_to(loop.next_state_at)
            due = began + LEAD_IN_S + loop.time
            train.until(lambda due=due: Command in train.last or time.perf_counter() >= due)
        waited = train.arrived_at - began
        train.send(journey.model_copy(update={"stops": ()}))
    return service, waited


async def _drive(broker, train_ids):
    """Each train's result, and for each state the seconds from its `time` to its command."""
    line, train = railglide.load_line(EXAMPLE), railglide.load_train(EXAMPLE)
    heavy = replace(train, empty_mass=train.empty_mass + 0.1 * train.mass)
    kinds = {
        wire.topic(name, kind): (name, kind) for name in train_ids for kind in (State, Command)
    }
    states, answers = set(), {}

    def hear(raw):
        name, kind = kinds[raw.topic.value]
        message = wire.decode(kind, raw.payload)
        if kind is State:
            states.add((name, message.seq))
        else:
            answers.setdefault((name, message.seq), time.time() - message.time)

    async def run(number, name):
        await asyncio.sleep(number / len(train_ids) / RATE_HZ)  # trains' clocks are not in step
        sensors = Sensors(RATE_HZ, 0.03, 0.03, seed=number)
        return await run_over_mqtt(line, heavy, LEG, broker, name, sensors=sensors, real_time=True)

    async with open_client(broker, hear) as witness:
        for topic in kinds:
            await subscribe(witness, topic, 0)
        results = await asyncio.gather(*(run(*entry) for entry in enumerate(train_ids)))
    return results, np.array([answers.get(state, np.nan) for state in states])


def figures(trains=TRAINS):
    if not Path("/proc/self/status").exists():
        raise NoDataError("there is no /proc to read the memory from")
    train_ids = [str(101 + number) for number in range(trains)]
    with served() as (broker, first, log), ExitStack() as stack:
        first.kill()  # it has filled the cache of compiled code
        started = [_start(stack, broker, log.parent, name) for name in train_ids]
        services, waits = zip(*started, strict=True)
        results, delays = asyncio.run(_drive(broker, train_ids))
        peak = max(_peak_mb(service.process) for service in services)
    faults = [fault for result in results for fault in result.faults()]
    arrived = [result for result in results if result.stops]
    clean = sum(not result.faults() for result in arrived)
    yield Figure("Trains that stop without a fault", clean, at_least=TRAINS, case="; ".join(faults))
    if arrived:
        yield Figure("Stop error, worst", max(r.max_stop_error for r in arrived), "m", at_most=0.5)
        late = max(r.max_arrival_error for r in arrived)
        yield Figure("Arrival error, worst", late, "s", at_most=3)
    yield Figure("States", len(delays))
    yield Figure("States without a command", int(np.isnan(delays).sum()))
    for name, percent in (("median", 50), ("99th percentile", 99), ("slowest", 100)):
        yield Figure(f"State to command, {name}", 1e3 * np.nanpercentile(delays, percent), "ms")
    yield Figure("Start to first command, median", np.median(waits), "s")
    yield Figure("Start to first command, slowest", max(waits), "s", at_most=3, wall_time=True)
    yield Figure("Peak memory of a service, greatest", peak, "MB", at_most=250)
