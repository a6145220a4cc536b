"""The families of a campaign: what each draws, and the figures of the whole campaign."""

import json
from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from railglide.errors import InputError
from railglide.model.line import Restriction
from railglide.units import GRAVITY, KMH
from railglide_hil.campaign.energy import Excess, excess_of
from railglide_hil.campaign.families import FAMILIES
from railglide_hil.campaign.generate import draw
from railglide_hil.campaign.html import page
from railglide_hil.campaign.judge import JudgedStop, Trial, try_seed
from railglide_hil.campaign.summary import Summary
from railglide_hil.run.conditions import Adhesion, Authority, Restrictions
from railglide_hil.run.results import Log, Moment
from tests.support.bench import LINE, on_the_bench
from tests.support.vehicles import PROMPT


def draws(family, count=8):
    return [draw(seed, family) for seed in range(count)]


@pytest.mark.parametrize("family", FAMILIES)
def test_every_train_can_start_and_stand_on_its_steepest_gradient(family):
    for case in draws(family):
        train, weight = case.actual, case.actual.mass * GRAVITY
        grip = min((rails.adhesion for rails in case.conditions.slippery), default=1) * weight
        gravity = weight * max(map(abs, case.line.gradients.values))
        assert (
            min(train.traction.at(0) - train.resistance.a, train.service_brake(0), grip) > gravity
        )


def test_a_metro_declares_its_blend_and_notches_to_within_15_percent():
    for case in draws("metro"):
        told, true = (
            (*t.friction_delays, t.regen_fade_speed, *t.power_steps, *t.brake_steps)
            for t in (case.train, case.actual)
        )
        assert true != told
        assert true == approx(told, rel=0.1501)


def test_an_undeclared_train_has_one_thing_that_its_data_sheet_lacks():
    cases = draws("undeclared", 12)
    assert not any(case.train.friction_delays or case.train.brake_steps for case in cases)
    found = {
        (bool(c.actual.friction_delays), bool(c.actual.brake_steps), c.sensors.speed_step_ms == KMH)
        for c in cases
    }
    assert found == {(True, False, False), (False, True, False), (False, False, True)}


def test_poor_rails_are_announced_or_cannot_carry_a_start():
    told = []
    for case in draws("adhesion"):
        (rails,) = case.conditions.slippery
        told.append(Adhesion((rails,)) in [event.action for event in case.conditions.events])
        assert 0.05 <= rails.adhesion <= 0.1
        assert told[
            -1
        ] or rails.adhesion * case.actual.driven_mass * GRAVITY < case.actual.traction.at(0)
    assert set(told) == {True, False}


def test_an_unknown_family_is_refused():
    with pytest.raises(InputError, match="give one of default, metro"):
        try_seed(1, "tram")


def trial(seed, excess, hilly=False, family="metro"):
    stop = replace(on_the_bench()[0].stops[0], notch_changes=6, jerk=0.7)
    stops = (JudgedStop(stop, 1.0, FAMILIES[family].tolerances, excess, Excess(20, 100)),)
    return Trial(seed, "", stops, None, family, hilly)


def test_totals_weigh_each_run_by_its_throughput():
    summary = Summary([trial(1, Excess(8, 100)), trial(2, Excess(6, 300), hilly=True)])
    values = [total.value for total in summary.totals]
    assert values == approx([0, 18, 18, 3.5, 3.5, 2, 3.5, 65, 65])
    assert summary.passed


def test_a_total_can_fail_a_campaign_whose_stops_all_pass():
    summary = Summary([trial(1, Excess(8, 100), hilly=True), trial(2, Excess(12, 300))])
    assert (summary.failed, summary.passed) == ([], False)
    assert summary.faults == ["Energy excess: 5 %, more than 4 %"]


def test_a_figure_that_is_only_reported_has_no_limit_in_the_reports():
    summary = Summary([trial(1, Excess(), family="adhesion")])
    fields = json.loads(json.dumps(summary.fields(), allow_nan=False))
    assert fields["checks"]["arrival_error_s"]["most"] is None
    assert "--family adhesion --run RUN" in page(summary, "title")


def test_energy_excess_leaves_out_a_leg_with_an_authority_or_a_surprise():
    """The sprint takes 10 MJ. With more time, the optimum coasts between power and brake."""
    train = replace(PROMPT, regen_efficiency=0.0, max_jerk=0.5)
    run, _ = on_the_bench(train=train)
    seconds = 8 + 8 / 0.95 + (100 - 32 - 32 / 0.95) / 8  # up to 8 m/s, and 95 % of the brake
    arrival = run.stops[0].released_at + 0.8 + 1 / (2 * 0.5) + seconds
    run = replace(run, stops=(replace(run.stops[0], arrived_at=arrival),))
    kinetic = 2e5 * 8**2 / 2
    excess = excess_of(LINE, train, run)
    assert excess == approx((1e7 - kinetic, kinetic), rel=0.01)
    slow = Restrictions((Restriction(50.0, 60.0, 20.0),))
    for told, counts in (
        ([(2, Authority(50)), (5, Authority(None))], False),
        ([(-4, Authority(50)), (5, Authority(None))], False),
        ([(-4, Authority(50)), (-2, Authority(None))], True),
        ([(2, slow)], False),
        ([(-2, slow)], True),
    ):
        events = [(Moment(time, 0, 0), action) for time, action in told]
        found = excess_of(LINE, train, replace(run, log=Log(events, [], [], [])))
        assert found == approx(excess if counts else Excess(), rel=1e-3)


def test_a_train_of_another_form_has_a_map_that_is_off():
    cases = draws("form")
    assert {case.train.friction_delays is None for case in cases} == {True, False}
    for case in cases:
        assert case.told_line.gradients != case.line.gradients
        assert case.told_line.gradients.values == approx(case.line.gradients.values, abs=0.00201)
        assert case.actual.form.jitter * case.actual.form.pad_scatter > 0
