import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

from railglide.cli import inspect
from railglide.cli.main import COMMAND_GROUP

PROGRAM = Path(sys.executable).with_name("railglide")


def test_the_version(railglide):
    release = re.escape(metadata.version("railglide"))
    assert re.fullmatch(rf"railglide {release}\+[0-9a-f]{{12}}\n", railglide("--version").stdout)


def test_the_help_lists_the_commands_and_imports_none():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", PROGRAM, "--help"], capture_output=True, text=True
    )
    for command in metadata.entry_points(group=COMMAND_GROUP):
        assert command.name in result.stdout
    assert "railglide.cli.common" in result.stderr
    assert not re.findall(r"matplotlib|amqtt|railglide_hil|railglide_service", result.stderr)


def test_the_installed_program_fails_without_a_traceback(tmp_path):
    result = subprocess.run([PROGRAM, "inspect", "\x1b[2J"], cwd=tmp_path, capture_output=True)
    assert (result.returncode, result.stdout) == (2, b"")
    assert result.stderr == b"error: \\x1b[2J: cannot read it: No such file or directory\n"


def test_a_closed_pipe_is_quiet(sample):
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run(
        [PROGRAM, "inspect", sample, "--json"], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert result.stderr == b""


def test_an_interrupt_is_quiet(railglide, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(inspect, "load", interrupt)
    outcome = railglide("inspect", "example:yizhuang")
    assert (outcome.status, outcome.stderr.strip()) == (130, "")


def test_a_warning_shows_once_and_leaves_the_json_alone(railglide, sample, tmp_path):
    path = tmp_path / "old.yaml"
    path.write_bytes(sample.read_text(encoding="utf-8").encode("cp1252"))
    outcome = railglide("plan", path, path, "--fastest", "--json")
    assert outcome.json["legs"][0]["from"] == "Zürich Süd"
    (warning,) = outcome.stderr.splitlines()
    assert warning.startswith(f"warning: {path}: ")


@pytest.mark.parametrize("name", sorted(metadata.entry_points(group=COMMAND_GROUP).names))
def test_each_command_has_a_help(railglide, name):
    outcome = railglide(name, "--help")
    assert (outcome.status, f"railglide {name}" in outcome.stdout) == (0, True)
