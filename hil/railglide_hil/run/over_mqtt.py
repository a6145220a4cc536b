"""The closed loop through a broker. It knows the service by its messages alone."""

from __future__ import annotations

import asyncio
import contextlib
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import TypeAlias

import aiomqtt

from railglide.errors import InputError
from railglide.model.line import Line
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide_hil.run.bench import Bench
from railglide_hil.run.conditions import Conditions, Payload
from railglide_hil.run.results import RunResult
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import LEAD_IN_S, ClosedLoop, Sensors, Start
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.drivers import Habit
from railglide_hil.vehicle.plant import PlantMaker
from railglide_service.interface import wire
from railglide_service.interface.messages import (
    Advice,
    Command,
    Journey,
    Limits,
    Message,
    State,
    Status,
)
from railglide_service.runtime.connection import Broker, open_client, race, subscribe, watch

PATIENCE_S = 10.0
"""How long the service may take to appear, or leave all states unanswered, by the wall clock."""
LOCKSTEP_WAIT_S = 1.0
"""After this long a state counts as unanswered, and the train goes on with its last command."""

PLANNING_PAUSE_S = 0.05
"""Before each state while the train waits for a table, which lockstep would otherwise outrun."""

Dispatch: TypeAlias = Callable[[Journey | Limits], Awaitable[None]]
"""Brings an order to the service by another way, or raises `TimeoutError`."""
_WITHDRAWN_S = 0.02  # for each state that gets no advice, so that a new status is not outrun


async def run_over_mqtt(
    line: Line,
    train: Train,
    timetable: Timetable,
    broker: Broker,
    train_id: str,
    *,
    sensors: Sensors | None = None,
    start: Start | None = None,
    conditions: Conditions | None = None,
    driver: Habit | None = None,
    consist: Consist | None = None,
    plant: PlantMaker | None = None,
    real_time: bool = False,
    pace: float | None = None,
    patience: float = PATIENCE_S,
    on_stop: Callable[[], None] = lambda: None,
    dispatch: Dispatch | None = None,
) -> RunResult:
    """Play the train and the control centre for the service of `train_id`.

    In lockstep, the train's time stands still until each state is answered, and runs at most
    `pace` times as fast as the wall clock. With `conditions` the bench also plays the signalling,
    and lifts all limits before and after the run. With `dispatch`, journey and restrictions go that
    way, and the train's clock shows the timetable's own date.
    """
    schedule = Schedule.of(line, timetable)
    link = _Link(train_id, pace, patience, Advice if driver else Command, dispatch)
    async with contextlib.AsyncExitStack() as stack:
        try:
            client = await stack.enter_async_context(open_client(broker, link.deliver))
            for topic, kind in link.topics.items():
                await subscribe(client, topic, kind.qos)
        except aiomqtt.MqttError as error:
            raise InputError(f"cannot use the broker at {broker}: {error}") from None
        online = await link.until(lambda: link.online, patience)

        now = time.time()
        lead_in = LEAD_IN_S if schedule.legs[0].origin.halts else 0.0
        epoch = now - (start.time if start else -lead_in)
        if dispatch and timetable.epoch is not None:
            epoch = timetable.epoch + (timetable.calls[0].departure or 0.0)
        loop = ClosedLoop(
            line,
            train,
            schedule,
            sensors=sensors or Sensors(),
            start=start,
            conditions=conditions,
            driver=driver,
            consist=consist,
            plant=plant,
            epoch=epoch,
            first_seq=int(now * 1e6),  # above those of any earlier run against this service
        )
        stack.callback(loop.close)
        if not online:
            loop.fail(f"no service for train {train_id} is online at {broker}")
            return loop.result()

        journey_id = f"bench-{secrets.token_hex(4)}"
        bench, no_limits = Bench(loop, journey_id), Limits(restrictions=())
        try:
            if conditions:
                await link.publish(client, no_limits)
            await race(link.drive(client, bench, real_time, on_stop), watch(client))
        except aiomqtt.MqttError as error:
            loop.fail(f"{broker}: {error}")
        except TimeoutError:
            loop.fail("the service did not take the journey from the ground side")
        finally:
            # The journey is retained, and must not wait there for the next train of this id.
            with contextlib.suppress(aiomqtt.MqttError):
                if dispatch is None:
                    await link.publish(client, Journey(id=journey_id, stops=()))
                if conditions:
                    await link.publish(client, no_limits)
    return bench.result()


