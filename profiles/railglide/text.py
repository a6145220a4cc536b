"""Users' text, made safe to show."""

from __future__ import annotations

import unicodedata


def printable(text: str) -> str:
    """Escape control characters other than the newline, since a terminal would act on them."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cs") else c for c in text
    )
