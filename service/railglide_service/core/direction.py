"""Running towards falling position. Inside the core, positions always rise.

They are the line's own times the direction, so they change sign once on the way in and once on the
way out.
"""

from __future__ import annotations

from typing import TypeVar

from railglide.tables.table import Tables
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.interface.events import Output
from railglide_service.interface.messages import (
    Advice,
    Command,
    Journey,
    JourneyPass,
    JourneyStop,
    Plan,
    State,
)

_Placed = TypeVar("_Placed", State, JourneyStop, JourneyPass)


def inward(placed: _Placed, direction: int) -> _Placed:
    return placed if direction > 0 else placed.model_copy(update={"position_m": -placed.position_m})


def journey_ahead(journey: Journey) -> Journey:
    way = journey.direction
    passes = tuple(inward(each, way) for each in journey.passes or ())
    stops = tuple(inward(stop, way) for stop in journey.stops)
    return journey.model_copy(update={"stops": stops, "passes": passes})


def tables_ahead(tables: Tables, direction: int) -> Tables:
    """Stored tables serve one way. For the other, each is built as the train comes to its leg."""
    if direction > 0:
        return tables
    return Tables(tables.line.reversed(0.0), tables.train, tables.margins, ())


def outward(output: Output) -> Output:
    """Of a train that runs towards falling position."""
    match output:
        case Command() | Advice(position_m=None):
            return output.model_copy(update={"direction": -1})
        case Advice(position_m=float(position)):
            return output.model_copy(update={"direction": -1, "position_m": 0.0 - position})
        case Plan():
            turned = {name: getattr(output, name) for name in ("stop_m", "authority_m")}
            turned = {name: place and -place for name, place in turned.items()}
            turned["position_m"] = tuple(0.0 - position for position in output.position_m)
            turned["restrictions"] = tuple(
                each.model_copy(update={"from_m": 0.0 - each.to_m, "to_m": 0.0 - each.from_m})
                for each in output.restrictions
            )
            return output.model_copy(update=turned)
    return output


class DirectionCheck:
    """Compares the change of position with the speed, over the first `metres` after each stand."""

    def __init__(self, metres: float) -> None:
        self.has_stood = False
        self._metres, self._run, self._moved = metres, 0.0, 0.0

    @property
    def suspects(self) -> bool:
        """Whether the train has so far gone the other way."""
        return self._moved < -self._run / 2 < 0

    def on_turn(self) -> None:
        self._moved = -self._moved

    def is_wrong(self, last: State, state: State, direction: int) -> bool:
        run = (last.speed_ms + state.speed_ms) / 2 * (state.time - last.time)
        moved = direction * (state.position_m - last.position_m)
        if reads_as_standing(max(last.speed_ms, 0.0)):
            self.has_stood, self._run, self._moved = True, 0.0, 0.0
        elif self._run < self._metres and abs(moved) < run + self._metres:  # and so no correction
            self._run, self._moved = self._run + run, self._moved + moved
            return self._run >= self._metres and self.suspects
        return False
