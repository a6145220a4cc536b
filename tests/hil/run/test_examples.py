"""The bench drives the bundled examples by their timetables."""

import pytest

import railglide
from railglide_hil import Sensors, run_in_process


@pytest.mark.parametrize(
    ("name", "stops"), [("cat-linh-ha-dong", 11), ("tricity", 3), ("beijing-shanghai", 1)]
)
def test_an_example_is_driven_on_time_and_to_the_mark(name, stops):
    name = f"example:{name}"
    job = railglide.load_line(name), railglide.load_train(name), railglide.load_timetable(name)
    result = run_in_process(*job, sensors=Sensors(rate_hz=2))
    assert result.faults() == []
    assert len(result.stops) == stops
