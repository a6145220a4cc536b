"""What a cell says of the track: a chainage, a gradient, a radius, a yes or a no."""

from __future__ import annotations

import math
import re

from railglide.formats.schema import shown
from railglide.formats.sheets import units
from railglide.formats.sheets.cells import Exact, Row
from railglide.formats.sheets.table import DASHES, Table
from railglide.formats.sheets.words import meanings_of, says

_CHAINAGE = re.compile(r"(-?)(?:[a-z]{0,3}k|km|ch)?\.? ?(\d+) ?\+ ?(\d+)([.,]\d+)?(?: ?m)?")
_HECTOMETRES = re.compile(r"(?:km ?)?(\d+[.,]\d) ?\+ ?(\d\d?(?:[.,]\d+)?)")  # 12,3+45
_KM_METRES = re.compile(r"(\d+) ?km? ?(\d{1,3}(?:\.\d+)?) ?m")  # 12k345m
_MILES_CHAINS = re.compile(r"(\d+) ?(?:m|mi|miles?) ?(\d+(?:\.\d+)?) ?(ch|c|chains?|yd|y|yds)")
_ONE_IN = re.compile(r"([+−-]?) ?1 ?(?:in|:|/) ?(.+)")
_WORD_BESIDE = re.compile(r"([^\W\d]+) ?(\d.*)|(.*\d ?[%‰]?) ?([^\W\d]+)")
_CHORD_M = 30.48  # a degree of curve is the angle under a chord of 100 ft
_SIGNS = {"rising": 1, "up": 1, "falling": -1, "down": -1}


def is_yes(text: str) -> bool:
    return says(text, "yes")


def is_no(text: str) -> bool:
    return says(text, "no") or text in DASHES


def position(table: Table, row: Row, role: str) -> float:
    def parse(text: str) -> float:
        if not text:
            raise ValueError("the position is missing")
        if (metres := _in_two_parts(text, table.columns[role].unit)) is not None:
            return metres
        if text[:2].lower() == "km":
            text = f"{text[2:].strip()} km"
        number, given = table.number(role, text, units.LENGTH)
        return number * units.LENGTH[given]

    metres = table.read(row, role, parse)
    for rest, unit in (("chains", "ch"), ("yards", "yd")):  # beside a column of miles
        if role == "position" and table.text(row, rest):
            metres += table.value(row, rest, units.COUNT) * units.LENGTH[unit]
    return round(metres, 6)


def _in_two_parts(written: str, unit: str | None) -> float | None:
    text = written.lower()
    if match := _CHAINAGE.fullmatch(text):
        rest = float(match[3] + (match[4] or "").replace(",", "."))
        sign = -1 if match[1] else 1
        if unit == "ft" and len(match[3]) == 2:  # survey stations of 100 ft
            return sign * (float(match[2]) * 100 + rest) * units.LENGTH["ft"]
        if unit in ("mi", "ft", "ch", "yd") or (len(match[3]) != 3 and "k" not in text):
            raise ValueError(
                f"{shown(text)} is ambiguous: write km+metres, as in K12+045, "
                "or add (ft) to the header"
            )
        return sign * (float(match[2]) * 1000 + rest)
    if match := _HECTOMETRES.fullmatch(text) or _KM_METRES.fullmatch(text):
        km, metres = (float(part.replace(",", ".")) for part in match.groups())
        return km * 1000 + metres
    if match := _MILES_CHAINS.fullmatch(text):
        part = units.LENGTH["ch" if match[3].startswith("c") else "yd"]
        return float(match[1]) * units.LENGTH["mi"] + float(match[2]) * part
    if unit == units.MILES_CHAINS:
        # A spreadsheet drops the last zero of 15.70.
        match = re.fullmatch(r"(\d+)(?:[.,:-]([0-7]\d?))?", text)
        if not match or (len(match[2] or "00") == 1 and not isinstance(written, Exact)):
            raise ValueError(f"expected miles and 00 to 79 chains, as in 12.05, not {shown(text)}")
        chains = int((match[2] or "").ljust(2, "0"))
        return int(match[1]) * units.LENGTH["mi"] + chains * units.LENGTH["ch"]
    return None


def _less_word(text: str, *meanings: str) -> tuple[str, str | None]:
    """The number in a cell such as "600L" or "1 in 200 F", and which meaning its word has."""
    match = _WORD_BESIDE.fullmatch(text)
    said = meanings_of(match[1] or match[4]).intersection(meanings) if match else None
    return ((match[2] or match[3]).strip(), min(said)) if match and said else (text, None)


def gradient(table: Table, row: Row) -> float:
    def parse(text: str) -> float:
        if says(text, "level"):
            return 0.0
        text, word = _less_word(text, *_SIGNS)
        if match := _ONE_IN.fullmatch(text.lower()):
            run, _ = table.number("gradient", match[2], units.COUNT)
            number, unit = -run if match[1] in ("-", "−") else run, units.ONE_IN
        else:
            number, unit = table.number("gradient", text, units.SLOPE)
        slope = 1 / number if unit == units.ONE_IN and number else number * units.SLOPE[unit]
        way = _SIGNS[word] if word else _way_beside(table, row, slope)
        if way == 1 and slope < 0:
            raise ValueError(f"{shown(text)} cannot be both negative and rising")
        return way * abs(slope) if way else slope

    return table.read(row, "gradient", parse)


def _way_beside(table: Table, row: Row, slope: float) -> int | None:
    if not table.has("rise") or not slope:
        return None
    text = table.text(row, "rise")
    word = next((word for word in _SIGNS if says(text, word)), None)
    if word is None and slope > 0:
        table.refuse(row, "rise", f"expected rising or falling, not {shown(text)}")
    return _SIGNS[word] if word else None


def curvature(table: Table, row: Row, role: str) -> float:
    def parse(text: str) -> float:
        if says(text, "straight") or is_no(text):
            return 0.0
        text, hand = _less_word(text, "left", "right")
        if table.columns[role].unit == "deg":
            degrees = table.number(role, text.rstrip("°"), units.COUNT)[0]
            bend = math.sin(math.radians(degrees) / 2) / (_CHORD_M / 2)
        else:
            number, unit = table.number(role, text, units.LENGTH)
            bend = 1 / (number * units.LENGTH[unit]) if abs(number) > 1e-100 else 0.0
        left = hand == "left" or says(table.text(row, table.has("hand")), "left")
        return -abs(bend) if left else bend

    return table.read(row, role, parse)


def inside(table: Table, row: Row, role: str) -> bool:
    """Whether a tunnel or neutral section holds from this row."""
    text = table.text(row, role).lower()
    if is_no(text) or text in ("end", "exit", "out", "open"):
        return False
    if (
        table.has("to", "length")
        or is_yes(text)
        or text in ("start", "begin", "entry", "in", "tunnel")
    ):
        return True
    return table.refuse(row, role, f"expected yes or no, not {shown(text)}")
