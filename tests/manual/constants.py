"""The numbers on the ATO's path, read from the syntax tree."""

import ast
from itertools import takewhile
from typing import NamedTuple

from tests.manual.markdown import ROOT

PACKAGES = "ato", "estimation", "guidance", "journey", "core"
# The first has a table of its own. The others have no part in the ATO's commands.
LEFT_OUT = "ato/tuning", "estimation/das_estimator", "core/warm_up"
SENSOR_CHECKS = tuple(
    f"estimation/{name}"
    for name in ("comparison", "force_check", "position_check", "sensor_watch", "state_check")
)
INDICES = "STATES", "FACTORS", "BRAKE"  # places in the estimate, like the names from a `range`


class Constant(NamedTuple):
    """One statement, which may name several values for one reason."""

    names: list[str]
    value: str
    reason: str


def sources():
    """The text of each module on the path, by its short name."""
    service, tables = ROOT / "service/railglide_service", ROOT / "profiles/railglide/tables"
    paths = [path for package in PACKAGES for path in sorted((service / package).glob("*.py"))]
    paths += [tables / "margins.py", tables / "build.py"]
    named = {f"{path.parent.name}/{path.stem}": path for path in paths}
    return {name: path.read_text("utf-8") for name, path in named.items() if name not in LEFT_OUT}


def is_number(node):
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def is_assignment(node):
    return isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None


def _has_number(node):
    if isinstance(node, ast.Subscript):
        return _has_number(node.value)
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "range":
        return False
    return is_number(node) or any(map(_has_number, ast.iter_child_nodes(node)))


def _reason(statement, lines):
    """The comment after the statement, or else the one directly above it."""
    after = lines[statement.end_lineno - 1].encode()[statement.end_col_offset :].decode()
    above = takewhile(lambda line: line.startswith("#"), reversed(lines[: statement.lineno - 1]))
    comments = [after] if "#" in after else reversed(list(above))
    return " ".join(comment.strip(" #") for comment in comments)


def constants_in(source):
    lines = source.splitlines()
    for statement in filter(is_assignment, ast.parse(source).body):
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        names = [node.id for node in ast.walk(target) if isinstance(node, ast.Name)]
        if _has_number(statement.value) and not set(names) <= set(INDICES):
            value = " ".join(ast.get_source_segment(source, statement.value).split())
            value = value.replace("( ", "(").replace(" )", ")")
            yield Constant(names, value, _reason(statement, lines))
