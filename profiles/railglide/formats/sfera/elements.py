"""Safe parsing of untrusted XML, and of the values of its attributes."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from datetime import UTC, datetime
from typing import TypeAlias

from lxml import etree

from railglide.formats.contents import FormatError
from railglide.formats.schema import shown
from railglide.formats.source import MAX_TEXT_BYTES
from railglide.formats.xml_stream import SAFE, check_xml

Element: TypeAlias = etree._Element

MAX_ELEMENTS = 500_000
MAX_LOCATION_M = 1e7

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,6})M)?(?:(\d{1,7}(?:\.\d+)?)S)?)?"
)


def parse_xml(data: bytes) -> Element:
    """The root of a document, which may have no DTD and so no entities of its own."""
    if len(data) > MAX_TEXT_BYTES:
        raise FormatError(f"it is larger than the limit of {MAX_TEXT_BYTES // 2**20} MB")
    check_xml(data, MAX_ELEMENTS)
    try:
        return etree.fromstring(
            data, etree.XMLParser(remove_comments=True, remove_pis=True, **SAFE)
        )
    except etree.XMLSyntaxError as error:
        raise FormatError(f"it is not well-formed XML: {error.msg}") from None


def payloads(root: Element, tag: str) -> list[Element]:
    """The matching elements of a message or a bare payload, or the root itself if it matches."""
    return [root] if root.tag == tag else [*root.iterfind(tag), *root.iterfind(f"*/{tag}")]


def fault(element: Element, name: str, cause: str) -> FormatError:
    return FormatError(f"line {element.sourceline}, {element.tag}/@{name}: {cause}")


def child_text(element: Element, path: str) -> str:
    return str(element.findtext(path) or "").strip()


def text(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise fault(element, name, "it is missing")
    return str(value).strip()


def choice(element: Element, name: str, known: Collection[str], default: str | None = None) -> str:
    if default is not None and element.get(name) is None:
        return default
    value = text(element, name)
    if value not in known:
        raise fault(element, name, f"expected one of {', '.join(known)}, not {shown(value)}")
    return value


def flag(element: Element, name: str) -> bool:
    return choice(element, name, ("true", "false", "1", "0"), "false") in ("true", "1")


def number(element: Element, name: str, low: float = 0.0, high: float = MAX_LOCATION_M) -> float:
    written = text(element, name)
    value = float(written) if _NUMBER.fullmatch(written) else math.nan
    if not low <= value <= high:
        raise fault(
            element, name, f"expected a number from {low:.10g} to {high:.10g}, not {shown(written)}"
        )
    return value


def optional_number(
    element: Element, name: str, low: float = 0.0, high: float = MAX_LOCATION_M
) -> float | None:
    return None if element.get(name) is None else number(element, name, low, high)


def moment(element: Element, name: str) -> float | None:
    """An attribute as Unix time. A time without a zone is UTC, as all SFERA's times are."""
    if element.get(name) is None:
        return None
    written = text(element, name)
    try:
        value = datetime.fromisoformat(written if "T" in written else "")
        return value.replace(tzinfo=value.tzinfo or UTC).astimezone(UTC).timestamp()
    except (ValueError, OverflowError):
        raise fault(
            element, name, f"expected a time such as 2030-05-17T10:52:00Z, not {shown(written)}"
        ) from None


def duration(element: Element, name: str) -> float | None:
    """A duration attribute, in seconds."""
    if element.get(name) is None:
        return None
    written = text(element, name)
    match = _DURATION.fullmatch(written)
    if not match or not any(match.groups()):
        raise fault(element, name, f"expected a duration such as PT1M30S, not {shown(written)}")
    sizes = (86_400, 3600, 60, 1)
    return sum(float(part or 0) * size for part, size in zip(match.groups(), sizes, strict=True))


def parameters(element: Element) -> tuple[str, dict[str, Element]]:
    """The group of a network-specific element, and its parameters by name."""
    found = element.iterfind("NetworkSpecificParameter")
    return child_text(element, "NSP_GroupName"), {e.get("name", "").strip(): e for e in found}


def extent(element: Element) -> tuple[float, float]:
    """Where an area starts and ends. An end that runs on into another segment is infinite."""
    kinds = ("StartsEnds", "Starts", "Ends", "WholeSP")
    kind = choice(element, "startEndQualifier", kinds, "StartsEnds")
    start = number(element, "startLocation") if "Starts" in kind else -math.inf
    end = number(element, "endLocation") if "Ends" in kind else math.inf
    return min(start, end), max(start, end)
