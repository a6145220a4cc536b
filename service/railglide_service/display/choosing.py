"""The route by which the page lists trips, and sends the one thing that it can: a choice."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import deque

from aiohttp import web
from pydantic import BaseModel, ConfigDict, ValidationError

from railglide_service.display.feed import Feed, NotSentError
from railglide_service.display.trips import LIKELIEST, Offer, Trips
from railglide_service.display.view_state import ViewState
from railglide_service.interface.messages import Journey

MAX_BODY_BYTES = 4096  # the longest journey id, with every character escaped
MAX_CHOICES, PER_S = 5, 10.0  # each makes the service plan anew, and the broker save
_BODY_S = 2.0  # a browser sends the body with the request
_ENDED = Journey(id="cancelled", stops=())

log = logging.getLogger("railglide.display")


class _Choice(BaseModel):
    """The id of a trip that is on offer, or None to end the journey."""

    model_config = ConfigDict(extra="forbid", strict=True)

    trip: str | None


class Chooser:
    def __init__(self, trips: Trips, view_state: ViewState, feed: Feed) -> None:
        self._trips, self._view_state, self._feed = trips, view_state, feed
        self._chosen_at: deque[float] = deque(maxlen=MAX_CHOICES)

    def view(self, now: float) -> dict[str, object]:
        zone = self._trips.zone
        return {"refused": self._view_state.bars_choice(now), "zone": zone and str(zone)}

    async def offer(self, request: web.Request) -> web.Response:
        if bar := self._view_state.bars_choice(time.monotonic()):
            return _refused(bar, 409)
        rows = [offer.row() for offer in self._offers()]
        return web.json_response({"trips": rows, "likeliest": LIKELIEST})

    async def choose(self, request: web.Request) -> web.Response:
        if not _is_from_our_page(request):
            return _refused("origin", 403)
        if (request.content_length or 0) > MAX_BODY_BYTES:
            return _refused("size", 413)
        if request.content_type != "application/json" or "Content-Encoding" in request.headers:
            return _refused("type", 415)
        try:
            async with asyncio.timeout(_BODY_S):
                choice = _Choice.model_validate_json(await request.read())
        except (ValidationError, TimeoutError):
            return _refused("request", 400)

        # Only now, since the train may have started while the body came.
        now = time.monotonic()
        if bar := self._view_state.bars_choice(now):
            return _refused(bar, 409)
        if len(self._chosen_at) == MAX_CHOICES and now - self._chosen_at[0] < PER_S:
            return _refused("rate", 429)
        self._chosen_at.append(now)
        journey = _ENDED
        if choice.trip is not None:
            offer = next((each for each in self._offers() if each.id == choice.trip), None)
            if offer is None:
                return _refused("trip", 404)
            journey = offer.journey()
        try:
            await self._feed.publish(journey)
        except NotSentError as error:
            log.warning("journey %s, from the page at %s: %s", journey.id, request.remote, error)
            return _refused("failed", 502)
        log.info("journey %s is published, from the page at %s", journey.id, request.remote)
        return web.json_response({"sent": journey.id})

    def _offers(self) -> list[Offer]:
        state = self._view_state.state
        assert state is not None
        try:
            return self._trips.offers(state.time, state.position_m)
        except (ValueError, OverflowError, OSError):  # a train's clock that is in no calendar
            return []


def _is_from_our_page(request: web.Request) -> bool:
    """A browser names the page's origin with every POST, and no other page can forge it."""
    ours = (f"{scheme}://{request.host}".lower() for scheme in ("http", "https"))
    site = request.headers.get("Sec-Fetch-Site", "same-origin")
    return request.headers.get("Origin", "").lower() in ours and site == "same-origin"


def _refused(why: str, status: int) -> web.Response:
    return web.json_response({"refused": why}, status=status)
