"""The pydantic types that the readers share, and their errors in a user's words."""

from __future__ import annotations

import difflib
import math
import re
import unicodedata
from collections.abc import Collection
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, Field, PlainValidator, ValidationError, model_validator

from railglide.formats.contents import FormatError

MAX_NAME_LENGTH = 200

_YES, _NO = ("true", "yes", "y", "on", "1"), ("false", "no", "n", "off", "0")
_CAUSES = {
    "missing": "missing",
    "model_type": "expected a block of named fields",
    "dict_type": "expected a block of named fields",
    "list_type": "expected a list",
    "tuple_type": "expected a list",
    "too_long": "too many values in one row",
    "string_type": "expected text",
}


def shown(value: object) -> str:
    """A value from a file, short enough for a message."""
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a block of fields"
    return "nothing" if value is None else repr(value[:60] if isinstance(value, str) else value)


def to_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected a number, not {shown(value)}")
    try:
        number = float(value.replace("−", "-") if isinstance(value, str) else value)
    except ValueError:
        hint = ": write a decimal point and no separators" if "," in str(value) else ""
        raise ValueError(f"expected a number, not {shown(value)}{hint}") from None
    # Far beyond any railway, and small enough that no change of unit overflows.
    if not abs(number) < 1e100:
        raise ValueError(f"expected a finite number, not {shown(value)}")
    return number


def _to_whole_number(value: object) -> int:
    number = to_number(value)
    if not number.is_integer():
        raise ValueError(f"expected a whole number, not {shown(value)}")
    return int(number)


def to_flag(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in (*_YES, *_NO):
        raise ValueError(f"expected true or false, or yes or no, not {shown(value)}")
    return word in _YES


def to_name(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"expected a name, not {shown(value)}")
    if len(value) > MAX_NAME_LENGTH:
        raise ValueError(f"longer than the limit of {MAX_NAME_LENGTH} characters")
    name = unicodedata.normalize("NFC", " ".join(value.split()))
    if any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise ValueError(f"{shown(value)} has a control character in it")
    return name


def _to_radius(value: object) -> float:
    if re.fullmatch(r"straight|[+-]?\.?inf(inity)?", str(value).strip().lower()):
        return math.inf
    radius = to_number(value)
    if radius == 0:
        raise ValueError("a radius cannot be 0: write infinity for straight track")
    return radius


_Row = TypeVar("_Row")

Number = Annotated[float, PlainValidator(to_number)]
WholeNumber = Annotated[int, PlainValidator(_to_whole_number)]
Flag = Annotated[bool, PlainValidator(to_flag)]
Name = Annotated[str, PlainValidator(to_name)]
Radius = Annotated[float, PlainValidator(_to_radius)]
Rows: TypeAlias = Annotated[list[_Row], Field(fail_fast=True)]


def closest(name: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    matches = difflib.get_close_matches(name[:100], known, n=1, cutoff=cutoff)
    return matches[0] if matches else None


class Schema(BaseModel):
    """A block of fields. An empty field counts as left out, and an unknown one is refused."""

    @classmethod
    def field_names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        known = cls.field_names()
        for name in fields:
            if name in known:
                continue
            if name.isdecimal():
                hint = "a comma in a number? Write a decimal point and no separators"
            elif match := closest(name, known):
                hint = f"did you mean {match!r}?"
            else:
                hint = f"the fields here are {', '.join(known)}"
            raise ValueError(f"unknown field {shown(name)}: {hint}")
        return {name: value for name, value in fields.items() if value is not None}


_Schema = TypeVar("_Schema", bound=BaseModel)


def validate(schema: type[_Schema], fields: object) -> _Schema:
    try:
        return schema.model_validate(fields)
    except ValidationError as errors:
        error = errors.errors(include_url=False, include_input=False)[0]
        path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in error["loc"])
        cause = _CAUSES.get(error["type"]) or error["msg"].removeprefix("Value error, ")
        raise FormatError(f"{path[1:]}: {cause}" if path else cause) from None
