"""The shell through real brokers, around a core that only writes down what it is told."""

import asyncio
import json
import threading
import time
from collections import defaultdict
from contextlib import asynccontextmanager

from railglide_service import wire
from railglide_service.events import Job, Recomputed, Refused, Silence, Started
from railglide_service.messages import Command, Journey, Limits, Plan, State, Status
from railglide_service.runtime.connection import open_client
from railglide_service.runtime.shell import Shell
from tests.brokers import eventually

IMPOSSIBLE_M = 9999.0
PLAN = Plan(position_m=(0.0,), time=(0.0,), speed_ms=(0.0,), regime=("power",))


class Scribe:
    def __init__(self, patience=60.0):
        self.patience = patience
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
        return [command(0, -7)] if isinstance(event, Silence) else []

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
    shell = Shell(core, broker, "t", **options)
    task = asyncio.create_task(shell.run())
    try:
        yield
    finally:
        shell.stop()
        await asyncio.wait_for(task, 20)


async def test_answers_each_state_and_signs_off(broker):
    async with Peer(broker) as peer, serving(Scribe(), broker, encoding=wire.Encoding.JSON):
        await peer.status("idle")
        await peer.send(Journey(id="j", stops=()))
        await eventually(lambda: PLAN in peer.got(Plan))
        for seq in (1, 2, 3):
            await peer.send(state(seq))
            await peer.answer(seq)
        assert [json.loads(m.payload)["seq"] for m in peer.raw["railglide/v1/t/command"]] == [
            1,
            2,
            3,
        ]
    async with Peer(broker) as latecomer:
        await latecomer.status("offline")
        assert (await eventually(lambda: latecomer.got(Plan)))[-1] == Plan()
        assert not latecomer.got(Command)


async def test_takes_retained_orders_but_no_retained_state(broker):
    core = Scribe()
    async with Peer(broker) as peer:
        await peer.send(state(99), retain=True)
        await peer.send(Limits(authority_m=5.0), retain=True)
        await peer.send(Journey(id="j", stops=()), retain=True)
        async with serving(core, broker):
            await peer.status("running")
            await peer.send(state(1))
            await peer.answer(1)
    assert {type(replayed.order) for replayed in core.events[:2]} == {Limits, Journey}
    assert core.seen(State) == [state(1)]


async def test_a_bad_payload_reaches_the_core_as_a_refusal(broker):
    core = Scribe()
    async with Peer(broker) as peer, serving(core, broker):
        await peer.status("idle")
        await peer.client.publish("railglide/v1/t/limits", b'{"authority_m": "far"}', 1)
        await eventually(lambda: core.events)
    assert core.events == [Refused("limits", "authority_m: input should be a valid number")]


async def test_a_job_does_not_delay_commands(broker):
    core, go = Scribe(), threading.Event()
    core.job = lambda: go.wait(20)
    async with Peer(broker) as peer, serving(core, broker):
        await peer.status("idle")
        await peer.send(Journey(id="j", stops=()))
        await peer.status("running")
        await peer.send(state(1))
        await peer.answer(1)
        assert not core.seen(Recomputed)
        go.set()
        assert await eventually(lambda: core.seen(Recomputed)) == [Recomputed(1, True)]


async def test_silence_is_told_once_after_each_answer(broker):
    core = Scribe(patience=0.03)
    async with Peer(broker) as peer, serving(core, broker):
        await peer.status("idle")
        await asyncio.sleep(0.1)
        assert not core.events
        for seq in (1, 2):
            await peer.send(state(seq))
            await eventually(lambda seq=seq: len(peer.got(Command)) == 2 * seq)
            await peer.send(state(10 + seq, IMPOSSIBLE_M))
            await asyncio.sleep(0.1)
        assert [c.notch for c in peer.got(Command)] == [1, -7, 1, -7]


async def test_a_flood_is_skipped_and_its_newest_possible_state_answered(mosquitto):
    core = Scribe()
    core.slowness = 0.02
    async with Peer(mosquitto.address) as peer, serving(core, mosquitto.address):
        await peer.status("idle")
        peer.client.pending_calls_threshold = 1000
        flood = [*map(state, range(1, 501)), state(900, IMPOSSIBLE_M), *[state(3)] * 40]
        await asyncio.gather(*map(peer.send, flood))
        await peer.answer(500)
    assert len(core.seen(State)) < 100


async def test_a_burst_keeps_the_last_good_journey_beside_a_bad_one(mosquitto):
    core = Scribe()
    async with Peer(mosquitto.address) as peer, serving(core, mosquitto.address):
        await peer.status("idle")
        await asyncio.gather(
            *(peer.send(Journey(id=i, stops=())) for i in range(5)),
            peer.client.publish("railglide/v1/t/journey", b"", 1),
        )
        await eventually(lambda: core.seen(Refused))
    assert core.events[-2:] == [Journey(id=4, stops=()), Refused("journey", "the payload is empty")]


async def test_waits_for_a_broker_and_outlives_it(mosquitto):
    mosquitto.kill()
    async with serving(Scribe(), mosquitto.address):
        await asyncio.sleep(0.05)
        mosquitto.start()
        async with Peer(mosquitto.address) as peer:
            await peer.status("idle")
            await peer.send(Journey(id="j", stops=()))
            await peer.status("running")
        mosquitto.kill()
        mosquitto.start()
        async with Peer(mosquitto.address) as peer:
            await peer.status("running")
            assert await eventually(lambda: peer.got(Plan)) == [PLAN]
            await peer.send(state(1))
            await peer.answer(1)


async def test_a_standing_train_in_lockstep_does_not_outrun_its_job(mosquitto):
    core = Scribe()
    core.job = lambda: time.sleep(1)
    async with Peer(mosquitto.address) as peer, serving(core, mosquitto.address):
        await peer.status("idle")
        await peer.send(Journey(id="j", stops=()))
        await peer.status("running")
        answers = peer.raw[wire.topic("t", Command)]
        while not core.seen(Recomputed):
            count = len(answers)
            await peer.send(state(count))
            async with asyncio.timeout(20):
                while len(answers) == count:  # noqa: ASYNC110
                    await asyncio.sleep(0.001)
    assert len(core.seen(State)) < 40
