"""Untrusted XML, parsed within limits and with no DTD."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from lxml import etree

from railglide.formats.contents import FormatError

Element: TypeAlias = etree._Element

MAX_DEPTH = 32
_TOO_DEEP = f"it is nested deeper than the limit of {MAX_DEPTH} levels"
SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False}


def check_xml(data: bytes, most_elements: int) -> None:
    """A pass that builds nothing, and stops at a DTD before any of it is read."""
    try:
        etree.fromstring(data, etree.XMLParser(target=_Guard(most_elements), **SAFE))
    except etree.XMLSyntaxError as error:
        raise FormatError(f"it is not well-formed XML: {error.msg}") from None


def check_depth(data: bytes) -> None:
    """Quicker than `check_xml`, for XML that another parser is to read."""
    marks = np.frombuffer(data, np.uint8)
    opens = np.flatnonzero(marks[:-1] == ord("<"))
    after = marks[opens + 1]
    steps = np.select([after == ord("/"), (after == ord("?")) | (after == ord("!"))], [-1, 0], 1)
    empties = np.flatnonzero((marks[:-1] == ord("/")) & (marks[1:] == ord(">")))
    steps[np.maximum(opens.searchsorted(empties) - 1, 0)] = 0
    if len(steps) and steps.cumsum().max() > MAX_DEPTH:
        raise FormatError(_TOO_DEEP)


class _Guard:
    def __init__(self, most_elements: int) -> None:
        self._depth, self._count, self._most = 0, 0, most_elements

    def doctype(self, *_: object) -> None:
        raise FormatError("it has a DOCTYPE: DTDs and entities are refused")

    def start(self, tag: str, attributes: object) -> None:
        self._depth += 1
        self._count += 1
        if self._depth > MAX_DEPTH:
            raise FormatError(_TOO_DEEP)
        if self._count > self._most:
            raise FormatError(f"it has more than the limit of {self._most:,} elements")

    def end(self, tag: str) -> None:
        self._depth -= 1

    def close(self) -> None:
        return None


def elements_named(data: bytes, names: tuple[str, ...]) -> Iterator[Element]:
    """In any namespace, from XML that `check_xml` has passed. Each is freed after its turn."""
    tags = [f"{{*}}{name}" for name in names]
    try:
        for _, element in etree.iterparse(io.BytesIO(data), tag=tags, **SAFE):
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]
    except etree.XMLSyntaxError as error:
        raise FormatError(f"it is not well-formed XML: {error.msg}") from None


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]
