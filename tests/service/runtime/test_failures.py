"""Failures inside the service, around a core that only writes down what it is told."""

import asyncio
import subprocess
import sys

import aiomqtt

from railglide_service.interface import wire
from railglide_service.interface.events import Refused
from railglide_service.interface.messages import Command, Journey, Limits, State, Status
from railglide_service.runtime.fail_safe import FailSafeCore
from railglide_service.runtime.inbox import ORDERS_KEPT, Inbox
from railglide_service.runtime.metrics import Counters
from tests.support.brokers import eventually
from tests.support.peers import Peer, Scribe, serving, state


class Faulty(Scribe):
    fails_on = ()

    def step(self, event):
        if isinstance(event, self.fails_on):
            raise ZeroDivisionError("oops")
        return super().step(event)


async def test_an_exception_is_answered_with_the_brake_until_it_passes(mosquitto):
    core = Faulty()
    async with Peer(mosquitto.address) as peer, serving(FailSafeCore(core, -7), mosquitto.address):
        await peer.status("idle")
        for seq, core.fails_on in enumerate([(), State, State, ()]):
            await peer.send(state(seq))
            await peer.answer(seq)
            await peer.status("degraded" if core.fails_on else "idle")
        assert [command.notch for command in peer.got(Command)] == [1, -7, -7, 1]
        assert "ZeroDivisionError" in peer.got(Status)[-2].reason


def test_no_power_until_the_core_has_taken_the_limits_in():
    core, limits = Faulty(), Limits(authority_m=5.0)
    guarded = FailSafeCore(core, -7)
    core.fails_on = Limits
    guarded.step(limits)
    assert guarded.step(state(1))[0].notch == -7
    core.fails_on = ()
    assert guarded.step(state(2))[0].notch == 1
    assert core.events == [limits, state(2)]


async def test_a_step_is_recorded_after_its_answer_and_before_the_next_step():
    core, recorded = Faulty(), []
    guarded = FailSafeCore(core, -7, lambda event, _: recorded.append((event, core.events[-1])))
    guarded.step(state(1))
    assert recorded == []
    guarded.step(state(2))
    await asyncio.sleep(0)
    assert recorded == [(state(1), state(1)), (state(2), state(2))]


def test_an_exception_gives_no_command_to_a_driver():
    core = Faulty()
    core.fails_on = State
    assert [type(output) for output in FailSafeCore(core, None).step(state(1))] == [Status]


async def test_an_exception_in_the_shell_brakes_and_connects_again(mosquitto):
    core = Faulty()
    async with Peer(mosquitto.address) as peer, serving(core, mosquitto.address):
        await peer.status("idle")
        core.fails_on = State
        await peer.send(state(1))
        await eventually(lambda: any("internal error" in s.reason for s in peer.got(Status)))
        assert [command.notch for command in peer.got(Command)] == [-7]
        core.fails_on = ()
        await peer.status("idle")
        await peer.send(state(2))
        await peer.answer(2)


async def test_a_status_that_outlived_its_service_does_not_keep_the_next_waiting(mosquitto):
    async with Peer(mosquitto.address) as peer:
        await peer.send(Status(state="running"), retain=True)
        async with serving(Scribe(), mosquitto.address), asyncio.timeout(30):
            while not peer.got(Command):
                await peer.send(state(1))
                await asyncio.sleep(0.05)
            await peer.status("idle")


async def test_the_last_good_journey_outlasts_any_number_of_bad_ones():
    inbox = Inbox(
        "t", Counters(), lambda journey: None if journey.id == "good" else f"no {journey.id}"
    )
    for name in ("good", *range(3 * ORDERS_KEPT + 1)):
        payload = wire.encode(Journey(id=name, stops=()))
        inbox.deliver(aiomqtt.Message(wire.topic("t", Journey), payload, 1, False, 0, None))
    events, _ = await inbox.take()
    assert events == [Journey(id="good", stops=()), Refused("journey", f"no {3 * ORDERS_KEPT}")]


def test_log_lines_that_nobody_reads_block_nothing():
    code = (
        "import logging; from railglide_service.runtime.logs import log_to_stderr\n"
        "log_to_stderr()\n"
        "for _ in range(5000): logging.error('x' * 100)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            assert process.wait(60) == 0
        finally:
            process.kill()
