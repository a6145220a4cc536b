"""Results as JUnit XML, which build servers read."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree

from railglide.text import printable


def junit_xml(suite: str, cases: Sequence[tuple[str, Sequence[str]]]) -> bytes:
    """Each case is a name and its faults."""
    counts = {"tests": str(len(cases)), "failures": str(sum(bool(f) for _, f in cases))}
    root = ElementTree.Element("testsuites", counts)
    parent = ElementTree.SubElement(root, "testsuite", counts, name=suite, errors="0")
    for name, faults in cases:
        case = ElementTree.SubElement(parent, "testcase", classname=suite, name=_legal(name))
        if faults:
            failure = ElementTree.SubElement(case, "failure", message=_legal(faults[0]))
            failure.text = _legal("\n".join(faults))
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return xml + b"\n"


def _legal(text: str) -> str:
    """Replace what XML cannot hold: control characters, U+FFFE and U+FFFF."""
    return printable(text).translate({0xFFFE: 0xFFFD, 0xFFFF: 0xFFFD})
