"""Campaigns on this machine's processes."""

import pytest

from railglide.errors import InputError
from railglide_hil.campaign import judge

DIES = "__import__('os')._exit(7)"


@pytest.fixture
def seeds_are_expressions(monkeypatch):
    """Another process cannot import a test's module, and a real run would take seconds."""
    monkeypatch.setattr(judge, "partial", lambda *_, **__: eval)


def test_runs_come_in_order_though_a_process_is_killed(seeds_are_expressions, tmp_path):
    mark = f"__import__('pathlib').Path({str(tmp_path / 'tried')!r})"
    dies_once = f"0 if {mark}.exists() else {mark}.touch() or {DIES}"
    assert [*judge.try_seeds([dies_once, "1", "2", "3"], 2)] == [0, 1, 2, 3]


def test_a_run_that_kills_its_process_again_ends_the_campaign_after_those_before(
    seeds_are_expressions,
):
    trials = judge.try_seeds(["0", DIES, "2"], 2)
    assert next(trials) == 0
    with pytest.raises(InputError, match=r"^run .*_exit.*: its process died on it twice"):
        next(trials)
