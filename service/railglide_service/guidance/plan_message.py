"""The forecast as a `plan` message, and when the last one no longer tells it."""

from __future__ import annotations

import math

import numpy as np

from railglide.model.line import Line
from railglide_service.guidance.instructions import Forecast
from railglide_service.interface.messages import Action, Plan, RegimeName, SpeedRestriction
from railglide_service.journey.next_stop import Imposed, PlanRequest, RunToStop

_MOST_POINTS = 400  # This many points are enough for a display, and keep the message small.
_EVERY_S = 5.0  # A mere drift of speed or time is worth a new plan only this often.
# A plan within this speed and this time of the forecast is not replaced.
_SAME_MS, _SAME_S = 0.3, 1.0
_OTHER_MS = 1.5  # A plan that is further than this speed from the forecast is replaced at once.
_AT_STOP_M = 30  # A run that ends this near to a stop ends at its platform, and takes its name.
_REGIMES: dict[Action, RegimeName] = {
    "accelerate": "power",
    "hold": "hold",
    "coast": "coast",
    "brake": "brake",
    "wait": "brake",
}


class PlanPublisher:
    def __init__(self) -> None:
        self._imposed, self._task = Imposed(), PlanRequest(math.nan, math.nan)
        self._sent: Forecast | None = None

    def due(
        self, forecast: Forecast | None, route: RunToStop | None, imposed: Imposed, line: Line
    ) -> list[Plan]:
        """With a `route` and no `forecast`, the last profile stands while its limits do."""
        same_limits = imposed[:2] == self._imposed[:2]
        if forecast and route:
            same = route.task is self._task and self._sent and _tells(self._sent, forecast)
            if same and same_limits:
                return []
            self._task = route.task
        elif same_limits and (route or not self._sent):
            return []
        self._sent, self._imposed = forecast, imposed
        plan = _plan_of(forecast, route, line) if forecast and route else Plan()
        restrictions = tuple(
            SpeedRestriction(from_m=each.start, to_m=each.end, speed_ms=each.speed)
            for each in imposed.restrictions
        )
        authority = imposed.authority if imposed.authority < math.inf else None
        return [plan.model_copy(update={"authority_m": authority, "restrictions": restrictions})]


def _tells(sent: Forecast, new: Forecast) -> bool:
    """Whether it has the same actions, the next at the same place, and about the same speeds."""
    actions = [[each.action for each in forecast.instructions] for forecast in (sent, new)]
    if actions[0] != actions[1] or sent.ends_at != new.ends_at:
        return False
    near = max(new.speed.item(0), 1.0) * _SAME_S
    for old, fresh in zip(sent.instructions[1:2], new.instructions[1:2], strict=True):
        if abs(old.position - fresh.position) > near:
            return False
    off = np.abs(np.interp(new.position, sent.position, sent.speed) - new.speed).max()
    if 0 <= new.time.item(0) - sent.time.item(0) < _EVERY_S:
        return bool(off < _OTHER_MS)
    return bool(off < _SAME_MS and abs(new.time[-1] - sent.time[-1]) < _SAME_S)


def _plan_of(forecast: Forecast, route: RunToStop, line: Line) -> Plan:
    """A long run is thinned, keeping each change of action and of limit."""
    rows, grid, end = forecast.position, route.grid, route.task.end
    moving = [each for each in forecast.instructions if each.action != "wait"]
    told = moving or forecast.instructions
    changes = grid.position[1:-1][grid.limit[1:] != grid.limit[:-1]]
    thinned = rows[:: math.ceil(len(rows) / _MOST_POINTS)]
    starts = np.array([each.position for each in told]).round(2)
    marks = np.concatenate([thinned, rows[-1:], starts, changes]).clip(rows[0], rows[-1])
    position = np.unique(marks.round(2))
    middles = np.append((position[1:] + position[:-1]) / 2, position[-1] - 1e-3)
    cells = np.searchsorted(grid.position, middles).clip(1, len(grid.limit)) - 1
    regimes = [_REGIMES[told[k].action] for k in np.searchsorted(starts[1:], middles).tolist()]
    if len(forecast.regenerates):
        for k in np.nonzero(np.interp(middles, rows, forecast.regenerates) == 1)[0].tolist():
            regimes[k] = "regen" if regimes[k] == "brake" else regimes[k]
    return Plan(
        position_m=position.tolist(),
        time=np.interp(position, rows, forecast.time).round(2).tolist(),
        speed_ms=np.sqrt(np.interp(position, rows.round(2), forecast.speed**2)).round(3).tolist(),
        regime=tuple(regimes),
        limit_ms=grid.limit[cells].tolist(),
        gradient=tuple(map(line.gradients.at, middles.tolist())),
        stop_name=next((s.name for s in line.stops if abs(s.position - end) < _AT_STOP_M), None),
        arrival=route.task.arrival,
        stop_m=end,
        ends_at=forecast.ends_at,
    )
