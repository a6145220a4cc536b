"""Counts and times for `status`. They are the shell's, so a replay knows nothing of them."""

from __future__ import annotations

import math
from collections import deque

from pydantic import BaseModel, Field

ANSWERS_TIMED = 1000


class Counters(BaseModel):
    """Since the service started."""

    states_received: int = Field(default=0, description="The sum of the next four")
    states_answered: int = Field(default=0, description="With a command or advice")
    states_ignored: int = Field(default=0, description="Retained, repeated or impossible")
    states_overtaken: int = Field(default=0, description="By a newer one, before their turn")
    states_refused: int = Field(default=0, description="Malformed or too large")
    reconnections: int = Field(default=0, description="To the broker")


class Latency(BaseModel):
    """From reading a state to writing its answer, over the last 1,000 answers."""

    median_ms: float = Field(description="From state to answer, over the last 1,000")
    p99_ms: float = Field(description="The 99th percentile of the same")


class Metrics:
    def __init__(self) -> None:
        self.counters = Counters()
        self._seconds: deque[float] = deque(maxlen=ANSWERS_TIMED)

    def answered(self, seconds: float) -> None:
        self._seconds.append(seconds)

    def latency(self) -> Latency | None:
        if not (ranked := sorted(self._seconds)):
            return None
        median, p99 = (ranked[math.ceil(share * len(ranked)) - 1] for share in (0.5, 0.99))
        return Latency(median_ms=round(1000 * median, 3), p99_ms=round(1000 * p99, 3))
