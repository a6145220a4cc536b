import re
import subprocess
import time

import pytest
from playwright.sync_api import sync_playwright

from tests.service.display.day import LINE, TRIPS
from tests.support.brokers import PROGRAM

OFF_THE_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser(program):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=OFF_THE_NETWORK)


@pytest.fixture
def trips_file(tmp_path):
    (file := tmp_path / "trips.yaml").write_text(LINE + TRIPS)
    return file


class Display:
    """A `railglide` process that serves the page at `url`."""

    def __init__(self, arguments, output):
        with output.open("w") as file:
            self.process = subprocess.Popen(
                [PROGRAM, *arguments], stdout=subprocess.PIPE, stderr=file, text=True
            )
        self.output = output

    def wait_for_address(self):
        deadline = time.monotonic() + 300  # the demo may have to compile
        while not (found := re.search(r"http://127\.0\.0\.1:(\d+)/", self.output.read_text())):
            assert self.process.poll() is None, self.output.read_text()
            assert time.monotonic() < deadline
            time.sleep(0.02)
        self.url, self.port = found[0], found[1]

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


@pytest.fixture
def launch(tmp_path):
    started = []

    def start(*arguments):
        started.append(Display(arguments, tmp_path / f"display-{len(started)}"))
        started[-1].wait_for_address()
        return started[-1]

    yield start
    for display in started:
        display.kill()


@pytest.fixture
def start_display(launch, mosquitto):
    broker = str(mosquitto.address)
    where = "--broker", broker, "--train-id", "t"
    return lambda port="0", *options: launch("display", *where, "--port", port, *options)
