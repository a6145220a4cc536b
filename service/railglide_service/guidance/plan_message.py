"""The run ahead as a `plan` message."""

from __future__ import annotations

import math

import numpy as np

from railglide.model.line import Line
from railglide.physics.trajectory import times_of
from railglide_service.guidance.instructions import REGIME_NAMES
from railglide_service.guidance.lookup import Lookup
from railglide_service.interface.messages import Plan
from railglide_service.journey.next_stop import PlanRequest, RunToStop

_MOST_POINTS = 400  # enough for a display, in a message that stays small
_EVERY_S = 5.0  # a change of price alone is not worth a plan more often
_AT_STOP_M = 30  # a run that ends this near to a stop ends at its platform, and takes its name


class PlanPublisher:
    """Gives the plan at once for a new run, and now and then as its price or table changes."""

    def __init__(self) -> None:
        self._task: PlanRequest | None = None
        self._price_index, self._sent_at = 0.0, -math.inf

    def due(
        self, now: float, route: RunToStop | None, lookup: Lookup | None, line: Line
    ) -> list[Plan]:
        if route is None:
            task, self._task = self._task, None
            return [Plan()] if task else []
        if lookup is None:
            return []
        price_index, recent = lookup.setpoint.price_index, 0 <= now - self._sent_at < _EVERY_S
        if self._task is route.task and (recent or price_index == self._price_index):
            return []
        self._task, self._price_index, self._sent_at = route.task, price_index, now
        return [_plan_of(lookup, route, line)]


def _plan_of(lookup: Lookup, route: RunToStop, line: Line) -> Plan:
    """A long run is thinned, keeping each change of regime and of limit."""
    rows, end = lookup.rows, route.task.end
    middles = np.append((rows.position[1:] + rows.position[:-1]) / 2, end - 1e-3)
    cells = np.searchsorted(route.grid.position, middles).clip(1, len(route.grid.limit)) - 1
    limit = route.grid.limit[cells]
    keep = np.arange(len(limit)) % math.ceil(len(limit) / _MOST_POINTS) == 0
    keep[1:] |= (rows.regime[1:] != rows.regime[:-1]) | (limit[1:] != limit[:-1])
    keep[-1] = True
    return Plan(
        position_m=rows.position[keep].round(2).tolist(),
        time=(lookup.time + times_of(rows)[keep]).round(2).tolist(),
        speed_ms=np.sqrt(2 * rows.kinetic[keep]).round(3).tolist(),
        regime=tuple(REGIME_NAMES[regime] for regime in rows.regime[keep].tolist()),
        limit_ms=limit[keep].tolist(),
        gradient=tuple(map(line.gradients.at, middles[keep].tolist())),
        stop_name=next((s.name for s in line.stops if abs(s.position - end) < _AT_STOP_M), None),
        arrival=route.task.arrival,
    )
