"""A latitude or a longitude, in decimal degrees or in degrees, minutes and seconds."""

from __future__ import annotations

import re

from railglide.formats.schema import shown

_PART = r"(\d{1,3}(?:\.\d*)?)"
_WRITTEN = re.compile(
    rf"([nsew+-]?) ?{_PART}"
    rf"(?:[°º :] ?(?:{_PART}(?:['′ :] ?(?:{_PART}(?:\"|″|'')?)?)?)?)? ?([nsew]?)"
)
_RANGE = {"latitude": (90, "ns"), "longitude": (180, "ew")}


def parse_degrees(text: str, which: str) -> float:
    """`which` is "latitude" or "longitude". South and west are negative."""
    most, sides = _RANGE[which]
    try:
        degrees = float(text)
    except ValueError:
        match = _WRITTEN.fullmatch(text.strip().lower().replace(",", ".").replace("−", "-"))
        side = (match[1] + match[5]).lstrip("+") if match else "?"
        if not match or side not in ("", "-", *sides):
            raise ValueError(f"expected a {which} such as 50.8865, not {shown(text)}") from None
        degrees = sum(float(match[2 + k] or 0) / 60**k for k in range(3))
        degrees *= -1 if side in ("-", sides[1]) else 1
    if not abs(degrees) <= most:
        raise ValueError(f"a {which} is from −{most} to {most} degrees, not {shown(text)}")
    return degrees
