"""The vocabulary in `words.yaml`, and how text is matched against it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import yaml

_MOST_GAPS = 12  # in a header that is said twice, with its unit each time
_LONGEST_PAIR = 30  # characters, of a cell's word in two languages
_LATIN = r"A-Za-z\u00c0-\u024f"
_LETTER = r"[^\W\d_]"
_NUMBERED = re.compile(r"\d\d")  # a value or a remark, and no header
_GAP = re.compile(
    rf"[\s_/\\|,;:·(\[–—-]+|(?<=[{_LATIN})\]])(?![{_LATIN}])(?={_LETTER})"
    rf"|(?<={_LETTER}|[)\]])(?<![{_LATIN}])(?=[{_LATIN}])|(?<=[a-z])(?=[A-Z])"
)


@cache
def _sections() -> dict[str, Any]:
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    return dict(yaml.load(Path(__file__).with_suffix(".yaml").read_bytes(), loader))


def spellings(section: str) -> dict[str, list[str]]:
    """Of each meaning in a section, in all languages."""
    return {
        meaning: [
            spelt
            for listed in languages.values()
            for pattern in listed.split(",")
            for spelt in _expanded(pattern)
        ]
        for meaning, languages in _sections()[section].items()
    }


def unit_spellings() -> dict[str, list[str]]:
    return {unit: listed.split() for unit, listed in _sections()["units"].items()}


def _expanded(pattern: str) -> list[str]:
    parts = re.split(r"\{(.*?)\}", pattern)
    choices = (part.split("|") if odd % 2 else [part] for odd, part in enumerate(parts))
    return [" ".join("".join(chosen).split()) for chosen in product(*choices)]


def words_in(text: str) -> list[str]:
    """In lower case, and without accents or punctuation."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())


def halves(text: str) -> Iterator[tuple[str, str]]:
    """Each way in which a text may say one thing in two languages, with or without a separator."""
    gaps = [] if _NUMBERED.search(text[:100]) else list(_GAP.finditer(text[:100]))
    for gap in gaps[::-1] if len(gaps) <= _MOST_GAPS else ():
        parts = text[: gap.start()], text[gap.end() : 100]
        if all(re.search(_LETTER, part) for part in parts):
            yield parts


def may_translate(unknown: str, known: str) -> bool:
    """Whether a text in a script that we cannot read may say what the Latin word beside it does.
    A symbol such as h is too short to tell."""
    foreign, latin = (re.split(r"[(\[]", text)[0] for text in (unknown, known))
    is_foreign = re.search(_LETTER, foreign) and not re.search(rf"[{_LATIN}\d]", foreign)
    qualifies = is_foreign and (meanings_of(foreign) or meanings_of(foreign, "per"))
    return bool(is_foreign and not qualifies and re.search(rf"[{_LATIN}]{{3}}", latin))


def _key(text: str) -> str:
    return "".join(words_in(text)) or text.strip()


@cache
def _meanings(section: str) -> dict[str, frozenset[str]]:
    found: dict[str, set[str]] = {}
    for meaning, known in spellings(section).items():
        for spelt in known:
            found.setdefault(_key(spelt), set()).add(meaning)
    return {key: frozenset(meanings) for key, meanings in found.items()}


@lru_cache(maxsize=4096)
def meanings_of(text: str, section: str = "cells") -> frozenset[str]:
    """A word may have several: R is both rising and right. A signed number has none."""
    if re.match(r"[-+−.]\d|\d[.,]", text):
        return frozenset()
    known, none = _meanings(section), frozenset[str]()
    if found := known.get(_key(text)):
        return found
    parts = halves(text) if len(text) <= _LONGEST_PAIR else ()
    twice = (known.get(_key(a), none) & known.get(_key(b), none) for a, b in parts)
    return next(filter(None, twice), none)


def says(text: str, meaning: str) -> bool:
    return meaning in meanings_of(text)
