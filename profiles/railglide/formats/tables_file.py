"""A tables file as a source of the line and train that it was built for."""

from __future__ import annotations

import hashlib

from railglide.formats.contents import Contents
from railglide.formats.source import Source


def read(source: Source) -> Contents | None:
    if source.is_text:
        return None
    # Imported late, because the tables module loads the compiled planner.
    from railglide.tables.file import decode_tables, looks_like_tables, version_of

    if not looks_like_tables(source.data):
        return None
    tables = decode_tables(source.data, source.name)
    kind = f"Railglide tables, version {version_of(source.data)}"
    digest = hashlib.sha256(source.data).hexdigest()
    return Contents(kind, tables.line, tables.train, tables=tables, tables_sha256=digest)
