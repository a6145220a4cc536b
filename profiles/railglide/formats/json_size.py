"""Refusing JSON that is too large, before it is parsed: 3 bytes of text can become 100."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from railglide.formats.contents import FormatError

MAX_PARSED_BYTES = 1_400_000_000  # 128 MB of a real map come to between 0.9 and 1.3 GB

# At most what CPython takes for a list, an object, a value in either, a field, and a string.
_BYTES = {"[": 96, "{": 184, ",": 40, ":": 48, '"': 56}
_CHUNK = 2**20  # characters


def check_json_size(text: str, most_values: int) -> None:
    marks = Counter[str]()
    for structure in _without_strings(text):
        marks.update({mark: structure.count(mark) for mark in _BYTES})
        if marks["["] + marks["{"] + marks[","] > most_values:  # each value follows one of these
            raise FormatError(f"it holds more than the limit of {most_values:,} values")
        if sum(_BYTES[mark] * count for mark, count in marks.items()) > MAX_PARSED_BYTES:
            raise FormatError(
                "its lists, objects and strings would take more than the limit of "
                f"{MAX_PARSED_BYTES / 1e9:g} GB of memory"
            )


def _without_strings(text: str) -> Iterator[str]:
    """In pieces, with one quotation mark in place of each string."""
    text, within = text.replace("\\\\", "").replace('\\"', ""), False
    for start in range(0, len(text), _CHUNK):
        parts = text[start : start + _CHUNK].split('"')
        yield '"'.join(parts[within::2])
        within ^= len(parts) % 2 == 0
