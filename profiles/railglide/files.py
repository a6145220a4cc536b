"""Writing files so that a reader finds the old content or the new, and never a part."""

from __future__ import annotations

import contextlib
import os
import secrets
import stat
from collections.abc import Iterable
from pathlib import Path

from railglide.errors import InputError


def write_atomically(path: str | Path, data: bytes) -> None:
    """Replace the file at `path`, or leave it as it was and raise InputError."""
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _replace(_behind_links(path), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from error


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse, before any work is done, outputs that cannot be written or would replace a file
    of the same command. None stands for an option that was not given."""
    taken = [(_behind_links(path), "an input") for path in inputs if path is not None]
    for path in outputs:
        if path is None:
            continue
        target = _behind_links(path)
        try:
            problem = None if _is_stream(Path(path)) else _obstacle(target, taken)
        except OSError as error:
            problem = error.strerror or str(error)
        if problem:
            raise InputError(f"{path}: cannot write it: {problem}")
        taken.append((target, "another output"))


def _obstacle(target: Path, taken: list[tuple[Path, str]]) -> str | None:
    for other, role in taken:
        if target == other or (target.exists() and other.exists() and target.samefile(other)):
            return f"it is also {role} of this command"
    if target.is_dir():
        return "it is a folder"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}"
    if not os.access(target.parent, os.W_OK | os.X_OK):
        return f"no permission to write in {target.parent}"
    if target.exists() and not os.access(target, os.W_OK):
        return "it is read-only"
    return None


def _behind_links(path: str | Path) -> Path:
    return Path(os.path.realpath(path))


def _is_stream(path: Path) -> bool:
    """Whether `path` is a device or a pipe, which a rename would replace by a plain file."""
    return path.is_char_device() or path.is_fifo()


def _replace(target: Path, data: bytes) -> None:
    draft = target.parent / f".railglide-{secrets.token_hex(8)}.tmp"
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    # Makes the rename outlast a power cut, on the systems that can sync a folder.
    with contextlib.suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
