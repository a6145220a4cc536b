"""The identifiers of a train, a segment and a set of train characteristics. All are text."""

from __future__ import annotations

from dataclasses import dataclass

from railglide.formats.sfera.elements import Element, child_text, text


@dataclass(frozen=True)
class TrainIdentification:
    company: str
    number: str
    start_date: str
    additional_number: str = ""


@dataclass(frozen=True)
class SegmentKey:
    """`zone` is the infrastructure manager. It and `minor` are empty if not given."""

    zone: str
    id: str
    major: str
    minor: str

    def __str__(self) -> str:
        return f"{self.id!r} version {self.major}.{self.minor}".rstrip(".")


@dataclass(frozen=True)
class TrainKey:
    """`owner` is the operator. `minor` is empty if not given."""

    owner: str
    id: str
    major: str
    minor: str


def train_identification(journey: Element) -> TrainIdentification:
    names = "teltsi_Company", "teltsi_OperationalTrainNumber", "teltsi_StartDate"
    paths = (f"TrainIdentification/*/{name}" for name in (*names, "AdditionalTrainNumber"))
    return TrainIdentification(*(child_text(journey, path) for path in paths))


def segment_key(element: Element) -> SegmentKey:
    zone = child_text(element, "SP_Zone/IM_ID") or child_text(element, "SP_Zone/NID_C")
    return SegmentKey(zone, text(element, "SP_ID"), *_version(element, "SP"))


def train_key(element: Element) -> TrainKey:
    owner = child_text(element, "TC_RU_ID")
    return TrainKey(owner, text(element, "TC_ID"), *_version(element, "TC"))


def _version(element: Element, kind: str) -> tuple[str, str]:
    return text(element, f"{kind}_VersionMajor"), element.get(f"{kind}_VersionMinor", "").strip()
