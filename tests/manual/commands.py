"""The reference of the command line, from each command's own help."""

import inspect
from enum import EnumType
from importlib import metadata
from typing import get_args

import typer

from railglide.cli.main import COMMAND_GROUP, SUMMARIES
from tests.manual.markdown import page, table

INTRODUCTION = """\
# Commands

`railglide COMMAND --help` prints the same. Wherever a file is asked for, `example:NAME` names a bundled one.

| Exit status | Meaning |
| --- | --- |
| 0 | Done |
| 1 | A check has failed: a stop on the bench, or a difference in a replay |
| 2 | Bad input. The message names the file, the field and the cause |
| 3 | No such run exists, such as in too little time |
| 130 | Interrupted |"""  # noqa: E501


def _row(parameter):
    is_option = parameter.param_type_name == "option"
    name = " / ".join((*parameter.opts, *parameter.secondary_opts)) if is_option else ""
    hint = parameter.type_descriptor.annotation
    listed = [each.value for each in hint] if isinstance(hint, EnumType) else get_args(hint)
    value = parameter.metavar or "|".join(x for x in listed if isinstance(x, str))
    value = value or parameter.name.upper()
    value = "" if is_option and parameter.is_flag else value
    default = getattr(parameter.default, "value", parameter.default)
    shown = "" if default in (None, False, "", (), []) else f"`{default}`"
    written = f"{name} {value}".strip().replace("|", ", ")
    return f"`{written}`", parameter.help or "", "Required" if parameter.required else shown


def _sections(name, command):
    parameters = [p for p in command.params if not p.name.endswith("_completion")]
    yield f"## {name}"
    yield inspect.cleandoc(command.help or "").replace("\b\n", "")
    if parameters:
        yield table(("Argument or option", "Meaning", "Default"), map(_row, parameters))
    for part, each in getattr(command, "commands", {}).items():
        yield from _sections(f"{name} {part}", each)


def text():
    entries = {entry.name: entry for entry in metadata.entry_points(group=COMMAND_GROUP)}
    commands = ((name, typer.main.get_command(entries[name].load())) for name in SUMMARIES)
    return page(INTRODUCTION, *(part for pair in commands for part in _sections(*pair)))
