import math

import pytest

from railglide import load_line, load_timetable, load_train
from railglide.formats.native.timetable_writer import write_timetable
from railglide.studies import retime
from railglide_hil import run_in_process
from railglide_hil.run.excerpts import excerpt
from railglide_hil.run.results import Tolerances
from tests.support import cases

EXAMPLE = "example:yizhuang"


@pytest.mark.parametrize("tightest", [False, True])
def test_the_ato_keeps_a_written_timetable_even_at_its_least_times(tmp_path, tightest):
    line, train = load_line(EXAMPLE), load_train(EXAMPLE)
    result = retime(line, train, excerpt(line, load_timetable(EXAMPLE), "0", "3"), least_dwell=20)
    if tightest:
        result = retime(line, train, cases.timetable(map(math.ceil, result.least_times)))
    write_timetable(tmp_path / "new.yaml", result.timetable)
    stops = run_in_process(line, train, load_timetable(tmp_path / "new.yaml")).stops
    assert [stop.faults(Tolerances(arrival_s=1)) for stop in stops] == [[]] * 3
