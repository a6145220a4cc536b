"""What the core keeps in the state directory."""

from __future__ import annotations

import hashlib

from railglide.model.train import Train
from railglide_service.journey.orders import Orders


def content_of(orders: Orders, train: Train, learnt: object) -> object:
    return orders.model_dump() | {"train": _digest(train), "learnt": learnt}


def learnt_in(content: object, train: Train) -> object:
    """None unless it was learnt of a train with the same data."""
    if isinstance(content, dict) and content.get("train") == _digest(train):
        return content.get("learnt")
    return None


def _digest(train: Train) -> str:
    return hashlib.sha256(repr(train).encode()).hexdigest()
