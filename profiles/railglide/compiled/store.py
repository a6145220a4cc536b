"""The files of compiled code. A file is used only if it matches its checksum."""

from __future__ import annotations

import contextlib
import hashlib
import logging
import pickle
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from railglide.errors import InputError
from railglide.files import write_atomically

_CHECKSUM_BYTES = hashlib.sha256().digest_size

log = logging.getLogger("railglide.compiled")

failures: list[str] = []
"""For each piece of code that this process could store nowhere, the reason."""


class _Entry(NamedTuple):
    key: object
    checksum: bytes


class Store:
    """One kernel's code, by key. Each of `folders` is read, and the first that takes it is written.

    In a folder, NAME.nbi is the index: its own checksum, and then a list of entries. The code of
    entry N is NAME.N.nbc. What is stored under the name `fallback` is read last, and never written.
    """

    def __init__(self, folders: Sequence[Path], name: str, fallback: str) -> None:
        self._indexes = [folder / f"{name}.nbi" for folder in folders]
        self._readable = self._indexes + [folder / f"{fallback}.nbi" for folder in folders]

    def holds_any(self) -> bool:
        return any(map(_entries, self._readable))

    def load(self, key: object) -> bytes | None:
        for index in self._readable:
            for number, entry in enumerate(_entries(index)):
                if entry.key == key and (code := _read(_code_path(index, number), entry.checksum)):
                    return code
        return None

    def save(self, key: object, code: bytes) -> None:
        problem = " and ".join(str(index.parent) for index in self._indexes) + " cannot be written"
        for index in self._writable():
            entries = _entries(index)
            number = next((k for k, old in enumerate(entries) if old.key == key), len(entries))
            entries[number : number + 1] = [_Entry(key, _checksum(code))]
            try:
                listing = pickle.dumps(entries)
                _replace(_code_path(index, number), code)
                _replace(index, _checksum(listing) + listing)
                return
            except (OSError, InputError, pickle.PicklingError, AttributeError) as error:
                problem = str(error)
        failures.append(
            f"compiled code cannot be stored, so each start compiles it again: {problem}"
        )
        if len(failures) == 1:
            log.warning("%s", failures[0])

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Wait while another process compiles this kernel, so as to load it from there."""
        with contextlib.ExitStack() as held:
            with contextlib.suppress(OSError, ImportError, StopIteration):
                import fcntl

                lock = next(self._writable()).with_suffix(".lock")
                fcntl.flock(held.enter_context(lock.open("w")), fcntl.LOCK_EX)
            yield

    def _writable(self) -> Iterator[Path]:
        return (index for index in self._indexes if _is_writable(index.parent))


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _code_path(index: Path, number: int) -> Path:
    return index.with_suffix(f".{number}.nbc")


def _entries(index: Path) -> list[_Entry]:
    if listing := _read(index):
        with contextlib.suppress(ImportError, AttributeError):  # a key names a class that is gone
            return list(pickle.loads(listing))
    return []


def _read(path: Path, checksum: bytes | None = None) -> bytes | None:
    """What the file holds, if it is sound. Without a `checksum`, the file begins with its own."""
    with contextlib.suppress(OSError):
        data = path.read_bytes()
        if checksum is None:
            checksum, data = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
        if _checksum(data) == checksum:
            return data
        _report_damage(path)
    return None


@cache
def _report_damage(path: Path) -> None:
    log.warning("%s: this compiled code is damaged, and is not used", path)


def _replace(path: Path, data: bytes) -> None:
    path.unlink(missing_ok=True)  # or the new file would get the mode of an unreadable one
    write_atomically(path, data)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
