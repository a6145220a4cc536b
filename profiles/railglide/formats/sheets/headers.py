"""What a column's header says: its role and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from railglide.formats.schema import closest
from railglide.formats.sheets.units import unit_of
from railglide.formats.sheets.words import halves, may_translate, says, spellings, words_in

_FILLERS = frozenset(["the", "of", "max", "maximum", "track", "scheduled", "planned", "value"])
_ON_DATUM = re.compile(r"(?i)(m|ft) (a\.?s\.?l|a?msl|aod|above|nap|n?nn|nhn|ü)")
_SAID_BY_UNIT = {"km": "position", "mi": "position", "km/h": "speed", "mph": "speed"} | {
    "m": "distance",
    "‰": "gradient",
    "1 in N": "gradient",
    "kN": "force",
}

# Where the two languages of a header differ so, the more exact one holds.
_MORE_EXACT = {("speed", "limit"), ("name", "stop"), ("location", "stop"), ("force", "traction")}
_MORE_EXACT |= {("location", "position"), ("distance", "position"), ("distance", "from previous")}


class Header(NamedTuple):
    """`role` is empty for an unknown header. `meant` is then the header that it may misspell."""

    role: str
    unit: str | None = None
    meant: str | None = None


class Vocabulary:
    """Names, each with its spellings, to be found whatever their case and unit."""

    def __init__(self, names: Mapping[str, list[str]], fillers: frozenset[str]) -> None:
        self._fillers = fillers
        self._spelt = {
            "".join(words_in(spelling)): (name, spelling)
            for name, known in names.items()
            for spelling in known
        }
        words = (words_in(spelling)[0] for known in names.values() for spelling in known)
        self._openings = {word + plural for word in words for plural in ("", "s")}
        self._openings |= {*fillers, *_SAID_BY_UNIT}

    def find(self, text: str) -> Header:
        whole = self.in_one_language(text)
        return whole if whole.role else self._in_several(text) or whole

    def _in_several(self, text: str) -> Header | None:
        """The parts must agree. One in a script that we cannot read is taken to."""
        opening = re.match(r"\W*([A-Za-z][a-z]+) ", text)
        if opening and opening[1].lower() not in self._openings:  # a remark, in any row
            return None
        for parts in halves(text):
            first = self.in_one_language(parts[0])
            if not (first.role or may_translate(*parts) or unit_of(parts[0])):
                continue
            second = self.find(parts[1]) if first.role else self.in_one_language(parts[1])
            roles, units = {first.role, second.role} - {""}, {first.unit, second.unit} - {None}
            if not first.role and (unit := unit_of(parts[0])):  # as in "km / Chainage"
                roles, units = roles and roles | {_SAID_BY_UNIT.get(unit, "")}, units | {unit}
            roles -= {vague for vague, exact in _MORE_EXACT if exact in roles}
            unread = not second.role and not may_translate(*parts[::-1])
            if len(roles) == 1 and len(units) < 2 and not unread:
                return Header(roles.pop(), units.pop() if units else None)
        return None

    def in_one_language(self, text: str) -> Header:
        readings = _readings(text)
        for words, unit in readings:
            for kept in (words, [word for word in words if word not in self._fillers]):
                key = "".join(kept)
                plural = key.removesuffix("s") if len(key) > 3 and kept[-1] != "s" else key
                if found := self._spelt.get(key) or self._spelt.get(plural):
                    return Header(found[0], unit)
        return Header("", readings[-1][1])

    def meant(self, text: str) -> str | None:
        key = "".join(_readings(text)[-1][0])
        slip = closest(key, self._spelt, 0.8) if len(key) > 3 else None
        return self._spelt[slip][1] if slip else None


def _readings(text: str) -> list[tuple[list[str], str | None]]:
    """Each way to split a header into words and a unit. The last has the fewest words."""
    text = unicodedata.normalize("NFKC", text[:100]).strip("#*: ")
    tails: list[tuple[list[str], str | None]] = []
    for gap in re.finditer(r"[\s_/,(\[-]+|(?=[%‰])", text):
        if unit := unit_of(text[gap.end() :]):
            words = words_in(text[: gap.start()])
            tails.append((words[:-1] if words[-1:] == ["in"] else words, unit))
    readings = [(words_in(text), None), *tails[::-1]]
    if tails and text.endswith((")", "]", "%", "‰", "_s")):
        del readings[0]
    if notes := re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        parts = [part for note in notes for part in (note, *re.split("[,;]", note))]
        parts += [note.split()[0] for note in notes if _ON_DATUM.match(note)]
        unit = next(filter(None, map(unit_of, parts)), None)
        # An unknown remark is kept as the unit, so that numbers in the column are refused.
        before, *remarks, after = re.split(r"[()\[\],;]", text)
        words = [w for part in (*remarks, after) if not unit_of(part) for w in words_in(part)]
        changed = any(says(word, "changes") for word in words)
        if not tails:
            if unit and words_in(after):  # as in "Distance (m) from previous"
                readings.append((words_in(f"{before} {after}"), unit))
            if changed or not unit or re.search(r"down|fall|desc", text.lower()):
                unit = " ".join([*notes, after.strip()] if changed else notes).strip()
            readings.append((words_in(re.split(r"[(\[]", text)[0]), unit))
    return readings


_COLUMNS = Vocabulary(spellings("columns"), _FILLERS)


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    header = _COLUMNS.find(text)
    if (unit := unit_of(text)) in _SAID_BY_UNIT:
        return Header(_SAID_BY_UNIT[unit or ""], unit)
    if header.role == "radius" and "degree" in text.lower():
        return Header("radius", "deg")
    if header.role in ("position", "from", "to") and not header.unit:
        # "From km" and "Milepost" name their unit.
        for pattern, implied in (
            (r"(?<![a-z])(km|kp|pk)(?![a-z])|[kh]ilomet|里程|キロ", "km"),
            (r"mile|(?<![a-z])m\.?p(?![a-z])", "mi"),
        ):
            if re.search(pattern, text.lower()):
                return Header(header.role, implied)
    return header


def misspelt(text: str) -> Header:
    """The known header that an unknown header resembles, if any."""
    meant = _COLUMNS.meant(text)
    return Header(parse_header(meant).role, None, meant) if meant else Header("")
