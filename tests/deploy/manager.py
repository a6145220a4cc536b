"""A real systemd in namespaces of its own, which knows no unit but those that a test gives it."""

import os
import shlex
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.deploy.shipped import ROOT

# The unit may not see home folders, where Python and the checkout often are.
PYTHON = Path(sys.base_prefix)
MOUNTS = {
    "/opt/python": PYTHON,
    "/opt/packages": sysconfig.get_path("purelib"),
    "/opt/source": ROOT,
}
LAUNCHER = f"""#!/bin/sh
export PYTHONHOME=/opt/python LD_LIBRARY_PATH=/opt/python/lib
export PYTHONPATH=/opt/source/profiles:/opt/source/service:/opt/source/hil:/opt/packages
exec /opt/python/{Path(sys.executable).resolve().relative_to(PYTHON.resolve())} \\
  -c 'from railglide.cli.main import main; main()' "$@"
"""
BASE = {
    "etc/passwd": "root:x:0:0::/:/bin/sh\n",
    "etc/group": "root:x:0:\n",
    "etc/hosts": "127.0.0.1 localhost\n",
    "etc/machine-id": "1" * 32 + "\n",
    "opt/railglide/bin/railglide": LAUNCHER,
    "units/basic.target": "[Unit]\nDefaultDependencies=no\n",
    "units/sysinit.target": "[Unit]\nDefaultDependencies=no\n",
    # There is no journal.
    "units/service.d/log.conf": "[Service]\nStandardOutput=append:/log\n",
    "log": "",
}


class Manager:
    def __init__(self, root, pid):
        self.root, self._pid = root, pid

    @property
    def log(self):
        return "".join((self.root / name).read_text() for name in ("console", "log"))

    def about(self, pid, name):
        """A file of /proc, for a process as this manager numbers it."""
        return Path(f"/proc/{self._pid}/root/proc/{pid}/{name}").read_text()

    def systemctl(self, *arguments):
        command = ["nsenter", f"--target={self._pid}", "--mount", "--pid", "systemctl", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=330)
        assert done.returncode == 0, f"{shlex.join(arguments)}: {done.stderr}{self.log}"
        return done.stdout.strip()

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, f"it never happened: {self.log}"
            time.sleep(0.02)


def _new_cgroup():
    """Below the one that this process is in. Skips the test if no manager can be had."""
    if os.geteuid() != 0:
        pytest.skip("a systemd in its own namespaces needs root")
    probe = ["unshare", "--mount", "--pid", "--cgroup", "--fork", "--mount-proc", "true"]
    if (done := subprocess.run(probe, capture_output=True, text=True)).returncode:
        pytest.skip(f"no namespaces for a systemd: {done.stderr.strip()}")
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
    top = next((fields[1] for fields in mounts if fields[2] == "cgroup2"), None)
    if top is None:
        pytest.skip("no cgroup2 for a systemd")
    own = Path("/proc/self/cgroup").read_text().rpartition("0::")[2].strip()
    try:
        return Path(tempfile.mkdtemp(prefix="railglide-test-", dir=top + own))
    except OSError as error:
        pytest.skip(f"no cgroup for a systemd: {error}")


@contextmanager
def booted(root, files):
    """`files` has the text of each file by its path in `root`."""
    for name, text in (BASE | files).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    for path in (root, *root.rglob("*")):
        path.chmod(0o755 if path.is_dir() or path.parent.name == "bin" else 0o644)
        if path.suffix == ".credentials":
            path.chmod(0o600)
    cgroup = _new_cgroup()
    command = [Path(__file__).with_name("boot-manager"), cgroup, root]
    for place, folder in MOUNTS.items():
        command += [folder, place]
    with (root / "log").open("a") as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    pid = None
    try:
        deadline = time.monotonic() + 60
        while not (pid and _is_up(pid)):
            assert process.poll() is None, (root / "log").read_text()
            assert time.monotonic() < deadline, (root / "log").read_text()
            pid = pid or int(children.read_text() or 0)
            time.sleep(0.02)
        yield Manager(root, pid)
    finally:
        # The end of PID 1 ends every process of its namespace.
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(pid or process.pid, signal.SIGKILL)
        process.wait()
        for folder, _, _ in os.walk(cgroup, topdown=False):
            Path(folder).rmdir()


def _is_up(pid):
    # The name first: before the exec, the process may still see this computer's own /run.
    process = Path(f"/proc/{pid}")
    started = (process / "comm").read_text() == "systemd\n"
    return started and (process / "root/run/systemd/private").exists()
