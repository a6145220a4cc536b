"""Runs SFERA sessions against the ground's broker, beside the server that answers the train."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import aiomqtt

from railglide.errors import InputError
from railglide.formats.contents import FormatError
from railglide_service.interface.events import StatusNote
from railglide_service.runtime.connection import Broker, open_client, race, subscribe, watch
from railglide_service.runtime.server import Server
from railglide_service.runtime.state_dir import DamagedStateError, StateDirectory
from railglide_service.sfera.duty import Duty
from railglide_service.sfera.duty_file import read_duty
from railglide_service.sfera.identity import QOS
from railglide_service.sfera.memory import Memory, MemoryFile, damage_notice
from railglide_service.sfera.outgoing import Letter
from railglide_service.sfera.session import Effect

TICK_S = 0.1
KEEPALIVE_S = 15
FIRST_RETRY_S, LONGEST_RETRY_S = 0.2, 10.0
MOST_UNREAD, MOST_UNREAD_BYTES = 256, 32 << 20
_FAREWELL_S = 2.0
_REWRITE_S = 5.0  # after a failed write: soon enough for a restart, and light on a failing disk
_REREAD_S = 1.0  # between readings of the duty file: short beside any turn-round

log = logging.getLogger("railglide.service")


class Link:
    """The session runs on a thread of its own, so that no command waits for XML."""

    def __init__(
        self,
        duty: Duty,
        broker: Broker,
        server: Server,
        state_dir: StateDirectory | None = None,
        duty_file: Path | None = None,
    ) -> None:
        self._duty, self._broker, self._server = duty, broker, server
        self._duty_file, self._reread_at = duty_file, 0.0
        self._duty_fault: str | None = None
        self._file = MemoryFile(state_dir, duty.session.who.run) if state_dir else None
        self._unwritten: Memory | None = None
        self._rewrite_at = 0.0
        self._thread = ThreadPoolExecutor(1, "sfera")
        self._unread: deque[bytes] = deque()
        self._heard_as = duty.session.who
        self._overrun = False
        self._news = asyncio.Event()
        self._stopping = asyncio.Event()
        server.on_state = self._on_state

    def _on_state(self) -> None:
        """Between two journeys, a state may free the train, and so does not wait for a tick."""
        if self._duty.session.memory.handover:
            self._news.set()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Run the session for as long as the context is open."""
        task = asyncio.create_task(self._run())
        try:
            yield
        finally:
            self._stopping.set()
            self._news.set()
            await asyncio.wait([task], timeout=_FAREWELL_S)
            task.cancel()
            self._thread.shutdown(wait=False)

    async def _run(self) -> None:
        # A standby service must not send messages for the train.
        await race(self._server.on_duty.wait(), self._stopping.wait())
        if not self._stopping.is_set():
            await self._step(self._recall)
        delay, last_problem = FIRST_RETRY_S, None
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                await self._step(self._advance)
                if self._server.serving.is_set():
                    await self._connect()
                else:  # another service may have the train, and would lose its client id to this
                    await self._step(self._duty.session.tick)
                    await race(asyncio.sleep(TICK_S), self._stopping.wait())
            except Exception as error:
                if time.monotonic() - began > LONGEST_RETRY_S:
                    delay, last_problem = FIRST_RETRY_S, None
                ours = not isinstance(error, aiomqtt.MqttError)
                problem = f"internal error: {error!a:.200}" if ours else f"{self._broker}: {error}"
                if problem != last_problem:
                    log.warning("SFERA: %s; will keep trying", problem, exc_info=ours)
                last_problem = problem
                await self._step(partial(self._duty.session.disconnected, problem))
                await race(asyncio.sleep(delay), self._stopping.wait())
                delay = min(2 * delay, LONGEST_RETRY_S)

    def _recall(self, now: float) -> list[Effect]:
        if self._file is None:
            return []
        try:
            self._file.read()
            self._duty.recall(self._file.runs)
        except (DamagedStateError, FormatError) as error:
            damage = self._file.unusable(str(error)) if isinstance(error, FormatError) else error
            log.error("SFERA: %s", damage)
            self._file = None  # the file stays damaged, so the next start holds the train too
            return [damage_notice(damage)]
        return self._duty.session.tick(now)

    def _advance(self, now: float) -> list[Effect]:
        """An unusable duty file leaves the last good list in force."""
        notes: list[Effect] = []
        if self._duty_file and now >= self._reread_at:
            self._reread_at, fault = now + _REREAD_S, None
            try:
                self._duty.runs = read_duty(self._duty_file)
            except InputError as error:
                fault = f"SFERA: the list of journeys stays as it was: {error}"
            if fault != self._duty_fault:
                self._duty_fault, notes = fault, [StatusNote("sfera duty", fault, fault=True)]
        return notes + self._duty.advance(now)

    def _keep(self, effects: list[Effect], now: float) -> list[Effect]:
        """Save any `Memory` among the effects, before the rest reach the core or the ground."""
        for effect in effects:
            if isinstance(effect, Memory):
                self._unwritten, self._rewrite_at = effect, now
        if self._file is None or self._unwritten is None or now < self._rewrite_at:
            return effects
        self._file.run = self._duty.session.who.run
        outcome = self._file.write(self._unwritten)
        self._rewrite_at = now + _REWRITE_S
        if outcome.text is None:
            self._unwritten = None
        return [outcome, *effects]

    async def _connect(self) -> None:
        """Returns when the service stops, or when the next journey needs other topics."""
        who = self._duty.session.who
        if who != self._heard_as:  # what is unread was for the journey before
            self._heard_as = who
            self._unread.clear()
        async with open_client(
            self._broker, self._deliver, identifier=who.device, keepalive=KEEPALIVE_S
        ) as client:
            for topic in who.from_ground:
                await subscribe(client, topic, QOS)
            await race(self._converse(client), watch(client))

    async def _converse(self, client: aiomqtt.Client) -> None:
        session = self._duty.session
        step: Callable[[float], list[Effect]] = session.connected
        while True:
            last = self._stopping.is_set()
            for each in (session.close,) if last else (step, self._advance):
                for letter in await self._step(each):
                    await client.publish(session.who.to_ground, letter.data, QOS)
            if last or session is not self._duty.session:
                return
            if not self._unread:
                self._news.clear()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(TICK_S):
                        await self._news.wait()
            if self._unread:
                step = partial(session.receive, self._unread.popleft())
            elif self._overrun:
                self._overrun = False
                step = partial(session.lost, "messages came too fast or too large, and were lost")
            else:
                step = session.tick

    def _deliver(self, message: aiomqtt.Message) -> None:
        # A retained message belongs to an earlier session.
        if message.retain:
            return
        size = len(message.payload) + sum(map(len, self._unread))
        if len(self._unread) >= MOST_UNREAD or size > MOST_UNREAD_BYTES:
            self._overrun = True
        else:
            self._unread.append(message.payload)
        self._news.set()

    async def _step(self, step: Callable[[float], list[Effect]]) -> list[Letter]:
        """Pass the session's events to the core, and return its messages for the ground."""
        loop, server = asyncio.get_running_loop(), self._server
        seen = server.state, server.advice, server.limits

        def work() -> list[Effect]:
            self._duty.session.observe(*seen)
            now = time.monotonic()
            effects = self._keep(step(now), now)
            # Passed on here, so that they are not lost if the connection fails meanwhile.
            loop.call_soon_threadsafe(self._tell, effects)
            return effects

        return [e for e in await loop.run_in_executor(self._thread, work) if isinstance(e, Letter)]

    def _tell(self, effects: list[Effect]) -> None:
        for effect in effects:
            if not isinstance(effect, Letter | Memory):
                self._server.tell(effect)
