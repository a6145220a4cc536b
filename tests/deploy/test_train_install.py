"""The train's install, played by hiding each library that its requirements do not bring."""

import json
import os
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import grimp
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from railglide import build_tables, write_tables
from railglide.formats.loading import _READERS
from railglide_hil.run.broker import free_port
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from tests.deploy.shipped import DEPLOY, ROOT, shown_journey
from tests.support import cases
from tests.support.brokers import PROGRAM, Client, Service

TRIPS = """\
railglide: 1
trips:
  - name: first
    zone: Europe/Zurich
    calls:
      - {stop: Songjiazhuang, departure: "08:00:00"}
      - {stop: Xiaocun, arrival: "08:03:30"}
"""


def lines_of(name):
    return [line for line in (DEPLOY / name).read_text().splitlines() if line and line[0] != "#"]


def brought_by(requirements):
    """The names of these distributions, and of all that they require."""
    found, waiting = set(), list(requirements)
    while waiting:
        wanted = Requirement(waiting.pop())
        name = canonicalize_name(wanted.name)
        if name not in found and (not wanted.marker or wanted.marker.evaluate({"extra": ""})):
            found.add(name)
            waiting += metadata.requires(name) or ()
    return found


CONSTRAINT, *REQUIRED = lines_of("requirements-train.txt")


@pytest.fixture(scope="module")
def absent():
    """The modules of this environment that the train lacks."""
    on_train = brought_by(REQUIRED) | {"railglide"}
    homes = metadata.packages_distributions()
    return {name for name, of in homes.items() if not on_train & set(map(canonicalize_name, of))}


@pytest.fixture
def small(absent, tmp_path, monkeypatch):
    """New processes find neither those modules nor the system's time zones."""
    hide = f"import sys\nfor name in {absent}:\n    sys.modules.setdefault(name, None)\n"
    (tmp_path / "sitecustomize.py").write_text(hide)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONTZPATH", "")


def run(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, timeout=300)


def test_all_is_pinned_within_its_range_and_no_registry_is_named():
    assert CONSTRAINT == "-c requirements.txt"
    pinned = [*lines_of("requirements.txt"), *(line for line in REQUIRED if "==" in line)]
    assert all(re.fullmatch(r"[a-z0-9-]+(==[\w.]+)?", line) for line in [*pinned, *REQUIRED])
    pins = dict(line.split("==") for line in pinned)
    assert brought_by(REQUIRED) <= set(pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, project["optional-dependencies"]["geo"]):
        assert wanted.name == "osmium" or pins[wanted.name] in wanted.specifier


def test_no_import_that_the_three_commands_can_reach_is_absent(absent):
    """Imports within functions too, and those of each reader of files."""
    assert {"scipy", "matplotlib", "amqtt", "osmium"} <= absent
    graph = grimp.build_graph(
        "railglide",
        "railglide_service",
        include_external_packages=True,
        exclude_type_checking_imports=True,
        cache_dir=None,
    )
    waiting = [f"railglide_service.cli.{name}" for name in ("serve", "display", "gnss", "compile")]
    waiting += [f"railglide.formats.{name}" for name in _READERS]
    waiting += ["railglide.cli.main", "railglide.planning", "railglide.solvers.pmp.method"]
    reached, lacking = set(), set()
    while waiting:
        if (module := waiting.pop()) in reached or not module.startswith("railglide"):
            continue
        reached.add(module)
        imported = graph.find_modules_directly_imported_by(module)
        lacking |= {(module, name) for name in imported & absent}
        waiting += [*imported, module.rpartition(".")[0]]
    # The manual names this one: a resistance curve in a spreadsheet is fitted by SciPy.
    assert lacking == {("railglide.formats.sheets.train", "scipy")}


def test_serve_drives_a_leg_and_the_display_shows_it(small, mosquitto, tmp_path):
    line, train = cases.line(stops=(0, 300)), cases.train()
    schedule = Schedule.of(line, cases.timetable([45]))
    write_tables(build_tables(line, train), tmp_path / "tables")
    (tmp_path / "trips.yaml").write_text(TRIPS)
    loop, port = ClosedLoop(line, train, schedule, sensors=Sensors(5), epoch=1.8e9), free_port()
    display = [
        PROGRAM,
        "display",
        "--train-id=t",
        f"--broker={mosquitto.address}",
        f"--port={port}",
    ]
    display += ["--trips", tmp_path / "trips.yaml", "--line", "example:yizhuang"]
    with (
        Service(tmp_path / "tables", mosquitto.address, tmp_path / "said") as service,
        Client(mosquitto.address) as client,
        subprocess.Popen(display, stderr=subprocess.PIPE, text=True) as page,
    ):
        try:
            service.wait_for()
            client.send(schedule.journey("leg", 1.8e9))
            client.drive(loop)
            said = ""
            while "the cab display is at" not in said:
                more = page.stderr.readline()
                assert more, said
                said += more
            assert shown_journey(port) == "leg"
        finally:
            page.kill()
    assert (loop.result().faults(), len(loop.stops)) == ([], 1)


def test_gnss_follows_a_train(small):
    done = run("gnss", "example:branch", "example:branch-run", "--dry-run")
    assert done.returncode == 0, done.stderr
    positions = [json.loads(line)["position_m"] for line in done.stdout.splitlines()]
    assert max(positions) - min(positions) > 1000


def test_the_help_works_and_a_command_that_lacks_a_library_says_so(small, tmp_path):
    load = "for each in entry_points(group='railglide.commands'): each.load()"
    script = f"from importlib.metadata import entry_points\n{load}"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
    assert "serve" in run("--help").stdout
    done = run("inspect", "example:yizhuang", "--plot", tmp_path / "line.png")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("error: this needs matplotlib, which is not installed")


def test_a_computer_with_no_time_zones_is_told_so(tmp_path, monkeypatch):
    (tmp_path / "trips.yaml").write_text(TRIPS)
    monkeypatch.setenv("PYTHONTZPATH", "")
    script = "import sys; sys.modules['tzdata'] = None; from railglide.cli.main import main; main()"
    command = [sys.executable, "-c", script, "inspect", tmp_path / "trips.yaml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "no time zones: install tzdata" in done.stderr) == (2, True)
