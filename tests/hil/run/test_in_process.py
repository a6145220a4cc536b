from dataclasses import replace

import numpy as np

from railglide.formats import load_line, load_timetable, load_train
from railglide_hil import Sensors, run_in_process
from railglide_hil.run.excerpts import excerpt

EXAMPLE = "example:yizhuang"


def test_a_run_repeats_exactly_and_drives_the_actual_train():
    line, train = load_line(EXAMPLE), load_train(EXAMPLE)
    timetable = excerpt(line, load_timetable(EXAMPLE), "4", "5")
    sensors = Sensors(rate_hz=5, position_noise_m=0.03, speed_noise_ms=0.03, seed=1)
    first, again, heavy = (
        run_in_process(line, train, timetable, actual=actual, sensors=sensors)
        for actual in (None, None, replace(train, load=train.load + 25e3))
    )
    assert [stop.stop.name for stop in first.stops] == ["Wenhuayuan"]
    assert np.array_equal(first.trace, again.trace)
    assert heavy.energy.net > 1.03 * first.energy.net
