"""What a user waits for, against earlier releases, command by command and in turn.

Each command runs as its own process. A first run starts with no compiled code. `plan` is the whole
Yizhuang line at 10 % over its fastest time. The campaign runs on all cores, with all kernels
compiled.
"""

import io
import os
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tests.benchmarks.measuring import ROOT, Figure, NoDataError, seconds

FIRST_RELEASE, SECOND_RELEASE = "32ad9b9", "673100d"
STOPS = 150
LATER_PAIRS = 3  # a run this short can fall wholly into one of the machine's slow spells
PLAN = ["plan", "example:yizhuang", "example:yizhuang", "--supplement", "10"]
CAMPAIGN = ["hil", "campaign", "--stops", str(STOPS)]


def _release_in(folder, commit):
    found = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
    if found.returncode:
        raise NoDataError(f"this checkout has no commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def _run(command, env, may_fail):
    """A campaign exits with 1 if a stop misses its tolerance, but has driven them all."""
    done = subprocess.run(command, env=env, capture_output=True)
    if done.returncode != 1 or not may_fail or b"Traceback" in done.stderr:
        done.check_returncode()


def _timed(source, cache, name, *arguments):
    """One command of the source in a folder, with compiled code kept in `cache`."""
    project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    module = project["entry-points"]["railglide.commands"][name].removesuffix(":app")
    packages = os.pathsep.join(str(source / part) for part in ("profiles", "service", "hil"))
    return seconds(
        _run,
        [sys.executable, "-c", f"from {module} import app; app()", *arguments],
        env={**os.environ, "PYTHONPATH": packages, "NUMBA_CACHE_DIR": str(cache)},
        may_fail=arguments[:1] == ("campaign",),
    )


def figures():
    with TemporaryDirectory() as name:
        folder = Path(name)
        sources = {"old": _release_in(folder / "first", FIRST_RELEASE), "new": ROOT}

        def both(cache, *command):
            return [_timed(path, folder / cache / age, *command) for age, path in sources.items()]

        for title, cache, command, pairs, most in (
            ("First `plan`", "plan", PLAN, 1, 0.5),
            ("First `demo`", "demo", ["demo"], 1, 0.5),
            ("Later `demo`", "demo", ["demo"], LATER_PAIRS, 1.0),
        ):
            old, new = np.transpose([both(cache, *command) for _ in range(pairs)])
            yield Figure(title, np.median(new), "s")
            yield Figure(f"{title}, over the release's", np.median(new / old), "×", at_most=most)
        sources["old"] = _release_in(folder / "second", SECOND_RELEASE)
        both("demo", "compile")  # a campaign needs kernels that the demo does not
        old, new = both("demo", *CAMPAIGN)
        yield Figure("Campaign, stops a second", STOPS / new)
        yield Figure("Campaign, over the second release's", old / new, "×", at_least=1.5)
