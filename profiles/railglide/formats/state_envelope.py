"""What stands around the content of a state file: a mark, a checksum and a version."""

from __future__ import annotations

import zlib

import msgpack

MARK, VERSION = b"railglide-state\n", 1
MAX_BYTES = 1 << 25  # several times the largest journey and limits together
_CHECKSUM_BYTES = 4


class EnvelopeError(ValueError):
    """The text says why the bytes are not a whole state file."""


def file_for(content: object) -> bytes:
    body: bytes = msgpack.packb({"version": VERSION, "content": content})
    return MARK + _checksum(body) + body


def body_of(data: bytes) -> object:
    """As written, it is a map of `version` and `content`. Raises `EnvelopeError`, or the errors
    of msgpack."""
    if not data.startswith(MARK):
        raise EnvelopeError("it is not a state file" if data else "it is empty")
    body = data[len(MARK) + _CHECKSUM_BYTES :]
    if not data.startswith(_checksum(body), len(MARK)):
        raise EnvelopeError("its checksum is wrong")
    return msgpack.unpackb(body)


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "big")
