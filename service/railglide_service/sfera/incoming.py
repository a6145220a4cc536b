"""A message from the ground, reduced to what the session acts on."""

from __future__ import annotations

from dataclasses import dataclass

from railglide.formats import sfera
from railglide.formats.contents import FormatError
from railglide.formats.sfera.elements import duration
from railglide_service.sfera.outgoing import ARCHITECTURE, INCONSISTENT_DATA, MODES_NOT_SUPPORTED

_KINDS = {f"SFERA_G2B_{kind}Message": kind for kind in ("Reply", "Event", "Request")}


@dataclass(frozen=True)
class Terms:
    """The timing parameters of an accepted handshake, in seconds."""

    report_every: float | None
    least_retry: float | None


@dataclass(frozen=True)
class Incoming:
    """`kind` is Reply, Event or Request. `refusal` puts a rejection or an error into words.
    `refuses_mode` says that, as the answer to a handshake, it may be due to the driving mode."""

    kind: str
    id: str | None
    answers: str | None
    terms: Terms | None
    refusal: str | None
    error_code: str | None
    refuses_mode: bool
    request: str | None
    journey: sfera.JourneyProfile | None
    segments: dict[sfera.SegmentKey, sfera.Segment]
    trains: dict[sfera.TrainKey, sfera.Characteristics]


def read(root: sfera.Element) -> Incoming:
    """Raises `FormatError`."""
    header = root.find("MessageHeader")
    if root.tag not in _KINDS or header is None:
        raise FormatError(f"{root.tag!r:.60} is not a SFERA message from the ground, with a header")
    accepted, asked = root.find("DAS_HandshakeAcknowledgement"), root.find("G2B_Request/*")
    refusal, error = _refusal(root), root.find("*/G2B_MessageResponse/G2B_Error")
    terms = None
    if accepted is not None and refusal is None:
        terms = Terms(
            duration(accepted, "reportingTime"), duration(accepted, "timeout_ATOTS_Response")
        )
    code = None if error is None else error.get("errorCode")
    reasons = [(e.text or "").strip() for e in root.iterfind("*/HandshakeRejectReason")]
    rejected = root.find("DAS_HandshakeReject") is not None
    return Incoming(
        _KINDS[root.tag],
        header.get("message_ID"),
        header.get("correlation_ID"),
        terms,
        refusal,
        code,
        # SBB's mock answers a mode that it does not know with an error.
        code == INCONSISTENT_DATA or MODES_NOT_SUPPORTED in reasons or (rejected and not reasons),
        None if asked is None else asked.tag,
        sfera.journey_in(root),
        sfera.segments_in(root),
        sfera.characteristics_in(root),
    )


def _refusal(root: sfera.Element) -> str | None:
    if (rejection := root.find("DAS_HandshakeReject")) is not None:
        reasons = ", ".join(e.text or "" for e in rejection.iterfind("HandshakeRejectReason"))
        return f"the ground rejected the handshake: {reasons or 'no reason given'!r:.200}"
    chosen = root.find("DAS_HandshakeAcknowledgement/DAS_OperatingModeSelected")
    if chosen is not None and chosen.get("DAS_architecture") != ARCHITECTURE["DAS_architecture"]:
        return f"the ground chose {chosen.get('DAS_architecture')!r:.60}, which was not offered"
    response = root.find("*/G2B_MessageResponse[@result='ERROR']")
    if response is None:
        return None
    codes = " ".join(error.get("errorCode", "") for error in response.iterfind("G2B_Error"))
    texts = sorted(response.iterfind("*/AdditionalInfo"), key=lambda e: e.get("language") != "en")
    words = f": {texts[0].get('text', '')!r:.200}" if texts else ""
    return f"the ground reports error {codes!r:.40}{words}"
