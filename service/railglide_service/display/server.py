"""Serves the page, and streams the view state as server-sent events. Every route is a GET."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import json
import time
from collections.abc import AsyncIterator, Callable
from importlib import resources
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

from railglide.errors import InputError
from railglide_service.display.feed import follow
from railglide_service.display.view_state import ViewState
from railglide_service.interface.messages import Message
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


@contextlib.asynccontextmanager
async def cab_display(
    broker: Broker,
    train_id: str,
    host: str,
    port: int,
    on_failure: Callable[[], None] = lambda: None,
    *,
    mph: bool = False,
) -> AsyncIterator[str]:
    """Serve the display of one train, and give its address. Port 0 takes a free one.

    `on_failure` is called if the broker cannot be used, and leaving then raises the cause.
    """
    view_state = ViewState(train_id, mph)
    site = _Site(view_state, host)
    runner = web.AppRunner(site.application(), access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot serve on {host!r}, port {port}: {cause}") from None
        site.local_only = all(_is_loopback(address[0]) for address in runner.addresses)
        closing = asyncio.Event()
        following = asyncio.create_task(race(follow(view_state, broker), closing.wait()))
        following.add_done_callback(lambda _: None if closing.is_set() else on_failure())
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/"
        finally:
            closing.set()
            await following
    finally:
        await runner.cleanup()


class _Site:
    def __init__(self, view_state: ViewState, host: str) -> None:
        self.local_only = True
        self._view_state, self._host = view_state, host.lower()
        self._pages = 0
        self._files = {
            file.name: file.read_bytes()
            for file in (resources.files("railglide_service.display") / "static").iterdir()
            if PurePath(file.name).suffix in _TYPES
        }

    def application(self) -> web.Application:
        @web.middleware
        async def check_host(request: web.Request, handler: Handler) -> web.StreamResponse:
            # Against DNS rebinding: another site could point its own name at loopback.
            if self.local_only and not self._is_ours(request):
                raise web.HTTPForbidden(text="This display answers only to a loopback address.")
            return await handler(request)

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        application = web.Application(middlewares=[check_host])
        application.on_response_prepare.append(add_headers)
        application.router.add_get("/events", self._events, allow_head=False)
        application.router.add_get("/{name:[^/]*}", self._file)
        return application

    def _is_ours(self, request: web.Request) -> bool:
        try:
            name = request.url.host or ""
        except ValueError:
            return False
        return name in ("localhost", self._host) or _is_loopback(name)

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
        sent: dict[str, Message] = {}
        while True:
            events = []
            for message in (self._view_state.plan, self._view_state.limits):
                if sent.get(message.topic) is not message:
                    sent[message.topic] = message
                    events.append((message.topic, message.model_dump_json()))
            events.append(("view", json.dumps(self._view_state.view(time.monotonic()))))
            text = "".join(f"event: {name}\ndata: {data}\n\n" for name, data in events)
            async with asyncio.timeout(_STALLED_S):
                await response.write(text.encode())
            await asyncio.sleep(_REFRESH_S)


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False
