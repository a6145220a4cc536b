"""Resuming a campaign."""

import math
from dataclasses import replace

import pytest

from railglide.errors import InputError, InputWarning
from railglide.model.train import KnownWithin
from railglide_hil.campaign import judge
from railglide_hil.campaign.journal import open_journal
from railglide_hil.campaign.judge import Trial, Variant, try_seed
from railglide_hil.campaign.own import OWN
from railglide_service.ato.tuning import tuning_from
from tests.support.campaigns import FILE, TRAIN, campaign, own

SEEDS = range(3)
TRIALS = [Trial(seed, "Zürich\n北京", (), "stuck") for seed in SEEDS]


def written(path, variant=None):
    with open_journal(path, SEEDS, OWN, variant or Variant()) as journal:
        for trial in TRIALS[len(journal.trials) :]:
            journal.add(trial)
    return path.read_bytes()


def test_an_interrupted_campaign_goes_on_to_the_same_report(tmp_path, capsys, monkeypatch):
    words, path, driven = (FILE, FILE, "--stops", 8, "--jobs", 1), tmp_path / "journal", []
    whole = campaign(capsys, *words)

    def interrupted_once(seed, **options):
        driven.append(seed % 10)
        if driven == [0, 1, 2, 3]:
            raise InputError("interrupted")
        return try_seed(seed, **options)

    monkeypatch.setattr(judge, "try_seed", interrupted_once)
    with pytest.raises(InputError, match="interrupted"):
        campaign(capsys, *words, "--journal", path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.warns(InputWarning, match="line 4 was cut off"):
        assert campaign(capsys, *words, "--journal", path) == whole
    assert campaign(capsys, *words, "--journal", path) == whole
    assert driven == [0, 1, 2, 3, 2, 3]


def test_a_run_is_read_back_whole(tmp_path):
    variant = Variant(own=own(), baseline=True)
    trial = try_seed(0, OWN, variant)
    trial = replace(trial, unfinished=trial.stops[0].result)
    assert trial.stops[0].tolerances.second_starts == math.inf
    with open_journal(tmp_path / "j", SEEDS, OWN, variant) as journal:
        journal.add(trial)
    with open_journal(tmp_path / "j", SEEDS, OWN, variant) as journal:
        assert journal.trials == [trial]


@pytest.mark.filterwarnings("ignore::railglide.errors.InputWarning")
def test_it_may_be_cut_off_at_any_byte(tmp_path):
    whole = written(path := tmp_path / "j")
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        assert written(path) == whole


def test_other_inputs_are_refused_and_change_nothing(tmp_path, monkeypatch):
    whole = written(path := tmp_path / "j", first := Variant(own=own()))
    for other in (
        replace(first, calm=True),
        replace(first, tuning=tuning_from(["limit_margin_ms=1"])),
        Variant(own=own(load_t=3)),
        Variant(own=own(train=replace(TRAIN, known_within=KnownWithin(wheel=0.01)))),
    ):
        with pytest.raises(InputError, match="is of another line, train"):
            written(path, other)
    with (
        pytest.raises(InputError, match="another --seed"),
        open_journal(path, range(5, 9), OWN, first),
    ):
        pass
    monkeypatch.setattr("railglide_hil.campaign.journal.build_version", lambda: "9+0")
    with pytest.raises(InputError, match="another build"):
        written(path, first)
    assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: b"my notes", "is not a campaign's journal"),
        (lambda data: data.replace(b'journal":1', b'journal":2'), "is not of version 1"),
        (lambda data: data.replace(b'"seed":1', b'"seed":0'), "line 3 is damaged"),
        (lambda data: data.replace(b'{"seed":1', b"\0\xff"), "line 3 is damaged"),
    ],
)
def test_a_foreign_or_damaged_file_is_left_alone(tmp_path, change, cause):
    path = tmp_path / "j"
    path.write_bytes(data := change(written(path)))
    with pytest.raises(InputError, match=cause):
        written(path)
    assert path.read_bytes() == data


def test_two_campaigns_cannot_share_one(tmp_path):
    path = tmp_path / "j"
    with open_journal(path, SEEDS, OWN, Variant()), pytest.raises(InputError, match="another camp"):
        written(path)
