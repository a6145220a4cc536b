"""A terminal shows that a command is at work, and a pipe gets none of it."""

import contextlib
import os
import pty
import subprocess
import sys

import pytest

WAITS = """\
import time
from railglide import waits
from railglide.cli.progress import progress_bar, waiting
from railglide_slow import slow

waits.show = waiting
with progress_bar("Driving [red]", 2) as advance:
    advance()
    slow(1)
    time.sleep(0.3)
"""
KERNEL = "from railglide.compiled import kernel\n\n@kernel\ndef slow(x):\n    return x + 1\n"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "railglide_slow.py").write_text(KERNEL)
    environment = {**os.environ, "TERM": "xterm", "NUMBA_CACHE_DIR": str(tmp_path)}
    return lambda stderr: subprocess.Popen(
        [sys.executable, "-c", WAITS], cwd=tmp_path, env=environment, stderr=stderr
    )


def test_a_terminal_shows_the_work_and_a_kernel_that_is_compiled_meanwhile(start):
    ours, theirs = pty.openpty()
    process, shown = start(theirs), b""
    os.close(theirs)
    with contextlib.suppress(OSError):  # which is how a terminal ends
        while more := os.read(ours, 4096):
            shown += more
    os.close(ours)
    assert process.wait() == 0
    assert all(text in shown for text in (b"Driving [red]", b"1/2", b"Compiling slow"))


def test_a_pipe_gets_nothing(start):
    assert start(subprocess.PIPE).communicate()[1] == b""
