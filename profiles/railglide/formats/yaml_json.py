"""JSON or YAML text to dicts, lists and scalars, within limits.

A YAML scalar stays text until a schema says what it is. YAML's own guesses would make 12:30 the
number 750, a station called No false, and 010 eight.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator

import yaml

from railglide.formats.contents import FormatError
from railglide.formats.json_size import check_json_size

MAX_DEPTH = 32
MAX_VALUES = 1_000_000

_TOO_DEEP = f"it is nested deeper than the limit of {MAX_DEPTH} levels"
_TOO_MANY = f"it holds more than the limit of {MAX_VALUES:,} values, aliases expanded"
_CUT_OFF = "it ends too early: is it cut off?"
_JSON_START = re.compile(r'\s*(\{\s*("|/|$)|\[|/[/*])')
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def parse_tree(text: str) -> object:
    """Keys come back trimmed and in lower case."""
    # Remove what copying from a web page adds: no-break spaces, and a code fence.
    text = re.sub("[\u00a0\u202f]", " ", text)
    if text.startswith("```"):
        text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)
    tree = _parse_json(text) if _JSON_START.match(text) else _parse_yaml(text)
    _check_size(tree)
    return tree


def _parse_json(text: str) -> object:
    check_json_size(text, MAX_VALUES)
    try:
        # Numbers stay text, as in YAML: a stop may be called 12.
        return json.loads(text, object_pairs_hook=_mapping, parse_int=str, parse_float=str)
    except RecursionError:
        raise FormatError(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        rest = text[error.pos :].strip()
        ends_within_a_value = re.fullmatch(r'"[^"\n]*|[\w.+\\-]*', rest)
        if ends_within_a_value and error.msg != "Extra data":
            raise FormatError(_CUT_OFF) from None
        problem = error.msg.lower()
        if rest.startswith(("/", "#")):
            problem = "JSON has no comments"
        elif rest.startswith(("}", "]")) and text[: error.pos].rstrip().endswith(","):
            problem = "remove the comma before this"
        raise FormatError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {problem}"
        ) from None


def _mapping(pairs: Iterable[tuple[object, object]], place: str = "") -> dict[str, object]:
    mapping: dict[str, object] = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise FormatError(f"{place}a field's name is missing or is not text")
        name = " ".join(key.lower().split())
        if name in mapping:
            raise FormatError(f"{place}the field {key[:60]!r} is given twice")
        mapping[name] = value
    return mapping


def _parse_yaml(text: str) -> object:
    try:
        documents = _YamlBuilder(yaml.parse(text, Loader=_LOADER)).documents()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if "nesting" in (error.problem or ""):  # the scanner reads ahead, and has its own limit
            raise FormatError(_TOO_DEEP) from None
        if mark is None or not "".join(text.split("\n")[mark.line :])[mark.column :].strip():
            raise FormatError(_CUT_OFF) from None
        tabs = "\t" in text.split("\n")[mark.line][: mark.column + 1]
        problem = "indent with spaces, not tabs" if tabs else error.problem
        raise FormatError(
            f"line {mark.line + 1}, column {mark.column + 1}: not valid YAML: {problem}"
        ) from None
    except yaml.YAMLError as error:
        raise FormatError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) > 1:
        raise FormatError("it holds several YAML documents: remove the --- between them")
    return documents[0] if documents else None


class _YamlBuilder:
    """Builds values from the parser's events, so that a limit stops the parser too."""

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self._events = events
        self._anchors: dict[str, object] = {}
        self._count = 0

    def documents(self) -> list[object]:
        values = (self._value(e, 1) for e in self._events if isinstance(e, yaml.NodeEvent))
        return [value for value in values if value is not None]

    def _value(self, event: yaml.NodeEvent, depth: int) -> object:
        self._spend(1)
        if depth > MAX_DEPTH:
            raise FormatError(_TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise FormatError(f"{_place(event)}*{event.anchor} refers to nothing before it")
            return self._anchors[event.anchor]
        value: object
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null") else event.value
        else:
            items = []
            while isinstance(inner := next(self._events), yaml.NodeEvent):
                items.append(self._value(inner, depth + 1))
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = items if is_list else self._merged(items, _place(event))
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _merged(self, items: list[object], place: str) -> dict[str, object]:
        mapping = _mapping(zip(items[::2], items[1::2], strict=True), f"in the block at {place}")
        bases = mapping.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise FormatError(f"{place}<< can only merge a block of fields")
            self._spend(len(base) + len(mapping))
            mapping = base | mapping
        return mapping

    def _spend(self, values: int) -> None:
        self._count += values
        if self._count > MAX_VALUES:
            raise FormatError(_TOO_MANY)


def _place(event: yaml.Event) -> str:
    return f"line {event.start_mark.line + 1}: " if event.start_mark else ""


def _check_size(tree: object) -> None:
    """Walk level by level, counting a value each time that an alias brings it in."""
    level, count = [tree], 0
    for _ in range(MAX_DEPTH):
        below: list[object] = []
        for value in level:
            if isinstance(value, dict | list):
                count += len(value)
                if count > MAX_VALUES:
                    raise FormatError(_TOO_MANY)
                below.extend(value.values() if isinstance(value, dict) else value)
        level = below
    if level:
        raise FormatError(_TOO_DEEP)
