"""What the core needs of a mode. `Ato` and `Das` each provide it."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, Protocol

from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide.units import KMH
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.instructions import Forecast
from railglide_service.interface.messages import Advice, Cause, Command, State
from railglide_service.journey.next_stop import DrivingOrder, RunToStop
from railglide_service.journey.progress import Accuracy

# A command lasts this long beyond two periods, in case a late state follows a lost state.
_LATE_STATE_S = 0.7
# A command lasts at least this long, so that a short silence does not brake the train.
_LEAST_VALID_S = 1.1
# A command lasts at most this long, so that a train never runs far on an old command.
_MOST_VALID_S = 3.0


class Observation(NamedTuple):
    position: float
    standing: bool
    creeps_until: float = -math.inf  # a train that stands may do so, until its brake has come on


Rule = Literal["rollback", "stalled", "authority", "overspeed", "too near", "weak brake", "wheel"]


class Fault(NamedTuple):
    """A rule of driving that is broken, or is about to be."""

    rule: Rule
    text: str


class Answer(NamedTuple):
    command: Command | None
    advice: Advice | None
    forecast: Forecast | None = None
    fault: Fault | None = None
    poor_position: str | None = None  # why the position is not good enough for this mode


class DrivingMode(Protocol):
    accuracy: Accuracy
    energy: float

    @property
    def commanded(self) -> AtoEstimator | None:
        """The estimate of a train whose commands the service knows."""

    def observe(self, state: State, follows: bool) -> Observation | None:
        """`follows` is false for a state that is believed, but does not continue the last one.
        None if the position is too poor to answer at all."""

    def decide(self, state: State, period: float, order: DrivingOrder) -> Answer:
        """For the state that was last observed."""

    def brake(
        self, state: State, period: float, cause: Cause, silent: bool
    ) -> Command | Advice | None:
        """The safe answer to a state that cannot be acted on, or to silence after it."""

    def change_line(self, tables: Tables) -> None:
        """Go on with another line, keeping what has been learnt."""

    def on_station_stop(self) -> None: ...

    def basis(self, route: RunToStop) -> tuple[Margins, Motion]:
        """The margins that a new table should have, and where it should start."""

    def learnt(self) -> object:
        """What a restarted service should know of this train, or None."""

    def recall(self, learnt: object, rails_only: bool) -> None:
        """Raises `ValueError`, `TypeError` or `KeyError` for what `learnt` did not give."""

    def assumptions(self) -> dict[str, str]:
        """For `status`, by subject: those that change how the train is driven."""


def broken_limit(
    route: RunToStop, position: float, speed: float, limit: float, tolerance: float
) -> Fault | None:
    if position > route.end_of_authority:
        place = route.chainage(route.end_of_authority)
        return Fault("authority", f"past the end of authority at {place:g} m")
    if speed > limit + tolerance:
        text = f"{speed / KMH:.0f} km/h under a limit of {limit / KMH:.0f} km/h"
        return Fault("overspeed", text)
    return None


def valid_until(state: State, period: float) -> float:
    """Long enough to bridge a lost state."""
    return state.time + min(max(2 * period + _LATE_STATE_S, _LEAST_VALID_S), _MOST_VALID_S)
