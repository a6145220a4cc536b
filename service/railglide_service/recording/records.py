"""What a log holds, and its bytes."""

from __future__ import annotations

import hashlib
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeAlias

import msgpack
from pydantic import BaseModel, TypeAdapter, ValidationError

from railglide.errors import InputError
from railglide.model.train import Train
from railglide_service.interface import events
from railglide_service.interface.events import Event, Keep, NewTables, Output
from railglide_service.interface.messages import Journey, Limits, Message, Mode, Receipt, State
from railglide_service.interface.wire import explain

MAGIC = b"railglide-log\n"
FORMAT_VERSION = 2
MAX_RECORD_BYTES = 1 << 24

_FRAME = struct.Struct(">II")  # length and CRC-32

Item: TypeAlias = tuple[str, dict[str, Any]]
"""An input or an output, as its kind and its fields."""


class LogHeader(BaseModel):
    """The first record of each file. `run` is the same for all files of one process.

    A service that began without a line has no tables to name, and gives its `train`.
    """

    version: int = FORMAT_VERSION
    railglide: str
    source: str = ""  # a digest of the code that recorded it
    run: str
    train_id: str
    mode: Mode
    mph: bool = False
    tables: str = ""
    tables_sha256: str = ""
    train: Train | None = None


class SavedCore(BaseModel):
    """The core before a step. Other source code cannot read `core`, and starts from `orders`."""

    core: bytes
    orders: list[Item]


class LogStep(BaseModel):
    """One input and its outputs. `n` counts the steps of a run, so that a loss shows."""

    n: int
    input: Item
    outputs: list[Item]
    fresh: Literal[True] | None = None  # the first step of a new core
    unsent: Literal[True] | None = None  # format 1: of a second core that had yet to take over
    saved: SavedCore | None = None


class BrokenRecordError(Exception):
    """The file cannot be read beyond this point. The text says where and why."""


_INPUTS: tuple[Any, ...] = (
    *(State, Journey, Limits, events.Replayed, events.Started, events.Refused, events.StateTimeout),
    *(events.NewLine, events.ExternalRestrictions, events.StatusNote),
)
EVENTS: dict[str, TypeAdapter[Any]] = {
    kind.topic if issubclass(kind, Message) else kind.kind: TypeAdapter(kind) for kind in _INPUTS
}
"""Converters to and from fields, for each kind of input that a log holds whole."""


def items_of(outputs: Iterable[Output | Exception]) -> list[Item]:
    """Without those that only repeat the inputs."""
    return [item_of(each) for each in outputs if not isinstance(each, Keep | Receipt | NewTables)]


def item_of(thing: Event | Output | Exception) -> Item:
    match thing:
        case Message():
            return thing.topic, thing.model_dump()
        case Exception() | Keep():
            return "error", {"text": ascii(thing)}
        case NewTables():
            return thing.kind, {"path": thing.path, "sha256": thing.sha256}
        case events.Job() | events.Recomputed():
            return thing.kind, {"number": thing.number}
    return thing.kind, EVENTS[thing.kind].dump_python(thing)


def framed(fields: dict[str, Any]) -> bytes:
    body: bytes = msgpack.packb(fields, unicode_errors="backslashreplace")
    return _FRAME.pack(len(body), zlib.crc32(body)) + body


def digest_of(tables: Path) -> str:
    try:
        with tables.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{tables}: cannot be read: {error.strerror}") from None


def is_log(path: Path) -> bool:
    """True also of a file that a kill cut off inside the mark, or before it."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return MAGIC.startswith(file.read(len(MAGIC)))


def read_records(path: Path) -> Iterator[LogHeader | LogStep]:
    """The header of one file, and then its steps, as far as they are whole."""
    try:
        with path.open("rb") as file:
            if not MAGIC.startswith(file.read(len(MAGIC))):
                raise InputError(f"{path}: is not a log: make one with `railglide serve --record`")
            for index, fields in enumerate(_bodies(file)):
                yield LogStep.model_validate(fields) if index else _header(path, fields)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError as error:
        raise InputError(f"{path}: a record is not of this format: {explain(error)}") from None


def _header(path: Path, fields: object) -> LogHeader:
    version = fields.get("version") if isinstance(fields, dict) else None
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: version: the log is in format {version!r}, and this Railglide reads up to "
            f"{FORMAT_VERSION}"
        )
    return LogHeader.model_validate(fields)


def _bodies(file: BinaryIO) -> Iterator[object]:
    while head := file.read(_FRAME.size):
        at = file.tell() - len(head)
        torn = f"the last record, at byte {at}, is torn"
        damaged = f"the record at byte {at} is damaged, and the rest of the file is not read"
        if len(head) < _FRAME.size:
            raise BrokenRecordError(torn)
        length, checksum = _FRAME.unpack(head)
        if length > MAX_RECORD_BYTES:
            raise BrokenRecordError(damaged)
        body = file.read(length)
        if len(body) < length:
            raise BrokenRecordError(torn)
        if zlib.crc32(body) != checksum:
            raise BrokenRecordError(damaged)
        try:
            yield msgpack.unpackb(body)
        except (ValueError, TypeError, msgpack.UnpackException):
            raise BrokenRecordError(damaged) from None
