"""The files in some folders, and what the folders' names say of driver and train."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from railglide.errors import InputError

MOST_FILES = 100_000
MOST_DEPTH = 20  # of folders within a given one

_ROLES = {"driver": "drivers?", "train": "trains?|units?|vehicles?"}
_SKIPPED_LEVEL = ("", "-", "*")


class Listed(NamedTuple):
    """`folder` is the first one below those that all the files share."""

    name: str
    driver: str = ""
    train: str = ""
    folder: str = ""


class Skipped(NamedTuple):
    name: str
    reason: str


def levels_in(text: str | None) -> list[str]:
    """The roles in a `--folders` option, such as driver/train."""
    levels = [each.strip().lower() for each in re.split(r"[/\\,]", text)] if text else []
    for level in levels:
        if level not in (*_ROLES, *_SKIPPED_LEVEL):
            raise InputError(f"--folders: expected driver, train or -, not {level!r}")
    return levels


def is_folder(name: str) -> bool:
    try:
        return Path(name).is_dir()
    except OSError:  # reading it as a file names the cause
        return False


def listed_in(sources: Sequence[str], levels: Sequence[str]) -> tuple[list[Listed], list[Skipped]]:
    """Hidden files and folders are passed over. A file that is reached twice is listed once."""
    names: dict[str, str] = {}
    skipped: list[Skipped] = []
    for source in sources:
        for name in _walk(Path(source), skipped, set(), 0) if is_folder(source) else [source]:
            if (real := os.path.realpath(name)) in names:
                skipped.append(Skipped(name, f"it is given twice, first as {names[real]}"))
            elif len(names) >= MOST_FILES:
                raise InputError(f"{source}: more than the limit of {MOST_FILES:,} files")
            names.setdefault(real, name)
    root = _shared([_parts(name) if is_folder(name) else _parts(name)[:-1] for name in sources])
    folders = {name: _parts(name)[:-1] for name in names.values()}
    shared = _shared(folders.values())
    found = []
    for name, parts in folders.items():
        # The shared folder and the one above it count too, as in `review drivers/A`.
        roles = _roles_in(parts[max(root - 2, 0) :]) | dict(zip(levels, parts[root:], strict=False))
        folder = "".join(parts[shared : shared + 1])
        found.append(Listed(name, *map(tidied, (*(roles.get(r, "") for r in _ROLES), folder))))
    return found, skipped


def tidied(name: str) -> str:
    """Some systems store a folder's accents apart from their letters."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def _parts(name: str) -> tuple[str, ...]:
    """Links are not followed, since it is their own names that the user chose."""
    return Path(os.path.normpath(Path(name).absolute())).parts


def _shared(paths: Iterable[tuple[str, ...]]) -> int:
    """How many parts they all begin with."""
    return len([*takewhile(lambda level: len(set(level)) == 1, zip(*paths, strict=False))])


def _walk(path: Path, skipped: list[Skipped], seen: set[str], depth: int) -> Iterator[str]:
    try:
        if path.is_file():
            yield str(path)
        elif not path.is_dir():
            skipped.append(Skipped(str(path), "not an ordinary file, or a link to none"))
        elif depth > MOST_DEPTH:
            skipped.append(Skipped(str(path), f"it lies more than {MOST_DEPTH} folders deep"))
        elif (real := os.path.realpath(path)) not in seen:  # a link may lead back
            seen.add(real)
            for each in sorted(path.iterdir()):
                if not each.name.startswith("."):
                    yield from _walk(each, skipped, seen, depth + 1)
    except OSError as error:
        skipped.append(Skipped(str(path), f"cannot read it: {error.strerror}"))


def _roles_in(folders: Sequence[str]) -> dict[str, str]:
    """From drivers/A, driver=A, or a number as in train 401. "Train logs" names no train."""
    roles = {}
    for folder, below in zip(folders, [*folders[1:], ""], strict=True):
        for role, word in _ROLES.items():
            if re.fullmatch(f"(?i){word}", folder) and below:
                roles[role] = below
            elif named := re.fullmatch(rf"(?i)(?:{word})(?:\s*=\s*(.+)|[ _-]+(\S*\d\S*))", folder):
                roles[role] = named[1] or named[2]
    return roles
