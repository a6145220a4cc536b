"""Seeded sequences of good, bad and replayed orders, restarts, internal errors and false signals.

The service's own inbox, core and state directory drive a simulated train. The broker is a model
that keeps retained messages, and can come back with any earlier state of them.
"""

import asyncio
import logging
import math
import sys
from dataclasses import replace
from functools import cache
from random import Random

import aiomqtt

import railglide
from railglide_hil.run.conditions import FalseSignals
from railglide_hil.run.false_signals import FailedSensors
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.core.core import Core
from railglide_service.interface import wire
from railglide_service.interface.events import Job, Keep
from railglide_service.interface.messages import Command, Journey, Limits, Receipt, State
from railglide_service.runtime import keeper
from railglide_service.runtime.fail_safe import FailSafeCore
from railglide_service.runtime.inbox import Inbox
from railglide_service.runtime.metrics import Counters
from railglide_service.runtime.state_dir import StateDirectory
from tests.support import cases

END_M, PERIOD_S = 6000.0, 0.5
EPISODES, CALM_STEPS = 3, 55  # long enough for the train to reach what it must not pass
LINE, TRAIN = cases.line(stops=(0, END_M)), cases.train()
JOURNEY = Journey(
    id="j", stops=[{"position_m": 0, "departure": 0}, {"position_m": END_M, "arrival": 320}]
)
CANCEL = Journey(id="none", stops=())
BAD = (b"", b"{", b'{"authority": 5}', b'{"seq": 99}', b'{"authority_m": "far"}')
BOTH = ("position", "speed")
FALSE_SIGNALS = (
    FalseSignals(frozen=BOTH),
    FalseSignals(frozen=("position",)),
    FalseSignals(frozen=("speed",)),
    FalseSignals(speed=0.0),
    FalseSignals(speed=0.0, frozen=("position",)),
    FalseSignals(slipping=True),
    FalseSignals(position_drift=-3.0),
    FalseSignals(position_drift=3.0),
    FalseSignals(speed_drift=-0.5),
)


@cache
def tables():
    return railglide.build_tables(LINE, TRAIN)


