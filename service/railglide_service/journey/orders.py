"""Which journey and limits are in force, although a broker may replay old ones or lose them.

What the service does not know, or cannot read, never counts as permission.
"""

from __future__ import annotations

import hashlib
import math
from typing import Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from railglide_service.interface.messages import MAX_ITEMS, Journey, Limits, Order, Receipt

# This many orders of each kind are remembered, which always covers the broker's retained order.
ORDERS_REMEMBERED = 64
MOST_IN_DOUBT = 4  # This many sets of limits of unknown age are merged, or else hold the train.

_Order = TypeVar("_Order", bound=Order)
# A digest of this many digits is short, and too long for two orders to share by chance.
_DIGEST_DIGITS = 16


class KnownOrders(BaseModel, Generic[_Order]):
    """What is known of one topic."""

    model_config = ConfigDict(frozen=True)

    newest: _Order | None = None
    in_doubt: tuple[_Order, ...] = ()  # either older or newer than `newest`
    seen: tuple[str, ...] = ()  # digests of the last orders
    receipt: str = ""
    refusal: str | None = None  # of the latest message
    ignored: str | None = None  # why the latest message is not simply in force
    lost: str | None = None  # why the newest order is not known
    highest_seq: int | None = None  # where `newest` was taken in spite of a lower one
    finished: str = ""  # the digest of a journey that has been run to its end

    def taking(self, order: _Order, run: str) -> Self:
        return type(self)(newest=order, seen=self._with(order), receipt=self._next_receipt(run))

    def refusing(self, reason: str, run: str) -> Self:
        return self.model_copy(update={"refusal": reason, "receipt": self._next_receipt(run)})

    def ignoring(self, order: _Order, reason: str, run: str, in_doubt: tuple[_Order, ...]) -> Self:
        fields = {"ignored": reason, "in_doubt": in_doubt, "seen": self._with(order)}
        return self.model_copy(update={**fields, "receipt": self._next_receipt(run)})

    @property
    def seq(self) -> int | None:
        """The highest since the count began."""
        known = (o.seq for o in (self.in_doubt if self.lost else (self.newest,)) if o)
        return max((seq for seq in (*known, self.highest_seq) if seq is not None), default=None)

    def lower_seq(self, order: _Order) -> str | None:
        highest = self.seq
        if highest is None or order.seq is None or order.seq >= highest:
            return None
        return (
            f"{order.topic} ignored: its seq {order.seq} is lower than {highest}, "
            "so it only tightens"
        )

    def proves_newer(self, order: _Order, receipt: str) -> bool:
        """Whether a replayed order must have been published after all that is known here."""
        highest = self.seq
        if self.lost:
            return False
        if not self.receipt:  # there is nothing for it to be older than
            return True
        if self.has_seen(order):  # a newer one may have been published without the retain flag
            return False
        higher = highest is not None and order.seq is not None and order.seq > highest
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

    journey: KnownOrders[Journey] = KnownOrders[Journey]()
    limits: KnownOrders[Limits] = KnownOrders[Limits]()

    @classmethod
    def after_loss(cls, cause: str) -> Self:
        return cls(limits=KnownOrders[Limits](lost=cause))

    @property
    def receipt(self) -> Receipt:
        journey = self.journey
        return Receipt(
            journey=journey.receipt, limits=self.limits.receipt, finished=journey.finished
        )

    @property
    def is_finished(self) -> bool:
        """Whether the journey has been run to its end since it was last published."""
        known = self.journey
        return bool(known.finished and known.newest and known.finished == _digest(known.newest))

    def finishing(self, journey: Journey) -> Self:
        known = self.journey.model_copy(update={"finished": _digest(journey)})
        return self.model_copy(update={"journey": known})

    @property
    def limits_in_force(self) -> tuple[Limits, ...]:
        known = self.limits
        return (known.newest, *known.in_doubt) if known.newest else ()

    def reason_to_hold(self, require_limits: bool) -> str | None:
        """Why the limits are not known well enough for the train to move."""
        known = self.limits
        unknown = known.newest is None or len(known.in_doubt) >= MOST_IN_DOUBT
        if known.lost:
            return f"{known.lost}; the train is held until limits are published"
        if (unknown and (known.receipt or require_limits)) or (require_limits and known.refusal):
            return "the train is held until good limits are published"
        return None

    def without_journey(self, refusal: str) -> Self:
        return self.model_copy(update={"journey": KnownOrders[Journey](refusal=refusal)})

    def refusing(self, topic: str, reason: str, run: str) -> Self:
        return self.model_copy(update={topic: getattr(self, topic).refusing(reason, run)})

    def taking(self, order: Journey | Limits, run: str, replayed: Receipt | None = None) -> Self:
        """`replayed` is the broker's receipt, for an order that came by its replay."""
        known = getattr(self, order.topic)
        if reason := known.lower_seq(order):
            known = _doubting(known, order, run, reason)
        elif replayed is None or known.proves_newer(order, getattr(replayed, order.topic)):
            known = known.taking(order, run)
        elif order != known.newest:
            reason = f"the broker replayed {order.topic} that may be out of date: publish it again"
            known = _doubting(known, order, run, reason)
        else:
            return self
        if replayed and isinstance(order, Journey) and replayed.finished == _digest(order):
            known = known.model_copy(update={"finished": replayed.finished})
        return self.model_copy(update={order.topic: known})


def _doubting(
    known: KnownOrders[Any], order: Journey | Limits, run: str, reason: str
) -> KnownOrders[Any]:
    """An order of unknown age counts only where it is the stricter."""
    if isinstance(order, Limits):
        return known.ignoring(
            order, reason, run, _merged((*dict.fromkeys((*known.in_doubt, order)),))
        )
    newest = known.newest
    if order.stops and newest and (known.has_seen(order) or _allows_more(order, newest)):
        return known.ignoring(order, reason, run, known.in_doubt)
    is_lower = known.lower_seq(order) is not None
    notes = {
        "refusal": known.refusal,
        "ignored": reason if is_lower or known.has_seen(order) else None,
        "highest_seq": known.seq if is_lower else None,
    }
    return known.taking(order, run).model_copy(update=notes)


def _merged(sets: tuple[Limits, ...]) -> tuple[Limits, ...]:
    """Two sets that forbid all that these do, in either direction. Few or very large sets stay."""
    slow = tuple(dict.fromkeys(r for each in sets for r in each.restrictions))
    poor = tuple(dict.fromkeys(a for each in sets for a in each.adhesion))
    if len(sets) < MOST_IN_DOUBT or max(len(slow), len(poor)) > MAX_ITEMS:
        return sets[:MOST_IN_DOUBT]
    ends = [each.authority_m for each in sets if each.authority_m is not None]
    seq = max((each.seq for each in sets if each.seq is not None), default=None)
    lowest = Limits(restrictions=slow, adhesion=poor, authority_m=min(ends, default=None), seq=seq)
    return lowest, Limits(authority_m=max(ends, default=None))


def _allows_more(journey: Journey, newest: Journey) -> bool:
    """Whether it undoes a cancellation, leaves out a call, or leaves a stop sooner."""
    if not newest.stops:
        return True
    if (journey.stops[0].departure or 0.0) >= (newest.stops[-1].arrival or 0.0):
        return False  # it is a later journey
    leaves, booked = _departures(journey), _departures(newest)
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
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_DIGITS]
