"""Traffic management for one train, over MQTT."""

from __future__ import annotations

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator

import aiomqtt
from lxml.builder import E

from railglide.errors import InputError
from railglide.formats.contents import FormatError
from railglide.formats.sfera import Element, parse_xml
from railglide.model.line import Restriction
from railglide_hil.ground.journey_xml import Dossier
from railglide_service.interface.messages import Journey, Limits
from railglide_service.runtime.connection import Broker, open_client, subscribe
from railglide_service.sfera import outgoing
from railglide_service.sfera.identity import DRIVING_MODES, QOS, root_topic

SEGMENTS_A_REPLY = 10
ACCEPT_TIMEOUT_S = 90.0
"""How long the train may take to accept a journey. A service started first is in retry back-off."""
_HEARD_KEPT = 1000


class Ground:
    """A SFERA ground side. `heard` holds the latest messages from the train.

    To inject a fault, set `rejecting` or `silent`, or put an SP_ID in `withheld`. A handshake
    must offer one of the driving `modes`.
    """

    def __init__(self, dossier: Dossier) -> None:
        self.dossier = dossier
        self.rejecting = self.silent = False
        self.modes = set(DRIVING_MODES)
        self.withheld: set[str] = set()
        self.heard: deque[Element] = deque(maxlen=_HEARD_KEPT)
        self._outbox: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue()
        self._devices: set[str] = set()
        self._in_use: str | None = None
        self._reported = asyncio.Event()
        self._booked: Journey | None = None

    @contextlib.asynccontextmanager
    async def serving(self, broker: Broker) -> AsyncIterator[None]:
        async with contextlib.AsyncExitStack() as stack:
            try:
                client = await stack.enter_async_context(open_client(broker, self._hear))
                await subscribe(client, f"{root_topic('B2G', self.dossier.run)}/+", QOS)
            except aiomqtt.MqttError as error:
                raise InputError(f"cannot use the broker at {broker}: {error}") from None
            stack.callback(asyncio.create_task(self._send(client)).cancel)
            yield

    def announce(self) -> None:
        """Send the dossier's journey as an update."""
        self._post("Event", E.G2B_EventPayload(self.dossier.journey()), None)

    def force(self, mode: str) -> None:
        """Change the driving mode of every device that has a session."""
        for device in self._devices:
            change = E.ForceDrivingModeChange(DAS_drivingMode=mode)
            self._post("Request", E.G2B_Request(change), device)

    async def dispatch(self, order: Journey | Limits) -> None:
        """Send changed times or restrictions, and wait until the train reports that it uses them.
        Raises `TimeoutError`."""
        if isinstance(order, Limits):
            limits = [Restriction(r.from_m, r.to_m, r.speed_ms) for r in order.restrictions]
            self.dossier.restrict(limits)
            self.announce()
        else:
            booked, self._booked = self._booked, order
            if booked:
                self._retime(booked, order)
                self.announce()
        async with asyncio.timeout(ACCEPT_TIMEOUT_S):
            while self._in_use != str(self.dossier.version):
                self._reported.clear()
                await self._reported.wait()

    def _retime(self, old: Journey, new: Journey) -> None:
        if len(old.stops) != len(new.stops) or old.passes != new.passes:
            raise InputError("the bench's ground side can change arrivals, but not stops or passes")
        moved = 0
        for before, stop in zip(old.stops[1:], new.stops[1:], strict=True):
            if later := round((stop.arrival or 0) - (before.arrival or 0)) - moved:
                self.dossier.retime(stop.position_m, later)
                moved += later

    async def _send(self, client: aiomqtt.Client) -> None:
        with contextlib.suppress(aiomqtt.MqttError):  # the run detects a lost broker itself
            while True:
                await client.publish(*await self._outbox.get(), QOS)

    def _hear(self, message: aiomqtt.Message) -> None:
        device = message.topic.value.rpartition("/")[2]
        try:
            root = parse_xml(message.payload)
        except FormatError:
            refusal = outgoing.refusal("G2B", "13", "The message is not well-formed XML")
            self._post("Reply", E.G2B_ReplyPayload(refusal), device)
            return
        self.heard.append(root)
        for used in root.iterfind("*/B2G_StatusReport/JP_InUse"):
            self._in_use = used.get("JP_Version")
            self._reported.set()
        if (body := self.answer(root, device)) is not None:
            header = root.find("MessageHeader")
            self._post("Reply", body, device, None if header is None else header.get("message_ID"))

    def answer(self, root: Element, device: str) -> Element | None:
        """The body of the reply to a message from the train, if it needs one."""
        if root.find("DAS_HandshakeRequest") is not None:
            offered = {e.get("DAS_drivingMode") for e in root.iter("DAS_OperatingModesSupported")}
            if self.rejecting or self.modes.isdisjoint(offered):
                return E.DAS_HandshakeReject(E.HandshakeRejectReason(outgoing.MODES_NOT_SUPPORTED))
            self._devices.add(device)
            selected = E.DAS_OperatingModeSelected(**outgoing.ARCHITECTURE)
            return E.DAS_HandshakeAcknowledgement(selected, reportingTime="PT10S")
        if root.find("*/SessionTermination") is not None:
            self._devices.discard(device)
            return E.G2B_ReplyPayload(E.G2B_MessageResponse(result="OK"))
        if root.find("B2G_Request") is None:
            return None
        if device not in self._devices:
            refusal = outgoing.refusal("G2B", outgoing.COULD_NOT_PROCESS, "No handshake yet")
            return E.G2B_ReplyPayload(refusal)
        dossier = self.dossier
        segments = [e.get("SP_ID") for e in root.iterfind("*/SP_Request")]
        segments = [name for name in segments if name not in self.withheld][:SEGMENTS_A_REPLY]
        trains = [e.get("TC_ID") for e in root.iterfind("*/TC_Request")]
        return E.G2B_ReplyPayload(
            *(dossier.journey() for _ in root.findall("*/JP_Request")[:1]),
            *dossier.parts("SegmentProfile", "SP_ID", segments),
            *dossier.parts("TrainCharacteristics", "TC_ID", trains),
        )

    def _post(
        self, kind: str, body: Element, device: str | None, answers: str | None = None
    ) -> None:
        """Publish to one device, or as an event to all devices."""
        if self.silent:
            return
        run = self.dossier.run
        parties = (self.dossier.manager, run.company)
        letter = outgoing.letter(f"G2B_{kind}", body, parties, "bench", answers)
        topic = f"{root_topic('G2B', run)}/{device}" if device else root_topic("event", run)
        self._outbox.put_nowait((topic, letter.data))
