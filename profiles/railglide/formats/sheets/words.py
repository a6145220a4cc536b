"""The vocabulary in `words.yaml`, and how text is matched against it."""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import yaml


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
    return _meanings(section).get(_key(text), frozenset())


def says(text: str, meaning: str) -> bool:
    return meaning in meanings_of(text)
