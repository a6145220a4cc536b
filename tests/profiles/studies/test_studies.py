import math
from dataclasses import replace

import numpy as np
import pytest

from railglide import InputError, studies
from railglide.model.line import Span
from railglide.model.train import Davis, ForceCurve
from railglide.studies.demand import STEP_S, demand_of
from railglide.studies.storage_study import balance
from tests.support import cases

MASS = 200e3
# 1 m/s² each way, with no resistance, losses or regeneration.
IDEAL = cases.train(
    length=0.0,
    resistance=Davis(0, 0, 0),
    traction=ForceCurve.flat(MASS),
    regen=ForceCurve.flat(0),
    friction=ForceCurve.flat(MASS),
    max_deceleration=math.inf,
    traction_efficiency=1.0,
    regen_efficiency=1.0,
)
CASE = studies.case_of(cases.line(), IDEAL, run_time=120)
REGENERATING = replace(IDEAL, regen=ForceCurve.flat(MASS), friction=ForceCurve.flat(0))


def closed_form(time=120, mass=MASS, pull=MASS, brake=MASS, drag=0.0):
    """Power, coast and brake over 1,500 m, against a constant resistance."""
    up, coast, down = (pull - drag) / mass, drag / mass, (brake + drag) / mass
    powered = np.linspace(0, 30, 300_001)
    coasted = (down * (time - powered) - up * powered) / (down - coast)
    top, last = up * powered, up * powered - coast * coasted
    distance = top * powered / 2 + (top + last) * coasted / 2 + last**2 / (2 * down)
    return pull * up * powered[np.argmax(distance >= 1500)] ** 2 / 2


@pytest.mark.parametrize(
    ("study", "values", "name", "unit"),
    [
        (studies.running_time, [100, 150], "time", 1),
        (studies.mass, [150e3, 260e3], "mass", 1),
        (studies.traction, [0.7, 1.3], "pull", MASS),
        (studies.braking, [0.7, 1.3], "brake", MASS),
    ],
)
def test_sweeps_match_the_closed_form(study, values, name, unit):
    found = [point.profile.energy.net for point in study(CASE, values)]
    assert found == pytest.approx([closed_form(**{name: v * unit}) for v in values], rel=2e-3)


def test_resistance_and_gradient_match_the_closed_form():
    case = studies.case_of(cases.line(), replace(IDEAL, resistance=Davis(4e3, 0, 0)), run_time=120)
    (doubled,) = studies.resistance(case, [2])
    assert doubled.profile.energy.net == pytest.approx(closed_form(drag=8e3), rel=2e-3)
    (uphill,) = studies.gradient(CASE, [0.004], section=(0, 1500))
    assert uphill.profile.energy.net == pytest.approx(closed_form(drag=MASS * 9.81 * 0.004), 2e-3)
    (ramp,) = studies.gradient(CASE, [0.01])
    assert ramp.profile.energy.height == pytest.approx(MASS * 9.81 * 5)


def test_a_value_with_no_run_says_why():
    short, enough = studies.running_time(CASE, [50, 120])
    assert (short.profile, enough.reason) == (None, "")
    assert "too little time" in short.reason
    assert studies.gradient(CASE, [0.2])[0].reason
    with pytest.raises(InputError, match="within the run"):
        studies.gradient(CASE, section=(900, 400))


def test_a_timetable_keeps_each_running_time():
    line, timetable = cases.line(stops=(0, 1500, 3000)), cases.timetable((110, 150))
    case = studies.case_of(line, IDEAL, timetable=timetable)
    (point,) = studies.mass(case, [220e3])
    assert [leg.run_time for leg in point.profile.legs] == pytest.approx([110, 150], abs=0.01)
    assert all(point.profile for point in studies.running_time(case))


def test_demand_adds_up_and_leaves_a_neutral_section_dead():
    line = cases.line(stops=(0, 1500, 3000), neutral_sections=(Span(1400, 1450),))
    case = studies.case_of(line, cases.train(auxiliary_power=50e3), dwell=40)
    energy, position = demand_of(case).series()
    assert energy.sum() == pytest.approx(case.profile.energy.net + 40 * 50e3, rel=1e-3)
    assert energy[(position > 1405) & (position < 1445)] == pytest.approx(50e3 * STEP_S)


def test_a_store_by_hand():
    energy = np.array([10.0, 10, -8, -8])
    assert balance(energy, 100, math.inf, 0.81).reused == pytest.approx(16 * 0.81)
    assert balance(energy, 5, math.inf, 0.81).reused == pytest.approx(5 * 0.9)
    assert balance(energy, 100, 3, 0.81).reused == pytest.approx(6 * 0.81)
    assert balance(-energy, 100, math.inf, 1).reused == pytest.approx(16)


@pytest.fixture(scope="module")
def flat_out():
    """20 s of power to 20 m/s, 55 s at that speed, and 20 s of regeneration: 40 MJ each way."""
    return studies.case_of(cases.line(limits=((0, 72),)), REGENERATING, supplement=0)


def test_storage_is_bounded_by_capacity_and_power(flat_out):
    found = studies.storage(flat_out, [0, 10e6, 90e6], efficiency=1)
    assert [one.reused for one in found] == pytest.approx([0, 10e6, 40e6], rel=1e-3)
    # Half the peak of a triangle keeps three quarters of it.
    (capped,) = studies.storage(flat_out, [90e6], power=2e6, efficiency=1)
    assert capped.reused == pytest.approx(30e6, rel=2e-3)


def test_trains_exchange_what_overlaps_in_one_section(flat_out):
    # At 75 s a rising triangle of power lies on a falling one, and they share half.
    found = studies.headway(flat_out, [75, 85, 95], boundaries=[], efficiency=1)
    assert [one.reused for one in found] == pytest.approx([20e6, 5e6, 0], rel=3e-3, abs=1e3)
    (lossy,) = studies.headway(flat_out, [75], boundaries=[], efficiency=0.5)
    assert lossy.reused == pytest.approx(40e6 / 3, rel=3e-3)
    assert studies.headway(flat_out, [75], boundaries=[750])[0].reused == pytest.approx(0, abs=1e3)


def test_dwell_shifts_are_bounded_and_give_what_they_claim():
    line = cases.line(stops=(0, 1500, 2700, 4400, 5500))
    case = studies.case_of(line, cases.train(), timetable=cases.timetable((110, 95, 125, 90)))
    (found,) = studies.headway(case, [100], max_shift=6, least_dwell=26)
    assert found.reused < found.reused_with_shifts <= 0.9 * found.offered
    assert sum(found.dwell_shifts) == 0
    assert all(-4 <= shift <= 6 for shift in found.dwell_shifts)
    moved = np.cumsum([0, 0, *found.dwell_shifts, 0])
    calls = [
        replace(call, arrival=call.arrival and call.arrival + a, departure=call.departure + b)
        for call, a, b in zip(case.timetable.calls, moved[:-1], moved[1:], strict=True)
    ]
    shifted = studies.case_of(line, case.train, timetable=replace(case.timetable, calls=calls))
    again = studies.headway(shifted, [100], max_shift=0)[0]
    assert again.reused == pytest.approx(found.reused_with_shifts)
