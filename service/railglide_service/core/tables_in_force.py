"""The tables that the train runs on, and which journeys and new tables fit them."""

from __future__ import annotations

from railglide.model.line import Line, Steps, Stop
from railglide.model.train import Train
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide_service.core.direction import tables_ahead
from railglide_service.core.health import Health
from railglide_service.estimation.lever import lever_of
from railglide_service.interface.events import NewTables
from railglide_service.interface.messages import Journey
from railglide_service.journey.progress import journey_error

TABLES_SUBJECT = "tables"
# This line stands in until a real line comes. The train is held, so the numbers do not count.
_NO_LINE = Line("none", (Stop("0", 0.0), Stop("1", 1000.0)), Steps((0.0,), (20.0,)))


def train_only(train: Train) -> Tables:
    """For a core that holds the train until a `NewLine` comes."""
    return Tables(_NO_LINE, train, Margins(), ())


class TablesInForce:
    """`file` is where the `tables` came from, and `ahead` has them in the direction of travel.
    `waiting` are new ones, which are taken at a standstill."""

    def __init__(self, tables: Tables | NewTables, health: Health) -> None:
        # The file is set first, so that a saved core names its tables and does not store them.
        self.file = tables if isinstance(tables, NewTables) else None
        self.tables = self.ahead = tables.tables if isinstance(tables, NewTables) else tables
        self.waiting: NewTables | None = None
        self._health, self._line_comes_later = health, self.tables.line is _NO_LINE

    @property
    def own_line(self) -> Line | None:
        return None if self._line_comes_later else self.tables.line

    def journey_error(self, journey: Journey) -> str | None:
        if self._line_comes_later:
            return "this service takes its journey by SFERA"
        return journey_error(journey, self.tables.line)

    def tables_error(self, tables: Tables, journey: Journey | None) -> str | None:
        """Why `tables` cannot take the place of these, for a train on `journey`."""
        if lever_of(tables.train).notches != lever_of(self.tables.train).notches:
            return "their train has other notches, which takes a restart"
        error = journey and journey_error(journey, tables.line)
        return f"the journey does not fit them: {error}" if error else None

    def offer(self, new: NewTables) -> None:
        self.waiting = new
        self._health.note(TABLES_SUBJECT, "new tables wait for a standstill")

    def accepts(self, new: NewTables, journey: Journey | None) -> bool:
        """Ends the wait. If they fit, `new` is the file, and the caller is to `change` to it."""
        self.waiting, error = None, self.tables_error(new.tables, journey)
        self._health.note(
            TABLES_SUBJECT, error and f"new tables refused, and the old kept: {error}"
        )
        if not error:
            self.file = new
        return not error

    def change(self, tables: Tables, direction: int) -> None:
        self.tables, self.ahead = tables, tables_ahead(tables, direction)
