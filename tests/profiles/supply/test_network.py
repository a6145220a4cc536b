import math
from dataclasses import replace

import numpy as np
import pytest

from railglide.model.supply import Substation, Supply
from railglide.supply.network import Loads, solve
from tests.support import circuits

ONE = Supply(850, 16e-6, 900, 930, (Substation(0, 0.02),))
TWO = replace(ONE, substations=(Substation(0, 0.02), Substation(2000, 0.02)))


def flow_of(supply, *trains):
    """Each train is its position, track and power."""
    return solve(supply, Loads(np.zeros(len(trains)), *np.reshape(trains, (-1, 3)).T), 1)


def behind(ohms, power):
    return (850 + math.sqrt(850**2 - 4 * ohms * power)) / 2


@pytest.mark.parametrize(
    ("supply", "position", "ohms"),
    [
        (ONE, 0, 0.02),
        (ONE, 1000, 0.036),
        (ONE, -1000, 0.036),
        (TWO, 1000, 0.018),  # by symmetry the other track carries nothing
        (TWO, 0, 1 / (1 / 0.02 + 1 / 0.036)),  # the two tracks in parallel
        (TWO, 2500, 1 / (1 / 0.02 + 1 / 0.036) + 0.008),
        (replace(TWO, line_resistance=0), 700, 0.01),
        (replace(ONE, substations=ONE.substations * 2), 1000, 0.026),
    ],
)
def test_one_train_matches_the_closed_form(supply, position, ohms):
    voltage = behind(ohms, 3e6)
    for trains in ([(position, 1, 3e6)], [(position, 0, 1e6), (position, 0, 2e6)]):
        flow = flow_of(supply, *trains)
        assert flow.voltage == pytest.approx(voltage, rel=1e-6)
        assert flow.substation_power.sum() == pytest.approx(850 * 3e6 / voltage, rel=1e-6)


def test_a_rectifier_takes_nothing_back_and_a_reversible_substation_does():
    blocked = flow_of(ONE, (1000, 0, -1e6))
    assert (blocked.voltage[0], blocked.power[0]) == pytest.approx((930, 0), abs=1e-3)
    assert blocked.substation_power.sum() == 0
    reversible = replace(ONE, substations=(Substation(0, 0.02, True),))
    flow, voltage = flow_of(reversible, (1000, 0, -1e6)), behind(0.036, -1e6)
    assert flow.voltage[0] == pytest.approx(voltage)
    assert flow.substation_power.sum() == pytest.approx(-850e6 / voltage)


def test_regeneration_is_cut_to_what_is_taken():
    flow = flow_of(ONE, (500, 0, -3e6), (500, 0, 1e6))
    assert flow.voltage == pytest.approx(920)
    assert flow.power == pytest.approx([-1e6, 1e6])


def test_a_stiff_rectifier_blocks_too():
    stiff = replace(ONE, substations=(Substation(0, 1e-6),))
    flow = flow_of(stiff, (0, 0, -30e3), (0, 0, 10e3))
    assert flow.voltage == pytest.approx(920)


def test_rounding_in_the_power_of_idle_trains_is_no_load():
    loads = Loads([0, 1, 1], [5.0, 5.0, 900.0], [0, 0, 1], [-1e6, 1e-7, -1.5e-7])
    flow = solve(TWO, loads, 2)
    assert (*flow.carried, *flow.voltage) == pytest.approx((1, 1, 930, 850, 850))


def test_the_tracks_meet_only_at_a_substation():
    flow = flow_of(ONE, (500, 0, -3e6), (500, 1, 1e6))
    assert flow.line_loss[0] == pytest.approx(0.016 * (1e6 / flow.voltage[1]) ** 2)


def test_an_empty_line_falls_back_to_no_load():
    flow = solve(TWO, Loads([0, 2], [5.0, 5.0], [0, 0], [-1e6, 0.0]), 3)
    assert flow.substation_voltage[:, 0] == pytest.approx([930, 850, 850])


@pytest.mark.parametrize(("share", "carried"), [(0.9999, 1), (1.0001, 0.995), (2, 0.5), (1e3, 0)])
def test_an_overload_begins_at_the_greatest_power(share, carried):
    flow = flow_of(ONE, (1000, 0, share * 850**2 / (4 * 0.036)))
    assert (flow.carried[0] == 1) == (share < 1)
    assert flow.carried[0] == pytest.approx(carried, abs=0.01)


@pytest.mark.parametrize("row", [(1, 0, 0, 1), (-1, 0, 0, 1), (0, 0, 2, 1), (0, math.nan, 0, 1)])
def test_a_load_that_the_kernel_cannot_place_is_refused(row):
    with pytest.raises(ValueError, match="a load"):
        solve(ONE, Loads(*([value] for value in row)), 1)


def test_random_seconds_balance_and_their_overloads_are_true():
    rng, overloads = np.random.default_rng(1), 0
    for _ in range(60):
        supply = circuits.random_supply(rng)
        loads = circuits.random_loads(rng, supply, 50, 5e6)
        flow = solve(supply, loads, 50)
        assert circuits.imbalance(supply, loads, flow).max() < 1e-6
        for step in np.flatnonzero(flow.carried < 1):
            overloads += 1
            assert not circuits.has_a_state(supply, circuits.in_step(loads, step))
        assert circuits.has_a_state(supply, circuits.in_step(loads, flow.carried.argmax()))
    assert overloads > 50


def test_random_seconds_agree_with_ngspice(program, tmp_path):
    rng, cases, states, kinds = np.random.default_rng(2), [], [], []
    for _ in range(15):
        supply = circuits.random_supply(rng)
        loads = circuits.random_loads(rng, supply, 3, 4e6)
        flow = solve(supply, loads, 3)
        for step in np.flatnonzero(flow.carried == 1):
            cases.append((supply, circuits.in_step(loads, step)))
            states.append(circuits.state_of(supply, loads, flow, step))
            cut = (flow.power - loads.power)[loads.step == step] > 1e3
            power = flow.substation_power[step]
            kinds.append((cut.any(), (power == 0).any(), (power < 0).any(), (power > 0).any()))
    assert np.sum(kinds, axis=0).min() >= 5
    circuits.write_batch(tmp_path, cases)
    circuits.run_batch(program("ngspice"), tmp_path)
    assert max(map(circuits.worst_error, states, circuits.read_batch(tmp_path, len(cases)))) < 1e-3
