import pytest

from railglide.formats import load


@pytest.fixture
def output(tmp_path):
    return tmp_path / "line.yaml"


@pytest.fixture
def imported(railglide, output):
    """What `railglide import` wrote, read back."""

    def run(*arguments):
        outcome = railglide("import", *arguments, "-o", output)
        assert outcome.status == 0, outcome.stderr
        return load(output)

    return run


@pytest.fixture
def written(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
