"""What the core needs of a mode. `ato.py` and `das.py` each provide it."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.lookup import Lookup
from railglide_service.interface.messages import Advice, Command, State
from railglide_service.journey.next_stop import DrivingOrder
from railglide_service.journey.progress import Accuracy


class Answer(NamedTuple):
    messages: list[Command | Advice]
    lookup: Lookup | None = None  # given when advice goes out
    fault: str | None = None


class DrivingMode(Protocol):
    accuracy: Accuracy
    energy: float

    def observe(self, state: State, fresh: bool) -> tuple[float, bool]:
        """Take in a state, and return the position and whether the train stands. A `fresh` state
        does not follow from the last."""

    def change_line(self, tables: Tables) -> None:
        """Go on with another line, keeping what has been learnt."""

    def on_station_stop(self) -> None:
        """The train has just made a call."""

    def basis(self) -> tuple[Margins, Motion]:
        """What a new table should be built for, and from."""

    def answer(self, state: State, order: DrivingOrder, period: float) -> Answer: ...

    def brake(self, state: State, period: float, silent: bool) -> list[Command | Advice]:
        """The safe answer to a state that cannot be acted on, or to silence after it."""


def valid_until(state: State, period: float) -> float:
    """Long enough to bridge a lost state."""
    return state.time + min(max(2 * period + 0.7, 1.1), 3.0)
