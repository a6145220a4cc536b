"""The cache of compiled code, on a small package of its own."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from railglide.compiled import TypedOnce, inner, kernel

LEAF = "from railglide.compiled import inner\n\n@inner\ndef leaf(x):\n    return x + {}\n"
ROOT = """\
from railglide.compiled import kernel
from railglide_leaf import leaf

@kernel
def root(x):
    return leaf(x)
"""
# Root may write anywhere, so a read-only install is played by refusing every write outside home.
READ_ONLY = """\
import sys
def refuse(event, arguments):
    writes = event == "open" and arguments[2] & 3 and not isinstance(arguments[0], int)
    changes = writes or event in ("os.mkdir", "os.remove")
    if changes and not str(arguments[0]).startswith(os.environ["XDG_CACHE_HOME"]):
        raise PermissionError(13, "read-only")
sys.addaudithook(refuse)
"""
# `railglide compile`, with this package in place of the planner, which would take a minute.
COMPILE_ROOT = """\
import sys, railglide, railglide.cli.main
railglide.load_line = lambda _: sys.exit(__import__("railglide_root").root(1) != 2)
railglide.cli.main.main()
"""
NO_HOME = "os.environ['XDG_CACHE_HOME'] = os.devnull\n"
USE = "from railglide_root import root; print(root(1), sum(root.stats.cache_hits.values()))"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "railglide_leaf.py").write_text(LEAF.format(1))
    (tmp_path / "railglide_root.py").write_text(ROOT)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "home")

    def run(before="", **settings):
        command = [sys.executable, "-B", "-c", f"import os, numba\n{before}{USE}"]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment | settings)
        return output.decode().split()

    return run


def test_a_change_in_a_called_kernel_is_noticed(run, tmp_path):
    assert run() == ["2", "0"]
    (tmp_path / "railglide_leaf.py").write_text(LEAF.format(5))
    assert run() == ["6", "0"]


def test_a_read_only_install_works_without_its_cache_and_uses_one_that_is_there(run, capfd):
    assert run(NO_HOME + READ_ONLY) == ["2", "0"]
    assert "each start compiles it again" in capfd.readouterr().err
    run()
    assert run(NO_HOME + READ_ONLY) == ["2", "1"]


def test_a_read_only_install_for_another_processor_is_compiled_once(run):
    run(NUMBA_CPU_FEATURES="")
    assert [run(READ_ONLY), run(READ_ONLY)] == [["2", "0"], ["2", "1"]]


def test_portable_code_is_used_on_another_processor_and_path_with_other_times(run, tmp_path):
    built = tmp_path / "built"
    built.mkdir()
    for source in list(tmp_path.glob("*.py")):
        source.rename(built / source.name)
    command = [sys.executable, "-B", "-c", COMPILE_ROOT, "compile", "--portable"]
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    subprocess.run(command, cwd=built, env=environment, check=True)
    for path in list(built.iterdir()):
        path.rename(tmp_path / path.name)
    for path in tmp_path.rglob("*"):
        os.utime(path, (0, 0))
    assert run(NO_HOME + READ_ONLY) == run(NO_HOME + READ_ONLY, NUMBA_CPU_FEATURES="") == ["2", "1"]
    (tmp_path / "railglide_leaf.py").write_text(LEAF.format(5))
    assert run() == ["6", "0"]


def test_a_read_only_install_that_is_damaged_is_compiled_once(run, tmp_path):
    run()
    next(tmp_path.rglob("*.nbc")).write_bytes(b"")
    assert [run(READ_ONLY), run(READ_ONLY)] == [["2", "0"], ["2", "1"]]


def changed(edit):
    return lambda path: path.write_bytes(edit(path.read_bytes()))


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


DAMAGE = {
    "empty": changed(lambda data: b""),
    "cut off": changed(lambda data: data[:-10]),
    "zeros": changed(lambda data: bytes(len(data))),
    "one bit": changed(flipped),
    "missing": Path.unlink,
    "unreadable": lambda path: (path.unlink(), path.mkdir()),
}


def twice(x):
    return 2 * x


@pytest.fixture
def restarted(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and gives the result and the cache's hits."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))

    def call(value):
        compiled = kernel(twice)
        return compiled(value), sum(compiled.stats.cache_hits.values())

    return call


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_a_miss_and_is_repaired(restarted, tmp_path, suffix, damage):
    restarted(2)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    DAMAGE[damage](path)
    assert [restarted(2), restarted(2)] == [(4, 0), (4, 1)]


def test_the_code_for_other_arguments_is_never_taken(restarted, tmp_path):
    assert [restarted(2), restarted(0.25)] == [(4, 0), (0.5, 0)]
    whole, real = sorted(tmp_path.rglob("*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert [restarted(0.25), restarted(0.25), restarted(2)] == [(0.5, 0), (0.5, 1), (4, 1)]


def test_a_kernel_is_compiled_once_for_any_constant():
    @inner
    def add(a, b):
        return a + b

    @kernel
    def total(x):
        return add(x, 1) + add(x, 2) + add(3, x)

    assert (total(10), add(1, 2)) == (36, 3)
    assert len(add._called.signatures) <= 1  # none if `total` came from the cache


def test_other_code_can_use_the_helpers_that_a_kernel_was_linked_with(run, tmp_path):
    body = "import numpy as np\ndef body(n):\n    return np.ones(n).sum()\n"
    (tmp_path / "railglide_body.py").write_text(body)
    both = (
        "from railglide.compiled import kernel\nfrom railglide_body import body\n"
        "assert kernel(body)(3) == numba.njit(body)(3) == 3\n"
    )
    assert run(both) == ["2", "0"]


def test_of_two_processes_one_compiles_and_the_other_loads(run):
    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(run, ["", ""])) == [["2", "0"], ["2", "1"]]


class Pair(NamedTuple):
    values: np.ndarray
    factor: float


class KeptPair(TypedOnce, Pair):
    pass


def test_a_tuple_that_is_typed_once_keeps_its_own_type(monkeypatch):
    @kernel
    def scaled(pair):
        return pair.values[1] * pair.factor

    kept = KeptPair(np.arange(4.0), 2.0)
    strided = kept._replace(values=kept.values[::2])
    assert [scaled(each) for each in (kept, strided, Pair(*kept))] == [2, 4, 2]
    assert len(scaled.signatures) == 2
    monkeypatch.setattr(scaled, "_compile_for_args", None)  # a call that matches no signature
    assert scaled(kept) == 2
