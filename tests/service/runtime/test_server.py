"""The shell through real brokers, around a core that only writes down what it is told."""

import asyncio
import json
import threading

from railglide_service.interface import wire
from railglide_service.interface.events import Recomputed, Refused
from railglide_service.interface.messages import Command, Journey, Limits, Plan, State
from tests.support.brokers import eventually
from tests.support.peers import IMPOSSIBLE_M, PLAN, Peer, Scribe, serving, state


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
    core = Scribe(state_timeout_s=0.03)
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