class _Link:
    """Carries a closed loop's messages, and keeps its time."""

    def __init__(
        self,
        train_id: str,
        pace: float | None,
        patience: float,
        answer: type[Command | Advice],
        dispatch: Dispatch | None,
    ) -> None:
        kinds: tuple[type[Command | Advice | Status], ...] = (answer, Status)
        self.topics = {wire.topic(train_id, kind): kind for kind in kinds}
        self._train_id = train_id
        self._dispatch = dispatch
        self._pace = pace
        self._patience = patience
        self._status: Status | None = None
        self._bench: Bench | None = None
        self._wall_offset: float | None = None  # of the loop's time, when that is real
        self._answered_seq = 0
        self._answered_at, self._waits_for_plan = 0.0, False
        self._news = asyncio.Event()
        self._error: Exception | None = None

    @property
    def online(self) -> bool:
        return self._status is not None and self._status.state != "offline"

    def deliver(self, raw: aiomqtt.Message) -> None:
        kind, bench = self.topics.get(raw.topic.value), self._bench
        if kind is None:
            return
        self._news.set()
        try:
            message = wire.decode(kind, raw.payload)
        except wire.PayloadError as error:
            if bench:
                bench.loop.fail(f"a {kind.topic} from the service cannot be read: {error}")
            return
        if isinstance(message, Status):
            self._status = message
        elif message.seq > self._answered_seq:
            self._answered_seq, self._answered_at = message.seq, time.monotonic()
            if isinstance(message, Command):
                self._waits_for_plan = message.cause == "no_plan"
            else:
                self._waits_for_plan = message.action == "coast" and not message.speed_ms
        if bench:
            self._catch_up(bench)
            bench.receive(message)

    async def until(self, condition: Callable[[], bool], seconds: float) -> bool:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    self._news.clear()
                    await self._news.wait()
        return condition()

    async def publish(self, client: aiomqtt.Client, message: Message | Payload) -> None:
        if isinstance(message, Payload):
            topic = wire.topic(self._train_id, message.kind)
            await client.publish(topic, message.data, message.kind.qos)
            return
        topic = wire.topic(self._train_id, type(message))
        await client.publish(topic, wire.encode(message), message.qos, message.retained)

    async def drive(
        self,
        client: aiomqtt.Client,
        bench: Bench,
        real_time: bool,
        on_stop: Callable[[], None],
    ) -> None:
        self._bench, loop = bench, bench.loop
        if self._status:
            bench.receive(self._status)
        self._answered_at = time.monotonic()
        self._wall_offset = time.monotonic() - loop.time if real_time else None
        stops = 0
        while not loop.finished:
            await self._exchange(client, bench)
            if time.monotonic() - self._answered_at > self._patience:
                answer, mode = ("advice", "das") if loop.driver else ("a command", "ato")
                loop.fail(
                    f"no state got {answer} for {self._patience:g} s: "
                    f"is the service running, and in {mode} mode?"
                )
            if len(loop.stops) > stops:
                stops += 1
                on_stop()

    @property
    def _is_withdrawn(self) -> bool:
        return self._status is not None and self._status.withdraws_advice

    async def _exchange(self, client: aiomqtt.Client, bench: Bench) -> None:
        """Send what is due, and run the train up to the next."""
        began = time.monotonic()
        for message in bench.outgoing():
            if self._dispatch and isinstance(message, Journey | Limits):
                await self._send_by_ground(client, self._dispatch, message, bench)
                continue
            # Once the broker has acknowledged a journey or limits, no state can overtake them.
            await self.publish(client, message)
            if isinstance(message, State) and self._wall_offset is None:
                await (
                    asyncio.sleep(_WITHDRAWN_S)
                    if self._is_withdrawn
                    else self._wait_for_answer(message)
                )
        if bench.silent or self._is_withdrawn:
            self._answered_at = time.monotonic()
        if self._wall_offset is not None:
            await asyncio.sleep(bench.next_at + self._wall_offset - time.monotonic())
        elif bench.silent:  # the service's watchdog goes by the wall clock
            await asyncio.sleep(bench.next_at - bench.loop.time)
        elif self._pace:
            step = (bench.next_at - bench.loop.time) / self._pace
            await asyncio.sleep(began + step - time.monotonic())
        if self._error:
            raise self._error
        bench.advance_to(bench.next_at)

    async def _send_by_ground(
        self, client: aiomqtt.Client, dispatch: Dispatch, order: Journey | Limits, bench: Bench
    ) -> None:
        """The train's time stands still meanwhile."""
        real_time, self._wall_offset = self._wall_offset is not None, None
        await dispatch(order)
        if isinstance(order, Limits):
            await self.publish(
                client, Limits(authority_m=order.authority_m, adhesion=order.adhesion)
            )
        self._answered_at = time.monotonic()
        self._wall_offset = self._answered_at - bench.loop.time if real_time else None

    async def _wait_for_answer(self, state: State) -> None:
        await self.until(lambda: self._answered_seq >= state.seq, LOCKSTEP_WAIT_S)
        if self._waits_for_plan:
            await asyncio.sleep(PLANNING_PAUSE_S)

    def _catch_up(self, bench: Bench) -> None:
        """In real time a command acts from when it arrives, not from when its state left."""
        if self._wall_offset is not None and self._error is None:
            try:
                bench.advance_to(min(time.monotonic() - self._wall_offset, bench.next_at))
            except Exception as error:  # a plant's: raised here, it would look like a lost broker
                self._error = error
