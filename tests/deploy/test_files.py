"""The units, container files and pins agree with the program. None of them is run in this file."""

import os
import re
import subprocess
import tomllib
from importlib import metadata

import pytest
import typer
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.deploy.shipped import DEPLOY, ROOT, make_secrets, settings, substituted
from tests.support.brokers import PROGRAM

UNITS = ("railglide.service", "railglide-display.service")
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
CONTAINERFILE = (DEPLOY / "Containerfile").read_text()


def parse(arguments, environment, monkeypatch):
    """Fail unless the program takes these arguments, and reads each of these variables."""
    name, *arguments = arguments
    app = metadata.entry_points(group="railglide.commands")[name].load()
    command = typer.main.get_command(app)
    if hasattr(command, "commands"):
        command = command.commands[arguments.pop(0)]
    for variable in [variable for variable in os.environ if variable.startswith("RAILGLIDE_")]:
        monkeypatch.delenv(variable)
    for variable, value in environment.items():
        monkeypatch.setenv(variable, value)
    context = command.make_context(name, arguments)
    read = [
        key for key in context.params if context.get_parameter_source(key).name == "ENVIRONMENT"
    ]
    assert {f"RAILGLIDE_{key.upper()}" for key in read} == set(environment)


@pytest.mark.parametrize("name", UNITS)
def test_systemd_accepts_the_unit_and_finds_it_confined(program, tmp_path, name):
    unit = tmp_path / name
    changes = {"/opt/railglide/bin/railglide": PROGRAM}
    unit.write_text(substituted(DEPLOY / "systemd" / name, changes))
    for check in (["verify"], ["security", "--offline=true", "--threshold=20"]):
        command = [program("systemd-analyze"), *check, unit]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stdout + done.stderr
        assert name not in done.stderr, "a misspelt setting only gets a warning"


@pytest.mark.parametrize("name", UNITS)
def test_the_unit_and_its_environment_file_give_all_that_the_command_needs(name, monkeypatch):
    unit = (DEPLOY / "systemd" / name).read_text()
    file = re.search(r"^EnvironmentFile=/etc/railglide/(.+)", unit, re.M)[1]
    environment = settings((DEPLOY / "systemd" / file).read_text())
    environment |= re.findall(r"^Environment=(RAILGLIDE_\w+)=(.+)", unit, re.M)
    if name == "railglide.service":
        state = re.search(r"^StateDirectory=(.+)", unit, re.M)[1]
        assert environment["RAILGLIDE_STATE_DIR"].startswith(f"%S/{state}/")
    credential = re.search(r"^LoadCredential=(\w+):", unit, re.M)[1]
    assert environment["RAILGLIDE_CREDENTIALS"] == f"%d/{credential}"
    parse(re.search(r"^ExecStart=\S+ (.+)", unit, re.M)[1].split(), environment, monkeypatch)


@pytest.mark.parametrize("name", sorted(set(COMPOSE["services"]) - {"broker"}))
def test_a_container_names_only_options_and_secrets_that_exist(name, monkeypatch):
    service = COMPOSE["services"][name]
    environment = service.get("environment", {})
    parse(service["command"], environment, monkeypatch)
    named = re.findall(r"/run/secrets/(\w+)", str([service["command"], environment]))
    assert set(named) == set(service.get("secrets", ())) <= set(COMPOSE["secrets"])


def test_the_brokers_container_gets_each_file_of_its_configuration():
    config = (DEPLOY / "mosquitto" / "mosquitto.conf").read_text()
    mounted = {
        secret["target"]: COMPOSE["secrets"][secret["source"]]["file"]
        for secret in COMPOSE["services"]["broker"]["secrets"]
    }
    files = re.findall(r"^\w+file (.+)", config, re.M)
    assert mounted == {path: f"secrets/{path.rpartition('/')[2]}" for path in files}


def test_the_documented_command_makes_each_secret_of_the_compose_file(program, tmp_path):
    for name in ("openssl", "mosquitto_passwd"):
        program(name)
    page = (ROOT / "docs" / "how-to" / "deploy.md").read_text()
    arguments = re.search(r"make-secrets (.*deploy/secrets.*)", page)[1]
    made = make_secrets(*arguments.replace("deploy/", f"{tmp_path}/").split())
    assert made.returncode == 0, made.stderr
    assert all((tmp_path / secret["file"]).is_file() for secret in COMPOSE["secrets"].values())


def test_a_build_finds_its_stages_and_files():
    stages = re.findall(r"^FROM \S+ AS (\w+)", CONTAINERFILE, re.M)
    assert {service["build"]["target"] for service in COMPOSE["services"].values()} <= set(stages)
    copied = " ".join(re.findall(r"^COPY (?!--from)(.+) \S+$", CONTAINERFILE, re.M)).split()
    assert set(copied) == set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / path).exists() for path in copied)
    (step,) = re.findall(r"^RUN railglide (\w+)", CONTAINERFILE, re.M)
    assert step in metadata.entry_points(group="railglide.commands").names


def test_each_dependency_is_pinned_within_its_range():
    lines = (DEPLOY / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, project["dependencies"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
