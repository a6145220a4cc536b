import gc
import json
import os
import shutil
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

from railglide.cli.main import main

ROOT = Path(__file__).parent.parent


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return (os.cpu_count() or 1) + 1  # many tests wait for a broker or a watchdog


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks every library that any test imports


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """With RAILGLIDE_REQUIRE_DATA, a test of the public data fails where it would skip."""
    report = yield
    if report.skipped and "data" in item.fixturenames and os.environ.get("RAILGLIDE_REQUIRE_DATA"):
        report.outcome, report.longrepr = "failed", f"the data is not used: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of public test data, which is not part of the project."""
    folder = Path(os.environ.get("RAILGLIDE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no public test data: set RAILGLIDE_TEST_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def program():
    """Find a program by name, or skip the test."""

    def find(name):
        path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
        if path is None:
            required = os.environ.get("RAILGLIDE_REQUIRE_PROGRAMS")
            (pytest.fail if required else pytest.skip)(f"{name} is not installed")
        return path

    return find


class Outcome(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        assert self.status == 0, self.stderr
        return json.loads(self.stdout)

    def refusal(self, status):
        """The one message of a command that failed with this status."""
        assert (self.status, self.stdout) == (status, "")
        (message,) = self.stderr.splitlines()
        assert message.startswith("error: ")
        return message


@pytest.fixture
def railglide(monkeypatch, capsys):
    """Run the program's entry point in this process, which saves loading the planner each time."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["railglide", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as end:
            main()
        return Outcome(end.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def mosquitto(program, tmp_path):
    """A running Mosquitto of this test's own; its `address` prints as a URL."""
    from tests.support.brokers import Mosquitto

    server = Mosquitto(program("mosquitto"), tmp_path)
    server.start()
    yield server
    server.kill()


@pytest.fixture(params=["amqtt", "mosquitto"])
async def broker(request):
    """The address of each kind of broker in turn."""
    if request.param == "mosquitto":
        yield request.getfixturevalue("mosquitto").address
    else:
        from railglide_hil.run.broker import embedded_broker

        async with embedded_broker() as address:
            yield address
