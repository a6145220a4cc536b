"""The link between the train and the service, with its losses, delays and faults."""

from __future__ import annotations

import math
import random
from collections import deque
from typing import Generic, TypeVar

from railglide_hil.run.conditions import Channel, Disorder, Misreport
from railglide_hil.vehicle.train import INSTANT_S
from railglide_service.interface.messages import State

_Message = TypeVar("_Message")


class Pipe(Generic[_Message]):
    """One direction. Times are the train's."""

    def __init__(self, channel: Channel, seed: str) -> None:
        self._channel = channel
        self._random = random.Random(seed)
        self._under_way: deque[tuple[float, _Message]] = deque()

    @property
    def next_at(self) -> float:
        return self._under_way[0][0] if self._under_way else math.inf

    def put(self, time: float, message: _Message) -> None:
        if self._random.random() >= self._channel.loss:
            self._under_way.append((time + self._channel.delay, message))

    def take(self, time: float) -> list[_Message]:
        due, under_way = [], self._under_way
        while under_way and under_way[0][0] <= time + INSTANT_S:
            due.append(under_way.popleft()[1])
        return due


class Transmitter:
    """Turns each state into what a faulty train would send for it."""

    def __init__(self) -> None:
        self._until: dict[str, float] = {}
        self._misreport: Misreport | None = None
        self._delayed: State | None = None

    def upset(self, time: float, fault: Disorder | Misreport) -> None:
        if isinstance(fault, Misreport):
            self._misreport = fault
        else:
            self._until[fault.kind] = time + fault.duration

    def suffers(self, kind: str, time: float) -> bool:
        return time < self._until.get(kind, -math.inf) - INSTANT_S

    def send(self, time: float, state: State) -> list[State]:
        if wrong := self._misreport:
            speed = state.speed_ms if wrong.speed is None else wrong.speed
            fields = {"position_m": state.position_m + wrong.position, "speed_ms": speed}
            state, self._misreport = state.model_copy(update=fields), None
        if not self._until:
            return [state]
        if self.suffers("silence", time):
            return []
        if self._delayed is None and self.suffers("reorder", time):
            self._delayed = state
            return []
        states, self._delayed = [state, self._delayed] if self._delayed else [state], None
        return states * 2 if self.suffers("repeat", time) else states
