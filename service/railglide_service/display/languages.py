"""The page's words, which are data: one file in `words/` for each language."""

from __future__ import annotations

import json
from importlib import resources

from railglide.errors import InputError


def all_words() -> dict[str, dict[str, str]]:
    files = (resources.files("railglide_service.display") / "words").iterdir()
    return {
        file.name.removesuffix(".json"): json.loads(file.read_bytes())["words"]
        for file in sorted(files, key=lambda file: file.name)
        if file.name.endswith(".json")
    }


def language_named(name: str) -> str:
    """Of a tag such as `de`, `de-CH` or `de_CH.UTF-8`."""
    language, known = name.strip().lower().replace("_", "-").partition("-")[0], all_words()
    if language not in known:
        raise InputError(f"--language {name!r} is not known: give one of {', '.join(known)}")
    return language


def words_module(language: str | None) -> bytes:
    """As a script, so that the page has its words before it draws anything."""
    words = json.dumps(all_words(), ensure_ascii=False)
    return (
        f"export const CHOSEN = {json.dumps(language)};\nexport const WORDS = {words};\n".encode()
    )
