"""The XML that the train sends. The order of elements is the schema's."""

from __future__ import annotations

import re
import time
import uuid
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from lxml import etree
from lxml.builder import E

from railglide.formats.sfera import Assembled, Element, SegmentKey, TrainKey
from railglide.units import KMH
from railglide_service.interface.messages import Advice, State
from railglide_service.sfera.identity import Identity, TrainRun

ARCHITECTURE = {"DAS_architecture": "BoardAdviceCalculation", "DAS_connectivity": "Connected"}
COULD_NOT_PROCESS = "50"
INCONSISTENT_DATA = "53"
MODES_NOT_SUPPORTED = "Driving Modes not supported"

_UUID = re.compile(r"[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}", re.I | re.A)


class Letter(NamedTuple):
    id: str
    data: bytes


def letter(
    kind: str, body: Element, parties: tuple[str, str], device: str, answers: str | None = None
) -> Letter:
    """A whole message of a `kind` such as B2G_Request, from the first party to the second."""
    identifier = str(uuid.uuid4())
    header = E.MessageHeader(
        E.Sender(parties[0]),
        E.Recipient(parties[1]),
        SFERA_version="4.00",
        message_ID=identifier,
        timestamp=stamp(time.time()),
        sourceDevice=device,
    )
    if answers and _UUID.fullmatch(answers):
        header.set("correlation_ID", answers)
    root = E(f"SFERA_{kind}Message", header, body)
    return Letter(identifier, etree.tostring(root, encoding="UTF-8", xml_declaration=True))


def stamp(unix: float) -> str:
    return datetime.fromtimestamp(round(unix), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def request(who: Identity, body: Element) -> Letter:
    return letter("B2G_Request", body, (who.run.company, who.recipient), who.device)


def event(who: Identity, content: Element) -> Letter:
    body = E.B2G_EventPayload(content)
    return letter("B2G_Event", body, (who.run.company, who.recipient), who.device)


def reply(who: Identity, content: Element, answers: str | None) -> Letter:
    body = E.B2G_ReplyPayload(content)
    return letter("B2G_Reply", body, (who.run.company, who.recipient), who.device, answers)


def handshake(mode: str, reports: bool) -> Element:
    modes = E.DAS_OperatingModesSupported(DAS_drivingMode=mode, **ARCHITECTURE)
    return E.DAS_HandshakeRequest(modes, statusReportsEnabled=str(reports).lower())


def journey_request(run: TrainRun) -> Element:
    return E.B2G_Request(E.JP_Request(_train(run)))


def segment_request(keys: Iterable[SegmentKey], recipient: str) -> Element:
    return E.B2G_Request(
        *(E.SP_Request(_zone(k, recipient), SP_ID=k.id, **_version("SP", k)) for k in keys)
    )


def train_request(keys: Iterable[TrainKey], company: str) -> Element:
    return E.B2G_Request(
        *(
            E.TC_Request(E.TC_RU_ID(k.owner or company), TC_ID=k.id, **_version("TC", k))
            for k in keys
        )
    )


def status_report(
    who: Identity,
    plan: Assembled | None,
    version: int | None,
    state: State | None,
    advice: Advice | None,
) -> Element:
    """As much as is known of where the train is, when it will arrive, and by which journey."""
    report = E.B2G_StatusReport(_train(who.run))
    if plan and state:
        report.extend(_whereabouts(who.recipient, plan, state, advice))
    if version is not None:
        report.append(E.JP_InUse(JP_Version=str(version)))
    return report


def driving_mode(mode: str) -> Element:
    return E.Reported_DAS_DrivingMode(DAS_drivingMode=mode)


def termination(reason: str) -> Element:
    return E.SessionTermination(sessionTerminationReason=reason)


def refusal(way: str, code: str, text: str) -> Element:
    """`way` is B2G or G2B."""
    error = E(f"{way}_Error", E.AdditionalInfo(language="en", text=text), errorCode=code)
    return E(f"{way}_MessageResponse", error, result="ERROR")


def _whereabouts(
    recipient: str, plan: Assembled, state: State, advice: Advice | None
) -> Iterable[Element]:
    head = state.position_m
    segment = next((s for s in plan.segments if 0 <= head - s.start <= s.length), None)
    if segment is None:
        return
    yield E.PositionSpeed(
        _zone(segment.key, recipient),
        SP_ID=segment.key.id,
        location=f"{segment.location(head):.1f}",
        speed=f"{abs(state.speed_ms) / KMH:.1f}",
    )
    if behind := [point for point in plan.points if point.position <= head]:
        yield E.PreviousTimingPoint(_zone(behind[-1].segment, recipient), TP_ID=behind[-1].id)
    # At a stand, it is ambiguous which stop the advice refers to.
    if advice is None or advice.action == "wait":
        return
    stops = (point for point in plan.points[1:] if point.stops)
    for point, call in zip(stops, plan.timetable.calls[1:], strict=True):
        if point.position > head and call.arrival is not None:
            arrival = (plan.timetable.epoch or 0.0) + call.arrival + advice.arrival_error_s
            yield E.TimingPointEstimation(
                _zone(point.segment, recipient), TP_ID=point.id, forecastedArrival=stamp(arrival)
            )
            return


def _train(run: TrainRun) -> Element:
    parts = [E.teltsi_Company(run.company), E.teltsi_OperationalTrainNumber(run.number)]
    if run.additional:
        parts.append(E.AdditionalTrainNumber(run.additional))
    return E.TrainIdentification(E.OTN_ID(*parts, E.teltsi_StartDate(run.day)))


def _zone(key: SegmentKey, recipient: str) -> Element:
    return E.SP_Zone(E.IM_ID(key.zone or recipient))


def _version(kind: str, key: SegmentKey | TrainKey) -> dict[str, str]:
    parts = {f"{kind}_VersionMajor": key.major, f"{kind}_VersionMinor": key.minor}
    return {name: value for name, value in parts.items() if value}
