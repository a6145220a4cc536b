"""From state to command through Mosquitto, against a bare echo, state by state.

`railglide serve --record` drives 4 legs of the Yizhuang example, at 10 states a second of train
time with noise of 3 cm and 0.03 m/s. The train is 10 % heavier than the service is told, so tables
are rebuilt on the way. Each state goes first to the service and then to echo.py, after a pause of 1
ms, from a blocking client that times it from publishing to the answer. All sockets are on loopback,
with TCP_NODELAY.
"""

import gc
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from railglide_service.interface import wire
from railglide_service.interface.messages import Command, State
from tests.benchmarks.measuring import Figure
from tests.benchmarks.serving import served, trip
from tests.support.brokers import Client

PAUSE_S = 0.001
STOPS = 4


class Echoed(State):
    topic = "echoed"


def _times(broker):
    loop, journey = trip(rate_hz=10)
    with Client(broker, kinds=[Command]) as train, Client(broker, "echo", [Echoed]) as bare:
        train.send(journey)
        while not loop.finished and len(loop.stops) < STOPS:
            state = loop.sense()
            time.sleep(PAUSE_S)
            loop.receive(train.ask(state))
            time.sleep(PAUSE_S)
            bare.send(state)
            bare.until(lambda: bare.last.pop(Echoed, None))
            yield train.arrived_at - train.sent_at, bare.arrived_at - bare.sent_at
            loop.advance_to(loop.next_state_at)
    if failure := loop.result().failure:
        raise RuntimeError(failure)


def figures():
    with served() as (broker, _, _):
        topics = [wire.topic("echo", kind) for kind in (State, Echoed)]
        script = Path(__file__).with_name("echo.py")
        command = [sys.executable, script, broker.host, str(broker.port), *topics]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as echo:
            gc.disable()  # the stopwatch's own pauses belong to neither side
            try:
                echo.stdout.readline()
                times = 1e3 * np.array(list(_times(broker)))
            finally:
                gc.enable()
                echo.kill()
    yield Figure("States", len(times))
    for name, percent, most in (("median", 50, 2.5), ("99th percentile", 99, 5)):
        service, bare = np.percentile(times, percent, axis=0)
        yield Figure(f"Echo, {name}", bare, "ms")
        yield Figure(f"State to command, {name}", service, "ms")
        yield Figure(f"Ratio, {name}", service / bare, "×", at_most=most)
    yield Figure("State to command, slowest", times[:, 0].max(), "ms")
