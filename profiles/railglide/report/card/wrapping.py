"""Breaking text into lines, also where it has no spaces."""

from __future__ import annotations

import re

from rich.cells import cell_len, chop_cells

_HAN, _CLOSING = "\u3400-\u9fff", "\u3001\u3002\uff09\uff0c\uff1a\uff1b"
# A line may end after a space or a Chinese character, but may not begin with a closing mark.
_BREAK = re.compile(f"(?<=[ {_HAN}{_CLOSING}])(?![ {_CLOSING}])")


def wrapped(text: str, letters: int) -> list[str]:
    """A Chinese character is as wide as two letters."""
    lines = [""]
    for word in _BREAK.split(text):
        for piece in chop_cells(word, letters):
            if lines[-1] and cell_len((lines[-1] + piece).rstrip(" ")) > letters:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip(" ") for line in lines]
