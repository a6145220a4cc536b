"""Campaigns on a short line of two legs."""

import json
from pathlib import Path

import pytest

from railglide import load_line, load_train
from railglide.cli.main import _run
from railglide.formats.schema import validate
from railglide_hil.campaign.own import Own
from railglide_hil.campaign.ranges import Ranges
from railglide_hil.campaign.ways import ways_of

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILE, RANGES = FIXTURES / "campaign-line.yaml", FIXTURES / "campaign-v1.yaml"
LINE, TRAIN = load_line(FILE), load_train(FILE)


def own(timetable=None, line=LINE, train=TRAIN, **ranges):
    return Own(train, ways_of(line, train, timetable), validate(Ranges, ranges))


def campaign(capsys, *words):
    """The exit status and the JSON text. It runs in this process, whose kernels are loaded."""
    with pytest.raises(SystemExit) as ended:
        _run(["hil", "campaign", *map(str, words), "--json"])
    text = capsys.readouterr().out
    assert json.loads(text)["passed"] == (not ended.value.code)
    return text
