"""The reference of the public Python names, from their signatures and docstrings."""

import dataclasses
import enum
import inspect
import re
import textwrap
import typing
from importlib import import_module

from tests.manual.markdown import page

PACKAGES = ("railglide", "railglide.studies", "railglide_hil")
INTRODUCTION = """\
# Python

These names stay as they are from release to release. So do the types that their functions take,
`railglide.planning.Settings`, `railglide.comparing.compare`, `railglide_hil.ground.side.Ground` and
`railglide_hil.simulator.SimulatedTrain`. Where a module has moved, its old path still imports them.
All values are in SI units. The service is used through its [messages](messages.md)."""
WIDTH = 90


def _own_docstring(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    made_up = text.startswith(f"{getattr(thing, '__name__', '')}(")
    return "" if made_up or text == "An enumeration." else text


def _call(name, function):
    signature = inspect.signature(function)
    parts = [str(p) for p in signature.parameters.values() if p.name != "self"]
    kinds = [p.kind for p in signature.parameters.values() if p.name != "self"]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        parts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    parts = [
        re.sub(r"<function .*>|<factory>", "...", re.sub(r": '([^']*)'", r": \1", p)) for p in parts
    ]
    result = signature.return_annotation
    end = "" if result is signature.empty or inspect.isclass(function) else f" -> {result}"
    line = f"{name}({', '.join(parts)}){end}"
    if len(line) <= WIDTH:
        return line
    return f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){end}"


def _members(kind):
    for name, member in vars(kind).items():
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        if name.startswith("_") or not inspect.isfunction(function):
            continue
        yield from (f"# {line}" for line in _own_docstring(function).splitlines())
        is_method = function is member
        yield f".{_call(name, function)}" if is_method else f".{name}: {_result_of(function)}"


def _result_of(function):
    return inspect.signature(function).return_annotation


def _outline(name, thing):
    if not inspect.isclass(thing):
        return _call(name, thing)
    if issubclass(thing, enum.Enum):
        return "\n".join(f"{name}.{member.name}" for member in thing)
    if issubclass(thing, BaseException):
        return f"class {name}({', '.join(base.__name__ for base in thing.__bases__)})"
    if issubclass(thing, tuple) and not dataclasses.is_dataclass(thing):
        fields = (f"    {n}: {t.__forward_arg__}," for n, t in thing.__annotations__.items())
        head = "\n".join((f"{name}(", *fields, ")"))
    elif typing.Protocol in thing.__bases__:
        head = f"class {name}(Protocol)"
    else:
        head = _call(name, thing)
    return "\n".join((head, textwrap.indent("\n".join(_members(thing)), "    "))).rstrip()


def _sections(package):
    module = import_module(package)
    yield f"## {package}"
    for name in sorted(module.__all__, key=str.lower):
        thing = getattr(module, name)
        yield f"### {name}"
        yield _own_docstring(thing)
        yield f"```python\n{_outline(name, thing)}\n```"


def text():
    return page(INTRODUCTION, *(part for package in PACKAGES for part in _sections(package)))
