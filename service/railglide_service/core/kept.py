"""What the core keeps in the state directory, and how far it believes that after a restart."""

from __future__ import annotations

import hashlib
import math
from functools import partial

from pydantic import BaseModel, Field, ValidationError

from railglide.model.line import Line
from railglide.model.train import Train
from railglide_service.estimation.sensor_watch import Distrust
from railglide_service.interface.events import Keep
from railglide_service.interface.wire import explain
from railglide_service.journey.orders import Orders

# Energy is stored in these steps, a digit of the display, and at most this often to spare flash.
_KEPT_ENERGY_J, _KEPT_EVERY_S = 3.6e5, 5.0


class Keeping:
    """When the state file is due. Set `has_news` for a change that a restart must not forget."""

    def __init__(self, orders: Orders) -> None:
        self.orders, self.has_news = orders, False
        self.learnt: object = None
        self.sets_aside = False  # the file that is there could not be believed
        self._time, self._energy = -math.inf, 0.0

    def learn(self, learnt: object) -> None:
        self.learnt, self.has_news = learnt, True

    def is_due(self, now: float, energy: float) -> bool:
        has_moved = abs(energy - self._energy) > _KEPT_ENERGY_J
        return self.has_news or (has_moved and now > self._time + _KEPT_EVERY_S)

    def keep(
        self, tables: tuple[Line | None, Train], sensors: Distrust | None, now: float, energy: float
    ) -> Keep:
        content = partial(content_of, self.orders, *tables, self.learnt, sensors, energy)
        event = Keep(content, self.sets_aside)
        self._time, self._energy, self.has_news, self.sets_aside = now, energy, False, False
        return event


class _Circumstances(BaseModel):
    """A file from before these were kept has none of them."""

    line: str | None = None
    line_name: str = ""
    sensors: Distrust | None = None
    energy_j: float = Field(default=0.0, allow_inf_nan=False)  # of the journey so far


def content_of(
    orders: Orders,
    line: Line | None,
    train: Train,
    learnt: object,
    sensors: Distrust | None,
    energy: float,
) -> object:
    """There is no `line` where SFERA brings one with each journey."""
    about = _Circumstances(sensors=sensors, energy_j=energy if math.isfinite(energy) else 0.0)
    if line:
        about = about.model_copy(update={"line": _line_digest(line), "line_name": line.name})
    return orders.model_dump() | about.model_dump() | {"train": _digest(train), "learnt": learnt}


def orders_in(content: object, line: Line | None) -> tuple[Orders, Distrust | None, float]:
    """And the journey's energy. Raises `ValueError` with the reason why they cannot be believed."""
    try:
        orders, about = Orders.model_validate(content), _Circumstances.model_validate(content)
    except ValidationError as error:
        raise ValueError(f"the kept orders cannot be read: {explain(error)}") from None
    if line and about.line not in (None, _line_digest(line)):
        raise ValueError(f"the state directory has orders for another line, {about.line_name}")
    return orders, about.sensors, about.energy_j


def learnt_in(content: object, train: Train) -> object:
    """None unless it was learnt of a train with the same data."""
    if isinstance(content, dict) and content.get("train") == _digest(train):
        return content.get("learnt")
    return None


def _line_digest(line: Line) -> str:
    """Name and stops say what a position means. Limits and gradients may be revised."""
    return _digest((line.name, [(stop.name, round(stop.position)) for stop in line.stops]))


def _digest(thing: object) -> str:
    return hashlib.sha256(repr(thing).encode()).hexdigest()
