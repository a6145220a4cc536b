"""The reference of the messages, from the models that the service checks them with."""

from railglide_service.cli.schemas import KINDS
from tests.manual.markdown import page, table

INTRODUCTION = """\
# Messages

Topics are `railglide/v1/{train id}/{name}`. A payload is one map, in MessagePack or JSON. The service reads both,
and sends MessagePack unless it is given `--encoding json`. Unknown fields are ignored.

Units are SI, and times are Unix seconds. A position is that of the train's leading end, in the line's own chainage.
[The service](service.md) says how it answers. `railglide schemas FOLDER` writes the JSON Schemas."""  # noqa: E501
NAMES = {"array": "list", "string": "text", "boolean": "true or false", "integer": "whole number"}


def _kind(field):
    if "anyOf" in field:
        return ", or ".join(map(_kind, field["anyOf"]))
    if "enum" in field:
        return ", ".join(f"`{value}`" for value in field["enum"])
    if "$ref" in field:
        return "map"
    return NAMES.get(field["type"], field["type"])


def _inner(field):
    """The name of the map that a field holds, and what its fields are written after."""
    for choice in field.get("anyOf", [field]):
        if reference := choice.get("items", choice).get("$ref"):
            return reference.rpartition("/")[2], "[]." if "items" in choice else "."
    return None, ""


def rows(schema, definitions, prefix=""):
    for name, field in schema["properties"].items():
        required = "Yes" if name in schema.get("required", ()) else ""
        yield f"`{prefix}{name}`", _kind(field), required, field.get("description", "")
        inner, joint = _inner(field)
        if inner:
            yield from rows(definitions[inner], definitions, f"{prefix}{name}{joint}")


def _sections(kind):
    schema = kind.model_json_schema()
    retained = "retained" if kind.retained else "not retained"
    yield f"## {kind.topic}"
    yield f"{schema['description']}\nQoS {kind.qos}, {retained}."
    yield f"[JSON Schema](../schemas/{kind.topic}.json)"
    yield table(("Field", "Holds", "Required", "Meaning"), rows(schema, schema.get("$defs")))


def text():
    return page(INTRODUCTION, *(part for kind in KINDS for part in _sections(kind)))