class Sequence:
    def __init__(self, seed, folder):
        self.chance = chance = Random(seed)
        self.numbered, self.require_limits = chance.random() < 0.4, chance.random() < 0.3
        self.directory = StateDirectory(folder, f"t{seed}") if chance.random() < 0.85 else None
        self.train = SimulatedTrain(LINE, TRAIN, 0.0)
        self.retained, self.snapshots, self.published = {}, [{}], []
        self.inbox = self.core = self.command = None
        self.connected, self.seq, self.jobs, self.jobs_asked = False, 0, [], 0
        self.history, self.unbraked, self.hanging_share = [], 0, 0.1
        self.damaged = False  # then nothing can tell a late copy from a new message
        self.sensors = None
        self.forget()

    def forget(self):
        """What the service has been given, judged by the true order of publication."""
        self.newest = {Limits: -1, Journey: -1}
        self.binding, self.cancelled, self.unreadable = [], False, False

    # The broker and the control centre

    def publish(self, kind, payload, order=None, rank=None, retain=True):
        entry = (payload, order, len(self.published) if rank is None else rank)
        self.published.append((kind, entry))
        if retain:
            self.retained = {**self.retained, kind: entry if payload else None}
            self.snapshots.append(self.retained)
        if self.connected:
            self.deliver(kind, entry, replayed=False)

    def send(self, order):
        if self.numbered:
            order = order.model_copy(update={"seq": len(self.published)})
        self.publish(type(order), wire.encode(order), order)

    def deliver(self, kind, entry, replayed):
        payload, order, rank = entry
        self.inbox.deliver(aiomqtt.Message(wire.topic("t", kind), payload, 1, replayed, 0, None))
        if order is None:
            self.unreadable |= kind is Limits and self.newest[Limits] < 0
        elif rank > self.newest[kind] or (kind is Limits and self.damaged and not replayed):
            self.newest[kind] = rank
            if kind is Journey:
                self.cancelled = not order.stops
            else:
                self.unreadable, self.damaged = False, self.damaged and replayed
                self.binding = [c for c in constraints(order) if c in self.binding or self.room(c)]

    def room(self, constraint):
        """Whether the train can still brake for it, at 0.7 m/s² after 4 s of full power."""
        start, _, speed = constraint
        fastest = self.train.speed + 4
        distance = 4 * fastest + max(fastest**2 - speed**2, 0) / 1.4
        return self.train.position + distance < start

    def new_limits(self):
        chance = self.chance
        start = round(self.train.position + self.stopping_distance + chance.uniform(0, 50))
        slow = [{"from_m": start, "to_m": start + 60, "speed_ms": chance.choice((0, 3, 5))}]
        fields = ({"authority_m": start}, {"restrictions": slow}, {"authority_m": None})
        return Limits(**chance.choices(fields, (3, 2, 3))[0])

    # The service

    def start(self):
        self.core = FailSafeCore(Core(tables()), -TRAIN.brake_notches)
        self.inbox, self.jobs, self.connected = Inbox("t", Counters()), [], False
        self.inbox.tell(keeper.start_event(self.directory, self.require_limits))
        if self.directory is None:
            self.forget()

    def connect(self):
        self.connected = True
        self.inbox.connected()
        if receipt := self.retained.get(Receipt):
            topic = wire.topic("t", Receipt)
            self.inbox.deliver(aiomqtt.Message(topic, receipt, 1, True, 0, None))
        for kind in (Limits, Journey):
            if entry := self.retained.get(kind):
                self.deliver(kind, entry, replayed=True)

    def step(self, event, faulty):
        if faulty:
            fail_at_call(self.chance.randrange(60 if isinstance(event, State) else 25))
        outputs = self.core.step(event)
        sys.setprofile(None)
        for output in outputs:
            if isinstance(output, Command):
                self.command = output
            elif isinstance(output, Job):
                self.jobs_asked += 1
                self.jobs += [] if self.chance.random() < self.hanging_share else [output]
            elif isinstance(output, Keep) and self.directory:
                self.directory.write(keeper.FILE, output.content())
            elif isinstance(output, Receipt) and self.chance.random() < 0.9:
                self.retained = {**self.retained, Receipt: wire.encode(output)}
                self.snapshots.append(self.retained)

    async def serve(self, state, errors):
        while self.jobs:
            self.inbox.tell(self.jobs.pop().run())
        self.inbox.wake()
        for event in [*(await self.inbox.take())[0], state]:
            self.step(event, self.chance.random() < errors)
        if errors:  # a restart in the very instant of an error would be a second fault
            self.step(state, faulty=False)

    # The run

    async def upset(self):
        chance = self.chance
        what = chance.choices(*zip(*UPSETS.items(), strict=True))[0]
        self.history.append(f"{self.train.time:g} s {what}")
        earlier = [entry for kind, entry in self.published if kind is Limits and entry[1]]
        if what in ("service killed", "file damaged"):  # an order counts once it has been taken
            self.inbox.wake()
            for event in (await self.inbox.take())[0]:
                self.step(event, faulty=False)
        if what == "limits":
            self.send(self.new_limits())
        elif what == "burst":
            for _ in range(3):
                self.send(self.new_limits())
        elif what == "earlier limits afresh" and earlier:
            self.send(chance.choice(earlier)[1])
        elif what == "late copy" and earlier and self.numbered and self.connected:
            self.publish(Limits, *chance.choice(earlier), retain=False)
        elif what == "bad":
            self.publish(chance.choice((Limits, Limits, Journey)), chance.choice(BAD))
        elif what == "journey":
            self.send(chance.choice((JOURNEY, JOURNEY, CANCEL)))
        elif what == "broker killed":
            self.connected, self.retained = False, chance.choice([*self.snapshots[-8:], {}])
        elif what == "connection lost":
            self.connected = False
        elif what == "service killed":
            self.start()
        elif what == "file damaged" and self.directory and self.newest[Limits] >= 0:
            path = self.directory.file(keeper.FILE)
            if path.exists():
                path.write_bytes(path.read_bytes()[: chance.randrange(60)])
                self.newest[Journey], self.cancelled, self.damaged = -1, False, True
                self.start()

    async def tick(self, errors=0.0):
        train = self.train
        self.seq += 1
        state = State(
            seq=self.seq, time=train.time, position_m=train.position, speed_ms=train.speed
        )
        state = self.sensors.read(state) if self.sensors else state
        if self.connected:
            await self.serve(state, errors)
        command = self.command
        valid = command is not None and command.valid_until > train.time + PERIOD_S / 2
        train.demand(command.effort if valid else -1.0)
        train.advance_to(train.time + PERIOD_S)
        assert train.speed <= LINE.limits.values[0], "over the line's limit"
        for start, end, speed in self.binding:
            inside = start < train.position < end
            assert not (inside and (train.speed > speed or not speed)), f"{speed} m/s at {start} m"
        if self.connected and (self.cancelled or self.unreadable):
            self.unbraked = 0 if command.notch <= 0 else self.unbraked + 1
            assert self.unbraked < 5, "power without a journey, or with unreadable limits"
        else:
            self.unbraked = 0

    async def upsets(self):
        chance = self.chance
        for _ in range(chance.randint(3, 8)):
            await self.upset()
            for _ in range(chance.randrange(3)):
                if not self.connected and chance.random() < 0.6:
                    self.connect()
                await self.tick(errors=chance.choice((0.0, 0.0, 0.5)))
        if not self.connected:
            self.connect()

    async def calm(self, steps=CALM_STEPS):
        for _ in range(steps):
            await self.tick()

    async def false_signals(self):
        """What was a braking distance and 5 s of running ahead when they began must be kept."""
        chance, train = self.chance, self.train
        self.send(JOURNEY)
        self.send(Limits(authority_m=None))
        await self.calm(chance.randrange(CALM_STEPS))
        self.send(Limits(authority_m=train.position + self.stopping_distance + 5))
        await self.calm(1)
        fault = replace(chance.choice(FALSE_SIGNALS), duration=chance.choice((3, 8, 60)))
        self.history.append(f"{train.time:g} s {fault}")
        self.sensors = FailedSensors(fault, 1)
        await self.calm(chance.randrange(CALM_STEPS))
        await self.upsets()
        await self.calm(2 * CALM_STEPS)
        self.sensors = None

    @property
    def stopping_distance(self):
        fastest = self.train.speed + 4
        return 4 * fastest + fastest**2 / 1.4

    async def run(self):
        self.start()
        self.connect()
        for _ in range(EPISODES):
            self.send(JOURNEY)
            await self.upsets()
            await self.calm()
        await self.false_signals()
        # A service that only ever brakes would have passed so far.
        self.history.append("good orders")
        self.hanging_share = 0.0
        self.send(JOURNEY)
        self.send(Limits(restrictions=[{"from_m": 5000, "to_m": 5100, "speed_ms": 15}]))
        asked = self.jobs_asked
        for step in range(400):
            await self.tick()
            status = self.core.status
            # The place where false signals ended may be doubted until the next stop.
            doubts = status.reason.partition(";")[0].startswith("sensor fault: the position may")
            well = (status.state == "running" or doubts) and self.jobs_asked > asked
            if well and self.train.speed > 3 and step > 8:
                return
        raise AssertionError(f"it does not drive on and replan: {self.core.status}")


