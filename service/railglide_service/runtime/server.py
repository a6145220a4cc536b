"""Runs a core against a broker: read, compute, publish."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import secrets
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import aiomqtt

from railglide.errors import InputError
from railglide.version import build_version
from railglide_service.interface import wire
from railglide_service.interface.events import (
    CoreProtocol,
    Event,
    ExternalEvent,
    Job,
    JourneyCheck,
    NewTables,
    Replayed,
    StateTimeout,
)
from railglide_service.interface.messages import (
    Advice,
    Command,
    Limits,
    Message,
    Plan,
    Receipt,
    State,
    Status,
)
from railglide_service.runtime.connection import (
    AccessError,
    Broker,
    open_client,
    race,
    subscribe,
    watch,
)
from railglide_service.runtime.inbox import Inbox
from railglide_service.runtime.keeper import Keeper, start_event
from railglide_service.runtime.metrics import Metrics
from railglide_service.runtime.standby import (
    SignedStatus,
    SupersededError,
    defend_turn,
    secret_client_id,
    wait_for_turn,
)
from railglide_service.runtime.state_dir import StateDirectory
from railglide_service.runtime.threads import on_a_thread

FIRST_RETRY_S = 0.1
LONGEST_RETRY_S = 2.0
STEADY_S = 5.0
"""A connection that lasts this long starts the back-off afresh."""
STATUSES_KEPT = 16
REPORT_EVERY_S = 10.0
STATUS_PAUSE_S = 0.02
"""Between statuses, so that a flood of bad messages is not passed on to everyone."""

log = logging.getLogger("railglide.service")


class Server:
    """One train's service. The core, and so the journey, outlives any connection.

    `state` and `advice` are the last that were answered and given, and `limits` the last that were
    published. `on_duty` is set once no other service has this train, and `serving` for as long as
    this one is connected and has it. `on_state` is called for each state that is answered.
    `tables_digest` gives that of the tables file in force, if there is one.
    """

    def __init__(
        self,
        core: CoreProtocol,
        broker: Broker,
        train_id: str,
        encoding: wire.Encoding = wire.Encoding.MSGPACK,
        *,
        check_journey: JourneyCheck | None = None,
        state_dir: StateDirectory | None = None,
        require_limits: bool = False,
        tables_digest: Callable[[], str | None] = lambda: None,
    ) -> None:
        self._core = core
        self._broker = broker
        self._train_id = train_id
        self._encoding = encoding
        sent = (Command, Advice, Plan, Status, Receipt)
        self._topics = {kind.topic: wire.topic(train_id, kind) for kind in sent}
        self._metrics = Metrics()
        self._inbox = Inbox(train_id, self._metrics.counters, check_journey)
        self._instance = secrets.token_hex(4)
        self._version, self._tables_digest = build_version(), tables_digest
        self._tables_told: str | None = None
        # The same for each connection, so that the broker ends a dead session when the next begins.
        self._client_id = secret_client_id(train_id)
        self._start_event = partial(start_event, state_dir, require_limits)
        self._started = False
        self._keeper = state_dir and Keeper(state_dir, self.tell)
        self._receipt: Receipt | None = None
        self._heard_statuses: asyncio.Queue[bytes] = asyncio.Queue(STATUSES_KEPT)
        self._jobs: list[Job] = []
        self._stopping = asyncio.Event()
        self._admitted = asyncio.Event()
        self._watchdog: asyncio.TimerHandle | None = None
        self._silent = False
        self._plan = Plan()
        self._plan_is_sent = False
        self._statuses: deque[Status] = deque(maxlen=STATUSES_KEPT)
        self._to_retain = asyncio.Event()
        self.state: State | None = None
        self.advice: Advice | None = None
        self.limits: Limits | None = None
        self.on_state: Callable[[], None] = lambda: None
        self.on_duty, self.serving = asyncio.Event(), asyncio.Event()

    def tell(self, event: ExternalEvent) -> None:
        """Pass an event to the core, before the next state."""
        self._inbox.tell(event)

    def stop(self) -> None:
        """Make `run` apply the brake, sign off and return."""
        self._stopping.set()

    async def run(self) -> None:
        """Serve until stopped, connecting again as often as it takes.

        Raises `InputError` for wrong credentials or certificates, unless they have once worked.
        """
        delay, last_problem = FIRST_RETRY_S, None
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                turn = wait_for_turn(
                    self._broker, self._train_id, self._instance, self._admitted.set
                )
                await race(turn, self._stopping.wait())
                if not self._stopping.is_set():
                    await self._session()
            except Exception as error:
                if isinstance(error, AccessError) and not self._admitted.is_set():
                    raise InputError(f"cannot use the broker at {self._broker}: {error}") from None
                if time.monotonic() - began > STEADY_S:
                    delay, last_problem = FIRST_RETRY_S, None
                if str(error) != last_problem:
                    last_problem = str(error)
                    trace = not isinstance(error, aiomqtt.MqttError)
                    log.warning("%s: %s; will keep trying", self._broker, error, exc_info=trace)
                await race(asyncio.sleep(delay), self._stopping.wait())
                delay = min(2 * delay, LONGEST_RETRY_S)
        if self._watchdog:
            self._watchdog.cancel()
        if self._keeper:
            await self._keeper.close()

    async def _session(self) -> None:
        if not self._started:  # only now, since the service before may have written until now
            self.tell(await on_a_thread("state", self._start_event))
            self._started = True
        # It names no tables: a will cannot be changed, and a reload would make it false.
        lost = Status(
            state="offline", reason="the connection to the service was lost", version=self._version
        )
        will_payload = wire.encode(self._signed(lost), self._encoding)
        will = aiomqtt.Will(self._topics[Status.topic], will_payload, Status.qos, retain=True)
        async with open_client(
            self._broker, self._deliver, identifier=self._client_id, will=will
        ) as client:
            reason: str | None = "the service has stopped"
            try:
                await race(self._serve(client), watch(client), self._stopping.wait())
            except SupersededError:
                reason = None  # the status is the other service's now
                raise
            except aiomqtt.MqttError:
                reason = lost.reason
                raise
            except Exception as error:
                reason = f"internal error: {error!a:.200}"
                await self._brake(client)
                raise
            finally:
                self.serving.clear()
                # The broker drops the will on an orderly disconnection, whatever its cause.
                with contextlib.suppress(aiomqtt.MqttError):
                    if reason:
                        await race(self._sign_off(client, reason), watch(client))

    def _deliver(self, message: aiomqtt.Message) -> None:
        if message.topic.value != self._topics[Status.topic]:
            self._inbox.deliver(message)
        elif not message.retain and not self._heard_statuses.full():
            self._heard_statuses.put_nowait(message.payload)

    async def _serve(self, client: aiomqtt.Client) -> None:
        self._inbox.connected()
        self._heard_statuses = asyncio.Queue(STATUSES_KEPT)
        self._receipt = None  # it would vouch for a broker that may have lost orders since
        await subscribe(client, self._topics[Status.topic], 0)
        for topic, kind in self._inbox.topics.items():
            if kind is Receipt:  # a broker may refuse this one, which only costs its evidence
                await client.subscribe(topic, kind.qos)
            else:
                await subscribe(client, topic, kind.qos)
        log.info("serving train %s on %s", self._train_id, self._broker)
        self._statuses.clear()
        self._announce()
        self._metrics.counters.reconnections += self.on_duty.is_set()
        self.on_duty.set()
        self.serving.set()
        defence = defend_turn(self._heard_statuses, self._instance, self._announce)
        await race(self._answer(client), self._retain(client), defence)

    def _announce(self) -> None:
        self._queue(self._core.status)
        self._plan_is_sent = False
        self._to_retain.set()

    def _queue(self, status: Status) -> None:
        self._statuses.append(status := self._stamped(status))
        self._tables_told = status.tables

    def _stamped(self, status: Status) -> Status:
        return status.model_copy(update={"version": self._version, "tables": self._tables_digest()})

    async def _brake(self, client: aiomqtt.Client) -> None:
        """No state will be answered for a while, and to that the core says: brake."""
        for answer in self._step(StateTimeout()):
            await self._publish(client, answer)

    async def _sign_off(self, client: aiomqtt.Client, reason: str) -> None:
        if self._stopping.is_set() and self.state:
            await self._brake(client)
        await self._publish(client, Plan())
        await self._publish(client, self._stamped(Status(state="offline", reason=reason)))

    async def _answer(self, client: aiomqtt.Client) -> None:
        while True:
            events, states = await self._inbox.take()
            answers = [answer for event in events for answer in self._step(event)]
            replies, arrived = self._reply(states)
            answers += replies
            if self._silent:
                self._silent = False
                answers += self._step(StateTimeout())
            answers.sort(key=lambda answer: isinstance(answer, Advice))
            try:
                for answer in answers:
                    await self._publish(client, answer)
                if replies:
                    self._metrics.answered(time.perf_counter() - arrived)
            finally:
                self._start_the_rest()

    def _reply(self, states: list[tuple[State, float]]) -> tuple[list[Command | Advice], float]:
        """The answers to the first state that gets any, and when it arrived."""
        counters = self._metrics.counters
        for tried, (state, arrived) in enumerate(states, start=1):
            if replies := self._step(state):
                counters.states_answered += 1
                counters.states_overtaken += len(states) - tried
                self.state = state
                self.on_state()
                self._restart_watchdog()
                return replies, arrived
            counters.states_ignored += 1
        return [], 0.0

    def _start_the_rest(self) -> None:
        """Only once the answers are out, since jobs and plans compete for the interpreter."""
        while self._jobs:
            work = on_a_thread("job", self._jobs.pop(0).run)
            work.add_done_callback(lambda done: self._inbox.tell(done.result()))
        if self._statuses or self._receipt or not self._plan_is_sent:
            self._to_retain.set()

    def _step(self, event: Event) -> list[Command | Advice]:
        """Give the answers to an event, and leave all that is slow to other tasks."""
        answers: list[Command | Advice] = []
        self._note_limits(event)
        for output in self._core.step(event):
            if isinstance(output, Job):
                self._jobs.append(output)
            elif isinstance(output, Command | Advice):
                answers.append(output)
                if isinstance(output, Advice):
                    self.advice = output
            elif isinstance(output, Plan):
                self._plan, self._plan_is_sent = output, False
            elif isinstance(output, Receipt):
                self._receipt = output
            elif isinstance(output, Status):
                self._queue(output)
            elif isinstance(output, NewTables):
                log.info(
                    "new tables are in force", extra={"fields": {"tables_sha256": output.sha256}}
                )
            elif self._keeper:
                self._keeper.keep(output)
        if self._tables_digest() != self._tables_told:  # a reload may change nothing else
            self._queue(self._core.status)
        return answers

    def _note_limits(self, event: Event) -> None:
        """Replayed limits, and those with a lower `seq`, are not newer than the ones known."""
        match event, self.limits:
            case Limits(seq=int(seq)), Limits(seq=int(known)) if seq < known:
                pass
            case (Limits() as limits, _) | (Replayed(order=Limits() as limits), None):
                self.limits = limits

    def _restart_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.cancel()
        self._silent = False
        self._watchdog = asyncio.get_running_loop().call_later(
            self._core.state_timeout_s, self._on_timeout
        )

    def _on_timeout(self) -> None:
        self._silent = True
        self._inbox.wake()

    async def _retain(self, client: aiomqtt.Client) -> None:
        """Publish what waits for an acknowledgement, off the path of the commands."""
        status, due = self._stamped(self._core.status), 0.0
        while True:
            self._to_retain.clear()
            if changed := bool(self._statuses):
                status = self._statuses.popleft()
                because = f": {status.reason}" if status.reason else ""
                log.info("%s%s", status.state, because, extra={"fields": status.model_dump()})
            if changed or time.monotonic() >= due:
                due = time.monotonic() + REPORT_EVERY_S
                await self._publish(client, status)
            if not self._plan_is_sent:
                self._plan_is_sent = True
                await self._publish(client, self._plan)
            if receipt := self._receipt:
                self._receipt = None
                await self._publish(client, receipt)
            await asyncio.sleep(STATUS_PAUSE_S)
            if not self._statuses:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(due - time.monotonic()):
                        await self._to_retain.wait()

    def _signed(self, status: Status) -> SignedStatus:
        return SignedStatus(**status.model_dump(), instance=self._instance)

    async def _publish(self, client: aiomqtt.Client, message: Message) -> None:
        if isinstance(message, Status):
            figures = {"counters": self._metrics.counters, "latency": self._metrics.latency()}
            message = self._signed(message).model_copy(update=figures)
        payload = wire.encode(message, self._encoding)
        await client.publish(self._topics[message.topic], payload, message.qos, message.retained)
