"""The files of `--state-dir`: what a restarted service must not have forgotten."""

from __future__ import annotations

import contextlib
import os
import shutil
from pathlib import Path
from urllib.parse import quote

import msgpack

from railglide.errors import InputError
from railglide.files import write_atomically
from railglide.formats.state_envelope import MAX_BYTES, VERSION, body_of, file_for

FORMAT_VERSION = VERSION


class DamagedStateError(Exception):
    """A file is there but cannot be believed. The text names the file and the cause."""


class StateDirectory:
    """One train's files, each named TRAIN.NAME. Reading and writing block."""

    def __init__(self, path: Path, train_id: str) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot make the state directory: {error.strerror}") from None
        self._path, self._stem = path, quote(train_id, safe="")[:200]

    def file(self, name: str) -> Path:
        return self._path / f"{self._stem}.{name}"

    def read(self, name: str) -> object | None:
        """None if the file was never written."""
        path = self.file(name)
        try:
            with path.open("rb") as file:
                return _content(file.read(MAX_BYTES))
        except FileNotFoundError:
            return None
        except OSError as error:
            raise DamagedStateError(f"{path} cannot be read: {error.strerror}") from None
        except (ValueError, TypeError, msgpack.UnpackException) as error:
            self.set_aside(name)
            raise DamagedStateError(f"{path} is damaged: {error}") from None

    def read_at_start(self, name: str) -> object | None:
        """As `read`, but a file that cannot be replaced may have missed later changes."""
        content, path = self.read(name), self.file(name)
        try:
            write_atomically(path, file_for(content))
            if content is None:
                path.unlink()
        except (InputError, OSError) as error:
            raise DamagedStateError(f"the state directory is not trusted: {error}") from None
        return content

    def set_aside(self, name: str) -> None:
        """Keep a copy of a file that is not believed, since the next write replaces it."""
        with contextlib.suppress(OSError):
            shutil.copyfile(self.file(name), f"{self.file(name)}.damaged")

    def write(self, name: str, content: object) -> None:
        """A failure raises `InputError` and empties the file, whose content is out of date."""
        try:
            write_atomically(self.file(name), file_for(content))
        except InputError:
            with contextlib.suppress(OSError):  # this works on a full disk too
                os.close(os.open(self.file(name), os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666))
            raise


def _content(data: bytes) -> object:
    match body_of(data):
        case {"version": version, "content": content} if version == FORMAT_VERSION:
            return content
    raise ValueError(f"it is not in format {FORMAT_VERSION}, the one that this Railglide reads")
