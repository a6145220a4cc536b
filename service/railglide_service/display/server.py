"""Serves the page, and streams the view state as server-sent events."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import json
import logging
import time
from collections.abc import AsyncIterator, Callable
from importlib import resources
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

from railglide.errors import InputError
from railglide_service.display.choosing import MAX_BODY_BYTES, Chooser
from railglide_service.display.feed import Feed
from railglide_service.display.languages import words_module
from railglide_service.display.trips import Trips
from railglide_service.display.view_state import ViewState
from railglide_service.interface.messages import Plan
from railglide_service.runtime.connection import Broker, race

MAX_PAGES = 16
_REFRESH_S = 0.2
_STALLED_S = 5.0
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

log = logging.getLogger("railglide.display")


@contextlib.asynccontextmanager
async def cab_display(
    broker: Broker,
    train_id: str,
    host: str,
    port: int,
    on_failure: Callable[[], None] = lambda: None,
    *,
    mph: bool = False,
    language: str | None = None,
    trips: Trips | None = None,
) -> AsyncIterator[str]:
    """Serve the display of one train, and give its address. Port 0 takes a free one.

    `on_failure` is called if the broker cannot be used, and leaving then raises the cause.
    Without `trips` every route is a GET, and nothing is ever published.
    """
    view_state = ViewState(train_id, mph)
    feed = Feed(view_state, broker, publishes=trips is not None)
    site = _Site(view_state, host, language, Chooser(trips, view_state, feed) if trips else None)
    runner = web.AppRunner(site.application(), access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot serve on {host!r}, port {port}: {cause}") from None
        site.local_only = all(_is_loopback(address[0]) for address in runner.addresses)
        if trips and not site.local_only:
            log.warning("all who can reach %s can choose this train's trip", host)
        closing = asyncio.Event()
        following = asyncio.create_task(race(feed.follow(), closing.wait()))
        following.add_done_callback(lambda _: None if closing.is_set() else on_failure())
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/"
        finally:
            closing.set()
            await following
    finally:
        await runner.cleanup()


class _Site:
    def __init__(
        self, view_state: ViewState, host: str, language: str | None, chooser: Chooser | None
    ) -> None:
        self.local_only, self._chooser = True, chooser
        self._view_state, self._host = view_state, host.lower()
        self._pages = 0
        self._files = {
            file.name: file.read_bytes()
            for file in (resources.files("railglide_service.display") / "static").iterdir()
            if PurePath(file.name).suffix in _TYPES
        } | {"words.js": words_module(language)}

    def application(self) -> web.Application:
        @web.middleware
        async def check_host(request: web.Request, handler: Handler) -> web.StreamResponse:
            # Against DNS rebinding: another site could point its own name at this address.
            if (self.local_only or self._chooser) and not self._is_ours(request):
                names = "a loopback address" if self.local_only else "an IP address, or its --host"
                raise web.HTTPForbidden(text=f"This display answers only to {names}.")
            return await handler(request)

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        application = web.Application(middlewares=[check_host], client_max_size=MAX_BODY_BYTES)
        application.on_response_prepare.append(add_headers)
        application.router.add_get("/events", self._events, allow_head=False)
        if self._chooser:
            application.router.add_get("/trips", self._chooser.offer)
            application.router.add_post("/trips", self._chooser.choose)
        application.router.add_get("/{name:[^/]*}", self._file)
        return application

    def _is_ours(self, request: web.Request) -> bool:
        try:
            name = request.url.host or ""
        except ValueError:
            return False
        address = _address(name)
        by_address = address is not None and (address.is_loopback or not self.local_only)
        return by_address or name in ("localhost", self._host)

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        kind = _TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], content_type=kind, charset="utf-8")

    async def _events(self, request: web.Request) -> web.StreamResponse:
        if self._pages >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MAX_PAGES} pages are open already.")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        self._pages += 1
        try:
            await response.prepare(request)
            await self._stream(response)
        except (ConnectionError, TimeoutError):
            if request.transport:
                request.transport.abort()
        finally:
            self._pages -= 1
        return response

    async def _stream(self, response: web.StreamResponse) -> None:
        """Each page samples the view state, so nothing queues however fast messages arrive."""
        sent: Plan | None = None
        while True:
            events, now = [], time.monotonic()
            if sent is not self._view_state.plan:
                sent = self._view_state.plan
                events.append(("plan", sent.model_dump_json()))
            view = self._view_state.view(now)
            view |= {"trips": self._chooser.view(now)} if self._chooser else {}
            events.append(("view", json.dumps(view)))
            text = "".join(f"event: {name}\ndata: {data}\n\n" for name, data in events)
            async with asyncio.timeout(_STALLED_S):
                await response.write(text.encode())
            await asyncio.sleep(_REFRESH_S)


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address is not None and address.is_loopback
