"""Topics, and messages as bytes: one map in MessagePack or JSON."""

from __future__ import annotations

import codecs
import json
import re
from enum import StrEnum
from functools import lru_cache
from typing import TypeVar

import msgpack
from pydantic import ValidationError

from railglide.errors import InputError
from railglide_service.interface.messages import Message, Plan, State

TOPIC_ROOT = "railglide/v1"
MAX_TRAIN_ID = 64
MAX_DEPTH = 16
MAX_BYTES = 1 << 20
_MAX_BYTES_OF = {State.topic: 1 << 14, Plan.topic: 1 << 24}

# No JSON text starts with one of these bytes.
_MESSAGEPACK_MAP = frozenset((*range(0x80, 0x90), 0xDE, 0xDF))
_TOO_DEEP = f"the payload is nested more than {MAX_DEPTH} deep"

_Message = TypeVar("_Message", bound=Message)


class Encoding(StrEnum):
    MSGPACK = "msgpack"
    JSON = "json"


class PayloadError(ValueError):
    """A payload is refused. The text is short, and names the field and the cause."""


@lru_cache(maxsize=1024)
def topic(train_id: str, kind: type[Message]) -> str:
    """The topic on which one train's messages of a kind travel."""
    if not 0 < len(train_id) <= MAX_TRAIN_ID:
        raise InputError(f"a train id has 1 to {MAX_TRAIN_ID} characters, not {len(train_id)}")
    for character in train_id:
        if character in "+#/" or not character.isprintable():
            raise InputError(
                f"train id {train_id!r} cannot be part of an MQTT topic: it holds {character!r}"
            )
    return f"{TOPIC_ROOT}/{train_id}/{kind.topic}"


def encode(message: Message, encoding: Encoding = Encoding.MSGPACK) -> bytes:
    if encoding == Encoding.JSON:
        return message.model_dump_json().encode()
    packed: bytes = msgpack.packb(message.model_dump())
    return packed


def decode(kind: type[_Message], payload: bytes) -> _Message:
    """Read a message in either encoding, or raise `PayloadError`."""
    if not payload:
        raise PayloadError("the payload is empty")
    most = _MAX_BYTES_OF.get(kind.topic, MAX_BYTES)
    if len(payload) > most:
        raise PayloadError(f"the payload has {len(payload)} bytes, and the limit is {most}")
    fields = _unpack(payload) if payload[0] in _MESSAGEPACK_MAP else _parse_json(payload)
    _check_depth(fields)
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        raise PayloadError(explain(error)) from None


def explain(error: ValidationError) -> str:
    """The first fault, as in `stops[1].arrival: input should be a valid number`."""
    first = error.errors(include_url=False, include_input=False, include_context=False)[0]
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
    # Pydantic names a branch of a union as if it were a field, and calls a list a tuple.
    field = path.removeprefix(".").partition(".constrained-")[0]
    cause = re.sub("[Tt]uple", "list", first["msg"].removeprefix("Value error, "))
    if first["type"] == "model_type":
        cause = "input should be a map"
    cause = cause[0].lower() + cause[1:]
    return f"{field}: {cause}" if field else cause


def _unpack(payload: bytes) -> object:
    try:
        return msgpack.unpackb(payload, strict_map_key=False)
    except msgpack.StackError:
        raise PayloadError(_TOO_DEEP) from None
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException):
        raise PayloadError("the MessagePack is cut off, damaged or more than one map") from None


def _parse_json(payload: bytes) -> object:
    text = payload.removeprefix(codecs.BOM_UTF8)
    if not text.lstrip().startswith(b"{"):
        raise PayloadError("the payload is not a map in MessagePack or JSON")
    try:
        return json.loads(text.decode())
    except RecursionError:
        raise PayloadError(_TOO_DEEP) from None
    except UnicodeDecodeError:
        raise PayloadError("the JSON is not in UTF-8") from None
    except json.JSONDecodeError as error:
        raise PayloadError(f"the JSON is broken at character {error.pos}: {error.msg}") from None
    except ValueError:
        raise PayloadError("the JSON holds a number with too many digits") from None


def _check_depth(fields: object) -> None:
    level = [fields]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
            if type(child) is dict or type(child) is list
        ]
        if not level:
            return
    raise PayloadError(_TOO_DEEP)
