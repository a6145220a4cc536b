"""The price at which the advised run keeps its time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railglide.physics.energy import account_for
from railglide.physics.trajectory import InitialState, times_of
from railglide.solvers.curves.family import run_at_index
from railglide.tables.build import sets_between
from railglide.tables.table import LegTable
from railglide.units import Floats
from railglide_service.das.curves import CRAWL_MS
from railglide_service.das.reading import spells_of
from railglide_service.das.rollout import ENERGY, POSITION, TIME
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.table_manager import TableManager
from railglide_service.journey.next_stop import RunToStop

_ON_TIME_S = 0.4  # a smaller error leaves the price as it is
_TWICE_THE_PRICE_S = 1.0  # a train that is this late pays twice the leg's price for a second
_CHANGE_S = 1.5  # a further change of action must gain as much as this time is worth
_STEADY_S = 0.2  # and so must a change of price
_SET_S = 0.05  # for each curve set from the leg's price, so that a price with no effect goes back
_LEAST_PRICE = 0.3  # W/kg, a tenth of the usual: so that a train with ample time still keeps it
_PROBE_SETS = 1.0  # a run that is on time may still be dearer than one at a price this far off
_PRICE_SPANS = 0.5, 2.0, 6.0, 18.0  # curve sets either way, over which a price is measured
_BISECTIONS = 11  # so many find a price index to a fiftieth of a set
_UNDER_WAY_M = 25.0  # a run that is still slower than a crawl here has time to wait at its stop


class Aim(NamedTuple):
    """Be at a position so many seconds from now."""

    position: float
    seconds: float

    def miss_of(self, rows: Floats) -> float:
        """Seconds by which a rollout is late."""
        return float(np.interp(self.position, rows[:, POSITION], rows[:, TIME])) - self.seconds


class Timekeeper:
    """`index` is the price index in use. The leg has a usual one, and what a second costs at it."""

    def __init__(self, table_manager: TableManager) -> None:
        self.index, self.crawls = 0.0, False
        self._table_manager, self._usual, self._price = table_manager, 0.0, math.inf
        self._table: LegTable | None = None
        self._orders: object = None

    def take_up(self, table: LegTable, route: RunToStop, start: Motion) -> None:
        """A stand, or new orders, give the leg a new price. Otherwise it outlasts its table."""
        old, task = self._table, route.task
        orders = task.end, task.arrival, route.imposed.restrictions
        if table is old and orders == self._orders and start.speed:
            return
        if old and orders == self._orders and start.speed and not task.windows:
            moved = sets_between(old, table)
            self.index, self._usual = max(self.index + moved, 0.0), self._usual + moved
        elif lookup := self._table_manager.look_up(task, start, (0.0, 0.0)):
            self.index = self._usual = lookup.setpoint.price_index
            self._price = _price_at(table, start, self.index)
            kinetic = np.interp(start.position + _UNDER_WAY_M, *lookup.rows[:2])
            self.crawls = bool(0 < kinetic < CRAWL_MS**2 / 2)
        self._table, self._orders = table, orders

    def best_run(
        self, run_at: Callable[[float], Floats], fastest: float, aims: list[Aim], noise_s: float
    ) -> Floats:
        """Round targets make time and energy jump with the index, so the best tried counts.
        `noise_s` is the seconds by which the noise of the position moves a run.
        """
        tried: list[tuple[float, float, Floats]] = []

        def miss_at(index: float) -> float:
            rows = run_at(index)
            miss, *later = (aim.miss_of(rows) for aim in aims[:2])
            # In seconds. The later the train, the more is paid for one.
            cost = miss**2 / (2 * _TWICE_THE_PRICE_S) + _CHANGE_S * len(spells_of(rows))
            # After a passing time the price is found afresh, which makes up only for being early.
            cost += max(later[0], 0.0) if later else rows.item(-1, ENERGY) / self._price + miss
            cost += _SET_S * abs(index - self._usual) + (_STEADY_S + noise_s**2) * bool(tried)
            tried.append((cost, index, rows))
            return miss

        miss = miss_at(index := min(self.index, fastest))
        for near in (max(index - _PROBE_SETS, 0.0), min(index + _PROBE_SETS, fastest)):
            miss_at(near)
        low, high = (index, fastest) if miss > 0 else (0.0, index)
        for _ in range(_BISECTIONS * (abs(miss) > _ON_TIME_S and low < high)):
            middle = (low + high) / 2
            low, high = (middle, high) if miss_at(middle) > 0 else (low, middle)
        _, self.index, rows = min(tried, key=lambda each: each[0])
        return rows


def _price_at(table: LegTable, start: Motion, index: float) -> float:
    """What a second costs on the table's run from there, for a unit of mass."""
    state = InitialState(max(start.position, table.start), start.speed**2 / 2)

    def run_at(each: float) -> tuple[float, float]:
        each = min(max(each, 0.0), table.set_count - 1.0)
        rows = run_at_index(table.kept_course, table.curve_family, state, table.cells, each)
        account = account_for(table.kept_course, rows)
        return times_of(rows)[-1], account.drawn.sum() - account.returned.sum()

    # Near the fastest run, many curve sets take the same time.
    for sets in _PRICE_SPANS:
        (longer, less), (shorter, more) = run_at(index - sets), run_at(index + sets)
        if longer - shorter > _ON_TIME_S:
            break
    return float(max((more - less) / max(longer - shorter, 1e-3), _LEAST_PRICE))
