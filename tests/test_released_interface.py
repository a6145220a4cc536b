"""What was released stays: Python names at their paths, commands' options, messages' fields."""

import json
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

import pytest
import typer

from railglide_service.interface import messages
from railglide_service.runtime import standby

RELEASED = json.loads((Path(__file__).parent / "fixtures" / "interface-0.1.json").read_text())


@pytest.mark.parametrize(("module", "names"), RELEASED["python"].items())
def test_python_names(module, names):
    assert [name for name in names if not hasattr(import_module(module), name)] == []


LOAD_THE_SERVICE = """\
import importlib, pkgutil, sys
finders = list(sys.meta_path)
import railglide_service as service
assert sys.meta_path == finders
for found in pkgutil.walk_packages(service.__path__, "railglide_service."):
    module = importlib.import_module(found.name)
    hasattr(module, "Style"), hasattr(module, "no_such_name")
from railglide_service.core import Style
from railglide_service.driving.recompute import Style as same
assert Style is same
print(*sys.modules)
"""


def test_the_service_never_loads_the_bench():
    loaded = subprocess.check_output([sys.executable, "-c", LOAD_THE_SERVICE], text=True).split()
    assert "railglide_service.cli.serve" in loaded
    assert "railglide_hil" not in loaded


@pytest.mark.parametrize(("words", "options"), RELEASED["commands"].items())
def test_options(words, options):
    first, *rest = words.split()
    app = metadata.entry_points(group="railglide.commands")[first].load()
    command = typer.main.get_command(app)
    for word in rest:
        command = command.commands[word]
    assert set(options) <= {option for parameter in command.params for option in parameter.opts}


@pytest.mark.parametrize(("name", "fields"), RELEASED["messages"].items())
def test_fields(name, fields):
    kind = getattr(messages, name, None) or getattr(standby, name)
    added = [field for field in kind.model_fields if field not in fields]
    assert set(fields) <= set(kind.model_fields)
    assert not [field for field in added if kind.model_fields[field].is_required()]


def test_no_test_file_imports_another():
    for path in Path(__file__).parent.rglob("*.py"):
        imports = [line for line in path.read_text().splitlines() if line.startswith("from tests")]
        assert not [line for line in imports if "test_" in line], path
