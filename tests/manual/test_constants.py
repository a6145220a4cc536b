"""Every number on the ATO's path has a name and a reason, and so is in the manual."""

import ast

import pytest

from tests.manual.constants import SENSOR_CHECKS, constants_in, is_assignment, is_number, sources

SOURCES = sources()
ROUNDING = 1e-3
# Halves, counts of mathematics and unit conversions, each with the expression around it.
PLAIN = {
    "ato/caution": {"100 * round(_REPORT_STEPS * gain / load)"},  # per cent
    "ato/situation": {"beyond > 0.5"},  # the nearer knot
    "ato/tracking": {"0.5 + tuning.hysteresis_share"},  # half way between two notches
    "core/timing": {"time_left / 60"},  # minutes
    "estimation/ato_estimator": {"(3, _REMEMBERED_COMMANDS)"},  # the rows of a history
    "estimation/kalman": {"4 * _PROBE_SIGMAS ** 4"},  # of a second divided difference
    "estimation/position_check": {"math.sqrt(3)"},  # the noise of a second difference
    "estimation/state_check": {"HARDEST_MS2 * step ** 2 / 4"},  # the error of a mean speed
}


def is_plain(number, parent):
    if number.value in (0, 1, 2) or number.value <= ROUNDING:
        return True
    match parent:
        case ast.BinOp(op=ast.Pow()):
            return parent.right is number
        case ast.Call(func=ast.Attribute(attr="round")):
            return True
    return isinstance(parent, ast.Subscript)


def unnamed_in(source):
    """The expression around each number that is not part of a module's constant."""
    return {
        ast.unparse(parent)
        for statement in ast.parse(source).body
        if not is_assignment(statement)
        for parent in ast.walk(statement)
        for node in ast.iter_child_nodes(parent)
        if is_number(node) and not is_plain(node, parent)
    }


@pytest.mark.parametrize("module", SOURCES)
def test_every_number_has_a_name(module):
    assert unnamed_in(SOURCES[module]) == PLAIN.get(module, set())


@pytest.mark.parametrize("module", SOURCES)
def test_every_constant_has_a_reason(module):
    assert not [each.names for each in constants_in(SOURCES[module]) if not each.reason]


def test_the_modules_that_are_named_exist():
    assert {*PLAIN, *SENSOR_CHECKS} <= set(SOURCES)


def test_a_number_in_a_function_or_a_default_is_found():
    source = "A = 3\ndef f(x, y=4):\n    return max(x[3] ** 3 / 2, 1e-6) - 0.3\n"
    assert unnamed_in(source) == {"x, y=4", "max(x[3] ** 3 / 2, 1e-06) - 0.3"}


def test_constants_are_read_with_their_reasons():
    source = "A, B = 1, 2.5  # after\n# Above,\n# twice.\nC = (3, 4)\nD = 5\nE, F = range(2)\n"
    assert list(constants_in(source)) == [
        (["A", "B"], "1, 2.5", "after"),
        (["C"], "(3, 4)", "Above, twice."),
        (["D"], "5", ""),
    ]
