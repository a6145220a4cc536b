"""Which build this is, told from its files, since an install has no git."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata, util
from pathlib import Path

_PACKAGES = ("railglide", "railglide_service", "railglide_hil")
_DIGEST_DIGITS = 12  # enough for any fleet's builds, and short enough to read out


@cache
def build_version() -> str:
    """The release and a digest of all its files, such as 0.1.0+3f2a9c41d07b."""
    return f"{metadata.version('railglide')}+{digest_of_files(_PACKAGES)}"


def digest_of_files(packages: Iterable[str], pattern: str = "*") -> str:
    """Of names and contents. Compiled code, hidden files, times and the install's path play no
    part, so a copy on another computer has the same."""
    digest = hashlib.sha256()
    for package in packages:
        spec = util.find_spec(package)
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            for path in sorted(folder.rglob(pattern)):
                parts = path.relative_to(folder.parent).parts
                if not any(p == "__pycache__" or p[0] == "." for p in parts) and path.is_file():
                    digest.update(ascii(parts).encode())
                    digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:_DIGEST_DIGITS]
