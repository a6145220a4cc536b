"""The number in a cell, whichever way its decimals and thousands are marked."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from railglide.formats.schema import shown, to_number
from railglide.formats.sheets.cells import Exact
from railglide.formats.sheets.units import unit_of

_NUMBER = re.compile(r"([+-]?) ?([.,]?\d(?:[\d.,]|[ '\u2019](?=\d{3}))*)(e[+-]?\d+)? ?(.*)", re.I)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '\u2019]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '\u2019]\d{3})+)(,\d*)?"),
}
_SMALL_UNITS = ("m", "ft", "yd", "kg", "N", "W", "kW", "lbf", "s")


@lru_cache(maxsize=4096)
def _parts(text: str) -> re.Match[str] | None:
    # Only the full-width forms are folded: 10² must not become 102.
    text = re.sub("[\uff01-\uff5e]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
    return _NUMBER.fullmatch(text.replace("−", "-").replace("–", "-"))


@lru_cache(maxsize=4096)
def _marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(digits)]


def is_number(text: str) -> bool:
    match = _parts(text)
    return bool(match and not match[4])


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks that these cells show unambiguously."""
    found = set()
    for cell in {c for c in cells if not isinstance(c, Exact) and ("." in c or "," in c)}:
        match = _parts(cell)
        if match and (not match[4] or unit_of(match[4])) and len(marks := _marks(match[2])) == 1:
            found.add(marks[0])
    return frozenset(found)


def read_number(
    text: str, unit: str | None, marks: frozenset[str], delimiter: str
) -> tuple[float, str | None]:
    """The number and its unit (default: `unit`). `marks` are the decimal marks of nearby cells."""
    if text.isdecimal():
        return to_number(text), unit
    match = _parts(text)
    if not match or not _marks(match[2]) or (match[4] and not unit_of(match[4])):
        raise ValueError(f"expected a number, not {shown(text)}")
    sign, digits, exponent, rest = match.groups()
    unit = unit_of(rest) if rest else unit
    mark = _marks(digits)[0]
    if _EITHER.fullmatch(digits) and not isinstance(text, Exact) and not exponent:
        mark = next(iter(marks)) if len(marks) == 1 else _usual_mark(digits, unit, delimiter)
    plain = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
    return to_number(sign + plain + (exponent or "")), unit


def _usual_mark(digits: str, unit: str | None, delimiter: str) -> str:
    """The decimal mark if no other cell shows it. The delimiter and the unit must agree on it."""
    small = unit in _SMALL_UNITS
    if "." in digits and (delimiter == "," or not small):
        return "."
    if "," in digits and delimiter == "," and small:
        return "."
    if "," in digits and delimiter == ";" and not small:
        return ","
    whole = re.sub("[.,]", "", digits)
    raise ValueError(
        f"{digits} is ambiguous: its mark may set off thousands or decimals. "
        f"Write {whole} or {digits}0"
    )
