"""Numba's public `njit` is the reference for the project's own way of compiling."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from railglide import build_tables
from railglide.compiled import PLAIN_SWITCH
from tests.support import cases
from tests.support.plain_njit import commands_on

DRIVE = """\
import pickle, sys
from tests.support.plain_njit import commands_on
commands = commands_on(pickle.load(sys.stdin.buffer))
pickle.dump((commands, list(sys.modules)), sys.stdout.buffer)
"""


def test_plain_njit_gives_the_same_commands_in_closed_loop():
    # The tables are built here, since the solver takes longest to compile.
    tables = build_tables(cases.line(), cases.train())
    output = subprocess.check_output(
        [sys.executable, "-c", DRIVE],
        input=pickle.dumps(tables),
        env=os.environ | {PLAIN_SWITCH: "1"},
        cwd=Path(__file__).parents[2],
    )
    plain, loaded = pickle.loads(output)
    assert [name for name in loaded if name.startswith("railglide.compiled.")] == [
        "railglide.compiled.plain"
    ]
    usual = commands_on(tables)
    assert {"power", "coast", "brake"} <= {command["regime"] for command in usual}
    for one, other in zip(plain, usual, strict=True):
        # Multiplications and additions may be fused in other places.
        assert one == pytest.approx(other, abs=1e-6)
