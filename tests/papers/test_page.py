"""The page of the papers, and the baseline that its savings are stated against."""

import shlex

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import railglide
from railglide.examples import example_names
from tests.papers.__main__ import rewritten
from tests.papers.common import PAGE, PAPERS, cruising, example


@pytest.mark.parametrize("paper", PAPERS)
def test_a_table_is_replaced_and_nothing_else(paper):
    page = PAGE.read_text(encoding="utf-8")
    new = rewritten(page, paper, [("a", "b", "c")])
    assert f"| a | b | c |\n<!-- /{paper} -->" in new
    prose = [[line for line in text.splitlines() if line[:1] != "|"] for text in (page, new)]
    assert prose[0] == prose[1]


def test_every_example_has_a_command():
    lines = [
        line
        for page in PAGE.parents[1].rglob("*.md")
        for line in page.read_text("utf-8").replace("\\\n", "").split("\n")
    ]
    words = {word for line in lines if line.startswith("railglide ") for word in shlex.split(line)}
    assert {word for word in words if word.startswith("example:")} == set(example_names())


def test_the_baseline_keeps_each_time_without_coasting():
    line, train, timetable = example("tricity")
    best = railglide.plan(line, train, timetable=timetable)
    baseline = cruising(line, train, best)
    assert [leg.run_time for leg in baseline.legs] == approx([139, 139, 138], abs=0.01)
    # Within its cell, a change from hold to brake may pass through a few metres of coast.
    for leg in baseline.legs:
        coasting = leg.regime[:-1] == railglide.Regime.COAST
        assert np.diff(leg.time)[coasting].sum() < 0.5
    assert baseline.energy.net > best.energy.net
