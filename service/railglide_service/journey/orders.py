"""Which journey and limits are in force, although a broker may replay old ones or lose them.

What the service does not know, or cannot read, never counts as permission.
"""

from __future__ import annotations

import hashlib
import math
from typing import Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from railglide_service.interface.messages import Journey, Limits, Order, Receipt

ORDERS_REMEMBERED = 64  # of each kind; the broker's retained one is always among the last few
MOST_IN_DOUBT = 4  # replayed sets of limits that bind together; after more the train is held

_Order = TypeVar("_Order", bound=Order)


class Held(BaseModel, Generic[_Order]):
    """What is known of one topic."""

    model_config = ConfigDict(frozen=True)

    newest: _Order | None = None
    in_doubt: tuple[_Order, ...] = ()  # replayed, and either older or newer than `newest`
    seen: tuple[str, ...] = ()  # digests of the last orders
    receipt: str = ""
    refusal: str | None = None  # of the latest message
    ignored: str | None = None  # why the latest message is not simply in force
    lost: str | None = None  # why the newest order is not known

    def taking(self, order: _Order, run: str) -> Self:
        return type(self)(newest=order, seen=self._with(order), receipt=self._next_receipt(run))

    def refusing(self, reason: str, run: str) -> Self:
        return self.model_copy(update={"refusal": reason, "receipt": self._next_receipt(run)})

    def ignoring(self, order: _Order, reason: str, run: str, *, binds: bool = False) -> Self:
        doubted = (*self.in_doubt, order) if binds and order not in self.in_doubt else self.in_doubt
        fields = {"ignored": reason, "in_doubt": doubted, "seen": self._with(order)}
        return self.model_copy(update={**fields, "receipt": self._next_receipt(run)})

    def lower_seq(self, order: _Order) -> str | None:
        known = self.in_doubt if self.lost else (self.newest,)
        held = max((o.seq for o in known if o and o.seq is not None), default=None)
        if held is None or order.seq is None or order.seq >= held:
            return None
        return f"{order.topic} ignored: its seq {order.seq} is lower than {held}"

    def proves_newer(self, order: _Order, receipt: str) -> bool:
        """Whether a replayed order must have been published after all that is known here."""
        held = self.newest.seq if self.newest else None
        if self.lost:
            return False
        if not self.receipt:  # there is nothing for it to be older than
            return True
        if self.has_seen(order):  # a newer one may have been published without the retain flag
            return False
        higher = held is not None and order.seq is not None and order.seq > held
        return (higher and not self.refusal) or receipt == self.receipt

    def has_seen(self, order: _Order) -> bool:
        return _digest(order) in self.seen

    def _next_receipt(self, run: str) -> str:
        return _hash(run + self.receipt)

    def _with(self, order: _Order) -> tuple[str, ...]:
        digest = _digest(order)
        return (*(other for other in self.seen if other != digest), digest)[-ORDERS_REMEMBERED:]


class Orders(BaseModel):
    """All that the state directory keeps of the control centre's orders."""

    model_config = ConfigDict(frozen=True)

    journey: Held[Journey] = Held[Journey]()
    limits: Held[Limits] = Held[Limits]()

    @classmethod
    def after_loss(cls, cause: str) -> Self:
        return cls(limits=Held[Limits](lost=cause))

    @property
    def receipt(self) -> Receipt:
        return Receipt(journey=self.journey.receipt, limits=self.limits.receipt)

    @property
    def limits_in_force(self) -> tuple[Limits, ...]:
        held = self.limits
        return (held.newest, *held.in_doubt) if held.newest else ()

    def reason_to_hold(self, require_limits: bool) -> str | None:
        """Why the limits are not known well enough for the train to move."""
        held = self.limits
        unknown = held.newest is None or len(held.in_doubt) >= MOST_IN_DOUBT
        if held.lost:
            return f"{held.lost}; the train is held until limits are published"
        if (unknown and (held.receipt or require_limits)) or (require_limits and held.refusal):
            return "the train is held until good limits are published"
        return None

    def without_journey(self, refusal: str) -> Self:
        return self.model_copy(update={"journey": Held[Journey](refusal=refusal)})

    def refusing(self, topic: str, reason: str, run: str) -> Self:
        return self.model_copy(update={topic: getattr(self, topic).refusing(reason, run)})

    def taking(self, order: Journey | Limits, run: str, replayed: Receipt | None = None) -> Self:
        """`replayed` is the broker's receipt, for an order that came by its replay."""
        held = getattr(self, order.topic)
        if reason := held.lower_seq(order):
            held = held.ignoring(order, reason, run)
        elif replayed is None or held.proves_newer(order, getattr(replayed, order.topic)):
            held = held.taking(order, run)
        elif order != held.newest:
            held = _doubting(held, order, run)
        else:
            return self
        return self.model_copy(update={order.topic: held})


def _doubting(held: Held[_Order], order: _Order, run: str) -> Held[_Order]:
    """A replayed order of unknown age counts only where it is the stricter."""
    reason = f"the broker replayed {order.topic} that may be out of date: publish it again"
    if not isinstance(order, Journey):
        return held.ignoring(order, reason, run, binds=len(held.in_doubt) < MOST_IN_DOUBT)
    newest = held.newest if isinstance(held.newest, Journey) else None
    if order.stops and newest and (held.has_seen(order) or _allows_more(order, newest)):
        return held.ignoring(order, reason, run)
    notes = {"refusal": held.refusal, "ignored": reason if held.has_seen(order) else None}
    return held.taking(order, run).model_copy(update=notes)


def _allows_more(journey: Journey, held: Journey) -> bool:
    """Whether it undoes a cancellation, leaves out a call, or leaves a stop sooner."""
    if not held.stops:
        return True
    if (journey.stops[0].departure or 0.0) >= (held.stops[-1].arrival or 0.0):
        return False  # it is a later journey
    leaves, booked = _departures(journey), _departures(held)
    return any(leaves.get(position, -math.inf) < time for position, time in booked.items())


def _departures(journey: Journey) -> dict[float, float]:
    return {
        stop.position_m: math.inf if stop.hold or stop.departure is None else stop.departure
        for stop in journey.stops
    } | {journey.stops[-1].position_m: math.inf}


def _digest(order: Order) -> str:
    # Without defaults, so that a field that a later version adds leaves the digest as it was.
    return _hash(order.model_dump_json(exclude_defaults=True))


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
