"""What a message on the topic of the journey or the limits makes of the orders in force."""

from __future__ import annotations

from typing import TypeAlias

from railglide_service.core.tables_in_force import TablesInForce
from railglide_service.interface.events import Refused, Replayed
from railglide_service.interface.messages import Journey, Limits
from railglide_service.journey.orders import Orders

OrderEvent: TypeAlias = Journey | Limits | Replayed | Refused


def orders_after(
    event: OrderEvent, orders: Orders, tables: TablesInForce, run: str
) -> tuple[Orders, bool]:
    """And whether the order was published afresh: it is no replay, and no late copy."""
    if isinstance(event, Refused):
        return orders.refusing(event.topic, event.reason, run), False
    order, replayed = (event.order, event.receipt) if isinstance(event, Replayed) else (event, None)
    if isinstance(order, Journey) and (reason := tables.journey_error(order)):
        return orders.refusing(order.topic, reason, run), False
    afresh = replayed is None and not getattr(orders, order.topic).lower_seq(order)
    return orders.taking(order, run, replayed), afresh
