"""Every command and snippet of the README and the tutorials, as a reader would run them."""

import contextlib
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from railglide.formats import load_train
from railglide_hil.run.broker import free_port
from tests.manual.markdown import DOCS, ROOT

BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PORTS = ("18830", "18080")
# `make test` would run this test again, so make only says what it would do.
PRELUDE = f'make() {{ command make -n -C {shlex.quote(str(ROOT))} "$@"; }}\n'


@pytest.fixture
def follow(tmp_path):
    """Follow a page in a folder that has the examples, and return what was printed."""

    def follow(page):
        ports = {port: str(free_port()) for port in PORTS}

        def on_free_ports(text):
            return re.sub("|".join(PORTS), lambda found: ports[found[0]], text)

        shutil.copytree(ROOT / "examples", tmp_path / "examples")
        broker = tmp_path / "examples" / "mosquitto.conf"
        broker.write_text(on_free_ports(broker.read_text()))
        script = PRELUDE
        for language, name, body in BLOCK.findall(page.read_text(encoding="utf-8")):
            if name:
                (tmp_path / name).write_text(body, encoding="utf-8")
            elif language == "python":
                script += f"python -c {shlex.quote(body)}\n"
            elif language != "text":
                assert language == "sh"
                script += on_free_ports(body)
        path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"))
        with (tmp_path / "printed").open("w") as printed:
            shell = subprocess.Popen(
                ["bash", "-ec", script],
                cwd=tmp_path,
                env={**os.environ, "PATH": path},
                stdout=printed,
                stderr=printed,
                start_new_session=True,
            )
        try:
            status = shell.wait(400)  # it may have to compile
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        said = (tmp_path / "printed").read_text()
        assert status == 0, said
        return said

    return follow


def is_picture(path):
    return path.read_bytes().startswith(b"\x89PNG")


def test_the_readme(follow, tmp_path):
    said = follow(ROOT / "README.md")
    assert all(part in said for part in ("bin/railglide demo", "bin/pytest", "kWh"))
    assert is_picture(tmp_path / "run.png")


def test_from_a_spreadsheet_to_a_driven_line(follow, tmp_path):
    said = follow(DOCS / "tutorials" / "spreadsheet.md")
    assert float(re.search(r"Simulated saving (\S+) %", said)[1]) > 1
    assert "warning" not in said
    assert is_picture(tmp_path / "driven.png")


def test_from_open_data_to_a_saving_and_live_advice(follow, program, tmp_path):
    for name in ("mosquitto", "mosquitto_sub"):
        program(name)
    said = follow(DOCS / "tutorials" / "open-data.md")
    assert is_picture(tmp_path / "review.png")
    advice = json.loads(re.search(r'^\{"seq".*', said, re.MULTILINE)[0])
    assert advice["position_m"] == pytest.approx(0, abs=30)


def test_from_test_runs_to_an_acceptance_report(follow, program, tmp_path):
    for name in ("mosquitto", "mosquitto_sub"):
        program(name)
    said = follow(DOCS / "tutorials" / "commissioning.md")
    fitted, true = (load_train(tmp_path / name) for name in ("fitted.yaml", "true.yaml"))
    pulls = [train.traction.at(0) / train.inertia for train in (fitted, true)]
    assert pulls[0] == pytest.approx(pulls[1], rel=0.01)
    assert re.search(r"Traction +\d", said)
    assert is_picture(tmp_path / "fitted.png")
    assert "Line 1" in (tmp_path / "acceptance.html").read_text()


def test_both_example_controllers_drive_a_leg(follow, program, tmp_path):
    for name in ("mosquitto", "cc"):
        program(name)
    headers = "#include <mosquitto.h>\n#include <cjson/cJSON.h>\n"
    found = subprocess.run(["cc", "-E", "-"], input=headers, text=True, capture_output=True)
    if found.returncode and not os.environ.get("RAILGLIDE_REQUIRE_PROGRAMS"):
        pytest.skip("the headers of libmosquitto and cJSON are not installed")
    said = follow(DOCS / "tutorials" / "controller.md")
    stops = re.findall(r"Stopped (\S+) m from the mark after (\S+) s", said)
    assert [float(error) for error, _ in stops] == pytest.approx([0, 0], abs=0.3)
    assert [float(time) for _, time in stops] == pytest.approx([75, 195], abs=2)
    assert is_picture(tmp_path / "shuttle.png")
