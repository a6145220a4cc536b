"""What both kinds of file share: lists of named entries, which may have fields of their own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from railglide.formats.contents import FormatError
from railglide.formats.schema import Name, Schema, closest, shown, validate
from railglide.formats.source import Source

MAX_ENTRIES = 2_000

_NO_BEARING = ("uuid", "picture")
_MAX_UNKNOWN = 50


class NamedEntry(Schema):
    name: Name | None = None
    id: Name | None = None


_Entry = TypeVar("_Entry", bound=NamedEntry)


def entries(source: Source, key: str, kind: type[_Entry]) -> list[_Entry]:
    """The schema allows unknown fields, so only a likely misspelling is refused."""
    rows = source.fields.get(key)
    if not isinstance(rows, list) or not 0 < len(rows) <= MAX_ENTRIES:
        raise FormatError(f"{key}: expected a list of 1 to {MAX_ENTRIES:,} entries")
    known, found = kind.field_names(), []
    ignored: set[str] = set()
    for index, row in enumerate(rows):
        place = f"{key}[{index}]"
        if not isinstance(row, dict):
            raise FormatError(f"{place}: expected a block of named fields")
        for name in sorted(row.keys() - {*known, *_NO_BEARING} - ignored):
            if match := closest(name, [k for k in known if k not in row], cutoff=0.8):
                raise FormatError(f"{place}: unknown field {shown(name)}: did you mean {match!r}?")
            ignored.add(name)
            if len(ignored) > _MAX_UNKNOWN:
                raise FormatError(f"{place}: too many unknown fields, such as {shown(name)}")
        try:
            found.append(validate(kind, {name: row[name] for name in known if name in row}))
        except FormatError as error:
            raise FormatError(f"{place}.{error}") from None
    if ignored:
        source.warn(f"{key}: ignored as unknown: {', '.join(map(shown, sorted(ignored)))}")
    return found


def first_of(source: Source, key: str, found: Sequence[_Entry]) -> _Entry:
    if len(found) > 1:
        first, *others = (shown(entry.id or entry.name) for entry in found[:6])
        source.warn(
            f"{key}: only the first of {len(found)} is read, {first}. To use another "
            f"({', '.join(others)}{', …' if len(found) > 6 else ''}), move it to the top"
        )
    return found[0]
