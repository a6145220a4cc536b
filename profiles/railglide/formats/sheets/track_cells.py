"""What a cell says of the track: a chainage, a gradient, a radius, a yes or a no."""

from __future__ import annotations

import math
import re

from railglide.formats.schema import shown
from railglide.formats.sheets import units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.table import DASHES, Table

YES = ("yes", "y", "x", "true", "1", "✓", "ja", "oui")
NO = ("no", "n", "false", "0", "nein", "non", "none", *DASHES)

_CHAINAGE = re.compile(r"(-?)(?:[a-z]{0,3}k|km|ch)?\.? ?(\d+) ?\+ ?(\d+)([.,]\d+)?(?: ?m)?")
_MILES_CHAINS = re.compile(r"(\d+) ?(?:m|mi|miles?) ?(\d+(?:\.\d+)?) ?(ch|c|chains?|yd|y|yds)")
_ONE_IN = re.compile(r"([+−-]?) ?1 ?(?:in|:|/) ?(.+)")
_WAYS = {"up": 1, "rising": 1, "rise": 1, "r": 1, "down": -1, "falling": -1, "fall": -1, "f": -1}


def position(table: Table, row: Row, role: str) -> float:
    unit = table.columns[role].unit

    def parse(text: str) -> float:
        text = text.lower()
        if match := _CHAINAGE.fullmatch(text):
            rest = float(match[3] + (match[4] or "").replace(",", "."))
            sign = -1 if match[1] else 1
            if unit == "ft" and len(match[3]) == 2:  # survey stations of 100 ft
                return sign * (float(match[2]) * 100 + rest) * units.LENGTH["ft"]
            if unit in ("mi", "ft", "ch", "yd") or (len(match[3]) != 3 and "k" not in text):
                raise ValueError(f"{shown(text)} is ambiguous: write km+metres, as in K12+045")
            return sign * (float(match[2]) * 1000 + rest)
        if match := _MILES_CHAINS.fullmatch(text):
            part = units.LENGTH["ch" if match[3].startswith("c") else "yd"]
            return float(match[1]) * units.LENGTH["mi"] + float(match[2]) * part
        if not text:
            raise ValueError("the position is missing")
        text = table.text(row, role)
        if text[:2].lower() == "km":
            text = f"{text[2:].strip()} km"
        number, given = table.number(role, text, units.LENGTH)
        return number * units.LENGTH[given]

    metres = table.read(row, role, parse)
    if role == "position" and table.text(row, "chains"):
        metres += table.value(row, "chains", units.COUNT) * units.LENGTH["ch"]
    return round(metres, 6)


def gradient(table: Table, row: Row) -> float:
    def parse(text: str) -> float:
        if text.lower() in ("level", "flat", "l", "∞"):
            return 0.0
        body, _, word = text.rpartition(" ")
        way = _WAYS.get(word.lower())
        text = body if way else text
        way = way or _WAYS.get(table.text(row, table.has("side")).lower())
        if match := _ONE_IN.fullmatch(text.lower()):
            run, _ = table.number("gradient", match[2], units.COUNT)
            number, unit = -run if match[1] in ("-", "−") else run, units.ONE_IN
        else:
            number, unit = table.number("gradient", text, units.SLOPE)
        slope = 1 / number if unit == units.ONE_IN and number else number * units.SLOPE[unit]
        if way == 1 and slope < 0:
            raise ValueError(f"{shown(text)} cannot be both negative and rising")
        return way * abs(slope) if way else slope

    return table.read(row, "gradient", parse)


def curvature(table: Table, row: Row, role: str) -> float:
    text = table.text(row, role).lower()
    if text in ("straight", "tangent", "inf", "infinity", "∞", *NO) and text != "1":
        return 0.0
    radius = table.value(row, role, units.LENGTH)
    if table.text(row, table.has("side")).lower() in ("l", "left"):
        radius = -abs(radius)
    return 1 / radius if radius and math.isfinite(1 / radius) else 0.0


def inside(table: Table, row: Row, role: str) -> bool:
    """Whether a tunnel or neutral section holds from this row."""
    text = table.text(row, role).lower()
    if text in (*NO, "end", "exit", "out", "open"):
        return False
    if table.has("to", "length") or text in (*YES, "start", "begin", "entry", "in", "tunnel"):
        return True
    return table.refuse(row, role, f"expected yes or no, not {shown(text)}")
