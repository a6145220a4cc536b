"""From fixes to `state` messages, which go on by dead reckoning while the receiver is silent."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable
from itertools import count

import aiomqtt

from railglide.errors import InputError
from railglide.geo.tracker import ON_TRACK_M, Location, Tracker
from railglide.model.geometry import Fix
from railglide.model.line import Line
from railglide_service.interface import wire
from railglide_service.interface.messages import State
from railglide_service.runtime.connection import AccessError, Broker, open_client, race, watch

_OVERDUE_S = 1.4  # a receiver that gives a fix each second is taken to have missed one
_RECKONING_S = 1.0  # between states after that
_REPORTED_AFTER_S = 5.0  # so long without a state is reported
_RETRY_S = 1.0
_FLUSH_S = 0.2  # for the last state of a recording to be sent

log = logging.getLogger("railglide.gnss")


def state_of(location: Location, seq: int) -> State:
    return State(
        seq=seq,
        time=location.time,
        position_m=round(location.position, 2),
        speed_ms=round(location.speed, 3),
        position_error_m=round(location.error, 1),
    )


async def follow(line: Line, fixes: AsyncIterator[Fix], give: Callable[[State], None]) -> None:
    """Until the fixes end."""
    tracker, waiting = Tracker(line, log.warning), asyncio.Queue[Fix | None](maxsize=1)
    # From the clock, so that `seq` still rises after a restart.
    numbers = count(time.time_ns() // 1_000_000)

    async def read() -> None:
        async for fix in fixes:
            await waiting.put(fix)
        await waiting.put(None)
        await asyncio.Event().wait()

    async def place() -> None:
        told, placed_at = "", time.monotonic()
        async for fix in _with_silences(waiting):
            if location := tracker.take(fix):
                give(state_of(location, next(numbers)))
                placed_at = time.monotonic()
            news = _condition(tracker, fix, location)
            if news != told and (location or time.monotonic() - placed_at > _REPORTED_AFTER_S):
                log.info("%s", told := news)

    await race(read(), place())


async def _with_silences(waiting: asyncio.Queue[Fix | None]) -> AsyncIterator[Fix]:
    """With a void fix for each one that is missing, timed from the last good one. The receiver's
    own void fixes are left out: their time may be false, or that of a fix which follows."""
    due, ahead, last = time.monotonic() + _OVERDUE_S, 0.0, None
    while True:
        try:
            fix = await asyncio.wait_for(waiting.get(), due - time.monotonic())
        except TimeoutError:
            due = time.monotonic() + _RECKONING_S
            yield Fix(time.monotonic() + ahead)
            continue
        if fix is None:
            return
        if not fix.is_void and fix.time != last:
            due, ahead, last = time.monotonic() + _OVERDUE_S, fix.time - time.monotonic(), fix.time
            yield fix


def _condition(tracker: Tracker, fix: Fix, location: Location | None) -> str:
    if location:
        believed = location.measurement and location.measurement.believed
        return "following the train" if believed else "no usable fix: going on by dead reckoning"
    if tracker.is_undecided:
        return "no position: the line passes this place twice, and the fixes fit both"
    if fix.is_void:
        return "no position: the receiver has no fix"
    if tracker.is_doubtful:
        return "no position: the fixes contradict the train's motion"
    return f"no position: the fixes are more than {ON_TRACK_M:g} m from the line"


async def publish(line: Line, fixes: AsyncIterator[Fix], broker: Broker, train_id: str) -> None:
    """Outlasts the broker. A state that cannot be sent at once is dropped, as it would be stale."""
    topic, newest = wire.topic(train_id, State), asyncio.Queue[State]()
    tried = asyncio.Event()  # so that a recording's first states are not lost

    async def send(client: aiomqtt.Client) -> None:
        while state := await newest.get():
            await client.publish(topic, wire.encode(state, wire.Encoding.JSON), State.qos)

    async def stay_connected() -> None:
        admitted, complaint = False, ""
        while True:
            try:
                async with open_client(broker, lambda _: None) as client:
                    admitted, complaint = True, ""
                    log.info("publishing to %s at %s", topic, broker)
                    _empty(newest)
                    tried.set()
                    await race(send(client), watch(client))
            except aiomqtt.MqttError as error:
                if isinstance(error, AccessError) and not admitted:
                    raise InputError(f"cannot use the broker at {broker}: {error}") from None
                if str(error) != complaint:
                    log.warning("%s: %s; trying again", broker, complaint := str(error))
            tried.set()
            _empty(newest)
            await asyncio.sleep(_RETRY_S)

    async def follow_and_flush() -> None:
        await tried.wait()
        await follow(line, fixes, newest.put_nowait)
        await asyncio.sleep(_FLUSH_S)

    await race(stay_connected(), follow_and_flush())


def _empty(queue: asyncio.Queue[State]) -> None:
    while not queue.empty():
        queue.get_nowait()