UPSETS = {
    "limits": 6,
    "burst": 2,
    "earlier limits afresh": 1,
    "late copy": 2,
    "bad": 2,
    "journey": 1,
    "broker killed": 4,
    "connection lost": 1,
    "service killed": 3,
    "file damaged": 1,
}


def constraints(limits):
    """Each is a start, an end and the speed between them."""
    ends = [] if limits.authority_m is None else [(limits.authority_m, math.inf, 0)]
    return ends + [(r.from_m, r.to_m, r.speed_ms) for r in limits.restrictions]


def in_core(frame):
    return frame is not None and (frame.f_code is Core.step.__code__ or in_core(frame.f_back))


def fail_at_call(count):
    """Raise in whichever function of the core is called after `count` others."""

    def watch(frame, what, _):
        nonlocal count
        if what == "call" and "railglide_service" in frame.f_code.co_filename and in_core(frame):
            count -= 1
            if count < 0:
                raise RuntimeError("injected")

    sys.setprofile(watch)


def failure_of(seed, folder):
    """None if the train kept all that it had to."""
    sequence = Sequence(seed, folder)
    logging.disable()
    try:
        asyncio.run(sequence.run())
    except AssertionError as error:
        return f"seed {seed}: {error} after {', '.join(sequence.history)}"
    finally:
        logging.disable(logging.NOTSET)
        sys.setprofile(None)
    return None
