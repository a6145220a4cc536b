"""A recorded miss does not fail the benchmarks. A new one, or a worse one, does."""

import pytest

from tests.benchmarks import __main__ as benchmarks
from tests.benchmarks.measuring import Figure

RECORDED = [
    Figure("Time", 2000.0, "s", at_most=1000),
    Figure("Share", 80.0, "%", at_least=90),
    Figure("Error", 0.1, "m", at_most=0.3),
]


@pytest.mark.parametrize(
    ("figure", "status"),
    [
        *((figure, 0) for figure in RECORDED),
        (Figure("Time", 2600.0, "s", at_most=1000), 1),
        (Figure("Time", float("nan"), "s", at_most=1000), 1),
        (Figure("Share", 60.0, "%", at_least=90), 1),
        (Figure("Error", 0.31, "m", at_most=0.3), 1),
    ],
)
def test_exit_status(figure, status, monkeypatch, tmp_path):
    page = tmp_path / "page.md"
    text = benchmarks.rewritten("<!-- speed --><!-- /speed -->", "speed", RECORDED)
    page.write_text(text, encoding="utf-8")
    monkeypatch.setattr(benchmarks, "PAGE", page)
    monkeypatch.setattr(benchmarks, "figures_of", lambda *_: [figure])
    monkeypatch.setattr("sys.argv", ["bench", "speed"])
    assert benchmarks.main() == status
