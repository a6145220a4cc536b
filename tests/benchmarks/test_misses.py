"""An accepted miss does not fail the benchmarks. A new, a worse or an unsafe one does."""

import pytest

from tests.benchmarks import __main__ as benchmarks
from tests.benchmarks import page, results
from tests.benchmarks.measuring import Figure

RECORDED = [
    Figure("Time", 2000.0, "s", at_most=1000, wall_time=True),
    Figure("Share", 80.04, "%", at_least=90),
    Figure("Error", 0.1, "m", at_most=0.3),
]
UNSAFE = [
    Figure(name, 0.5, at_most=0)
    for name in (
        "Overspeed, worst",
        "Past an end of authority",
        "Trips by the protection",
        "Rollback, worst",
    )
]


@pytest.mark.parametrize(
    ("figure", "status"),
    [
        *((figure, 0) for figure in RECORDED),
        *((figure, 1) for figure in UNSAFE),
        (Figure("Time", 2400.0, "s", at_most=1000, wall_time=True), 0),
        (Figure("Time", 2600.0, "s", at_most=1000, wall_time=True), 1),
        (Figure("Time", float("nan"), "s", at_most=1000, wall_time=True), 1),
        (Figure("Share", 79.9, "%", at_least=90), 1),
        (Figure("Error", 0.31, "m", at_most=0.3), 1),
    ],
)
def test_exit_status(figure, status, monkeypatch, tmp_path):
    (tmp_path / "results.json").write_text("{}")
    monkeypatch.setattr(results, "FILE", tmp_path / "results.json")
    results.record("speed", RECORDED + UNSAFE)
    monkeypatch.setattr(benchmarks, "figures_of", lambda *_: [figure])
    monkeypatch.setattr("sys.argv", ["bench", "speed"])
    assert benchmarks.main() == status


def test_the_page_shows_the_recorded_figures_of_every_section():
    text, recorded = page.PAGE.read_text(encoding="utf-8"), results.read()
    assert set(recorded) == set(benchmarks.SECTIONS)
    assert text == page.rendered(text, recorded)
    assert "not measured" not in text


def test_a_miss_is_on_the_page_even_if_no_table_has_its_row():
    recorded = {"tables": results.Recorded("any", {each.name: each for each in RECORDED})}
    text = page.rendered(page.PAGE.read_text(encoding="utf-8"), recorded)
    assert "| `tables` | Share | **80 %** | ≥ 90 % |" in text
    assert "| Error |" not in text
