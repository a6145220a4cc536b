"""Dwell overruns, and a load that changes from leg to leg."""

from dataclasses import replace

import pytest

from railglide.model.line import Steps
from railglide_hil import Conditions
from tests.support.bench import EPOCH, LINE, drive, sprints


def test_the_doors_stay_open_for_each_overrun():
    run, states = drive(sprints(4, 57), conditions=Conditions(overruns=(4.0, 7.0)))
    assert [stop.released_at for stop in run.stops] == [4, 57]
    assert not any(state.ready for state in states if 26 < state.time - EPOCH < 56.95)
    assert [stop.arrival_error for stop in run.stops] == pytest.approx([4, 7], abs=1e-3)


def test_twice_the_mass_starts_and_brakes_half_as_fast():
    def driver(time):
        return 5 if 0 <= time < 10 or 50 <= time < 64.2 else -7

    run, _ = drive(driver, conditions=Conditions(loads=(0.0, 2e5)))
    assert [stop.top_speed for stop in run.stops] == pytest.approx([10, 7.1])
    assert run.stops[1].stop_error == pytest.approx(0.5 * 14.2**2 - 100, abs=1e-3)


def test_those_who_board_are_lifted_only_from_there():
    line = replace(LINE, gradients=Steps((0.0,), (0.001,)))

    def driver(time):
        return 5 if 0 <= time < 10.1 or 50 <= time < 64.4 else -7

    run, _ = drive(driver, line=line, conditions=Conditions(loads=(0.0, 2e5)))
    first, second = run.stops
    climbed = 0.001 * (100 + second.stop_error - first.stop_error)
    assert second.energy.height == pytest.approx(4e5 * 9.81 * climbed)
