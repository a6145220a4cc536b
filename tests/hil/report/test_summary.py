import io
from dataclasses import replace

import pytest
from rich.console import Console

from railglide.model.line import Stop
from railglide_hil.report.plot import write_plot
from railglide_hil.report.summary import Report
from railglide_hil.run.results import Tolerances
from tests.support.bench import LINE, drive, sprints
from tests.support.vehicles import PROMPT


def test_a_saving_is_stated_only_at_the_same_times():
    run = drive(sprints(0, 50))[0]
    thirsty = drive(sprints(0, 50), train=replace(PROMPT, traction_efficiency=0.5))[0]
    assert Report(run, thirsty, Tolerances()).saving == pytest.approx(1 - 7.5 / 17.5)
    assert "All regeneration is credited" in Report(run, thirsty, Tolerances()).conclusion()
    late = drive(sprints(0, 55))[0]
    assert Report(run, late, Tolerances()).fields()["saving_pct"] is None
    assert Report(late, run, Tolerances()).fields()["saving_pct"] is None


def test_a_late_leg_is_named_and_left_out_of_the_saving():
    # The baseline draws no more on that leg, which would lower the saving if it counted.
    run = drive(sprints(0, 55))[0]
    thirsty = drive(sprints(0, 50), train=replace(PROMPT, traction_efficiency=0.5))[0]
    thirsty = replace(thirsty, stops=(thirsty.stops[0], drive(sprints(0, 50))[0].stops[1]))
    report = Report(run, thirsty, Tolerances())
    fields = report.fields()
    assert fields["saving_pct"] is None
    assert fields["like_for_like_saving_pct"] == pytest.approx(100 * (1 - 7.5 / 17.5))
    assert [stop["compared"] for stop in fields["stops"]] == [True, False]
    assert "57.1 % against a conventional driver, over 1 of 2 legs" in report.conclusion()
    assert "the legs to C." in report.conclusion()


def test_a_leg_that_only_one_driver_began_late_is_not_compared():
    run = drive(sprints(0, 50))[0]
    first, second = run.stops
    held = replace(first, arrival_error=40), replace(second, released_at=second.released_at + 10)
    report = Report(replace(run, stops=held), run, Tolerances())
    assert report.like_for_like_saving is None
    assert "on no leg" in report.conclusion()


def test_names_stay_text(tmp_path):
    name = "[/b] $\\x$ 北京"
    line = replace(LINE, stops=(*LINE.stops[:2], Stop(name, 200.0)))
    report = Report(drive(sprints(0, 50), line=line)[0], None, Tolerances())
    console = Console(file=io.StringIO(), width=80)
    console.print(report.table())
    assert name in console.file.getvalue()
    write_plot(report, name, tmp_path / "run.svg")
    assert name in (tmp_path / "run.svg").read_text()
