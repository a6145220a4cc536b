"""Users' text, made safe to show."""

from __future__ import annotations

import unicodedata


def printable(text: str) -> str:
    """Spell out control characters other than the newline, which a terminal would obey."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cs") else c for c in text
    )
