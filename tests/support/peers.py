"""A core that only writes down what it is told, and everyone else on its broker."""

import asyncio
import time
from collections import defaultdict
from contextlib import asynccontextmanager

from railglide_service.interface import wire
from railglide_service.interface.events import Job, Started, StateTimeout
from railglide_service.interface.messages import Command, Journey, Plan, State, Status
from railglide_service.runtime.connection import open_client
from railglide_service.runtime.server import Server
from tests.support.brokers import eventually

IMPOSSIBLE_M = 9999.0
PLAN = Plan(position_m=(0.0,), time=(0.0,), speed_ms=(0.0,), regime=("power",))


class Scribe:
    def __init__(self, state_timeout_s=60.0):
        self.state_timeout_s = state_timeout_s
        self.status = Status(state="idle")
        self.events = []
        self.job = None
        self.slowness = 0.0

    def step(self, event):
        self.events += [] if isinstance(event, Started) else [event]
        event = getattr(event, "order", event)
        if isinstance(event, Journey):
            self.status = Status(state="running", journey_id=event.id)
            return [PLAN, self.status, *([Job(1, self.job)] if self.job else [])]
        if isinstance(event, State) and event.position_m != IMPOSSIBLE_M:
            time.sleep(self.slowness)
            return [command(event.seq, 1)]
        return [command(0, -7)] if isinstance(event, StateTimeout) else []

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


def command(seq, notch):
    return Command(
        seq=seq, time=0, notch=notch, effort=0, regime="hold", target_speed_ms=0, valid_until=1
    )


def state(seq, position=0.0):
    return State(seq=seq, time=seq, position_m=position, speed_ms=0)


class Peer:
    """Everyone else on the broker."""

    def __init__(self, broker):
        self.raw = defaultdict(list)
        self._connection = open_client(broker, lambda m: self.raw[m.topic.value].append(m))

    async def __aenter__(self):
        self.client = await self._connection.__aenter__()
        for kind in (Command, Status, Plan):
            await self.client.subscribe(wire.topic("t", kind), kind.qos)
        return self

    async def __aexit__(self, *error):
        await self._connection.__aexit__(*error)

    def got(self, kind):
        return [wire.decode(kind, m.payload) for m in self.raw[wire.topic("t", kind)]]

    async def send(self, message, retain=False):
        topic = wire.topic("t", type(message))
        await self.client.publish(topic, wire.encode(message), message.qos, retain)

    async def status(self, name):
        await eventually(lambda: [s.state for s in self.got(Status)][-1:] == [name])

    async def answer(self, seq):
        await eventually(lambda: seq in [c.seq for c in self.got(Command)])


@asynccontextmanager
async def serving(core, broker, **options):
    shell = Server(core, broker, "t", **options)
    task = asyncio.create_task(shell.run())
    try:
        yield
    finally:
        shell.stop()
        await asyncio.wait_for(task, 20)
