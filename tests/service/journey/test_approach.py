"""`authority_clears_at` in closed loop, against the same run without it."""

from dataclasses import replace
from random import Random

import pytest

from railglide.model.line import Span
from railglide_hil.run.conditions import Authority, Conditions, Event, Payload
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.in_process import EPOCH, run_in_process
from railglide_hil.run.realistic import METRO_DEVIATION, METRO_SENSORS, as_metro
from railglide_hil.vehicle.drivers import DRIVERS
from railglide_service.interface import wire
from railglide_service.interface.messages import Limits
from railglide_service.journey.next_stop import Imposed
from tests.support import cases

LINE = cases.line(stops=(0, 2000))
METRO = as_metro(cases.train())
KINDS = {
    "exact": {"train": cases.train()},
    "metro": {
        "train": METRO,
        "actual": METRO_DEVIATION.applied_to(METRO),
        "sensors": METRO_SENSORS,
    },
    "driver": {"train": cases.train(), "driver": DRIVERS["prompt"]},
}


def run(kind, authority, clears, hint, timetable=None, line=LINE):
    events = [Event(Authority(authority), time=0), Event(Authority(None), time=clears)]
    if hint is not None:
        message = Limits(authority_m=authority, authority_clears_at=EPOCH + hint)
        events.insert(1, Event(Payload(Limits, wire.encode(message)), time=0))
    timetable, conditions = timetable or cases.timetable([130]), Conditions(events=tuple(events))
    result = run_in_process(line, timetable=timetable, conditions=conditions, **KINDS[kind])
    assert not any("internal error" in status.reason for _, status in result.log.statuses)
    return result


def least_speed(result, start=50, end=1900):
    trace = result.trace
    return trace.speed[(trace.position > start) & (trace.position < end)].min()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("authority", "clears"), [(1000, 90), (1000, 200), (300, 60)])
def test_a_train_that_would_stand_keeps_moving_with_less_energy_and_is_no_later(
    kind, authority, clears
):
    plain, timed = (run(kind, authority, clears, hint) for hint in (None, clears))
    assert least_speed(plain) == 0
    assert least_speed(timed) > 3
    assert timed.energy.net < 0.85 * plain.energy.net
    assert timed.stops[0].arrival_error < plain.stops[0].arrival_error


def test_a_hint_that_comes_near_the_braking_curve_still_saves_the_stand():
    """The train must then brake harder than that curve, to fall back from it."""
    hint = wire.encode(Limits(authority_m=1500.0, authority_clears_at=EPOCH + 112))
    events = (
        Event(Authority(1500.0), time=0),
        Event(Payload(Limits, hint), position=1080),
        Event(Authority(None), time=112),
    )
    timetable, conditions = cases.timetable([110]), Conditions(events=events)
    assert least_speed(run_in_process(LINE, cases.train(), timetable, conditions=conditions)) > 2


def test_a_train_with_time_to_spare_is_on_time_without_braking_for_the_authority():
    timed = run("exact", 1000, 100, 100, cases.timetable([200]))
    assert abs(timed.stops[0].arrival_error) < 1
    assert least_speed(timed) > 8


def test_a_driver_is_not_left_braking_for_an_authority_that_has_gone():
    driven, automatic = (run(kind, 1800, 150, 148) for kind in ("driver", "metro"))
    assert driven.stops[0].arrival_error < automatic.stops[0].arrival_error + 3


@pytest.mark.parametrize("hint", [30, 600, 1e9, -1e9])
def test_a_hint_that_cannot_help_changes_nothing(hint):
    """The authority clears before the train comes near, or long after a crawl would have."""
    clears = 30 if hint <= 30 else 150
    plain, timed = (run("exact", 1000, clears, each) for each in (None, hint))
    assert timed.energy.net == pytest.approx(plain.energy.net, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_arrival_that_is_told_allows_for_the_wait(kind):
    timed = run(kind, 1000, 90, 90)
    told = [advice.arrival_error_s for at, advice in timed.log.advice if 20 < at.time < 70]
    assert told == pytest.approx([timed.stops[0].arrival_error] * len(told), abs=6)


@pytest.mark.parametrize("seed", range(9))
def test_an_authority_that_does_not_clear_is_kept(seed):
    chance, kind = Random(seed), [*KINDS][seed % 3]
    authority, hint, way = chance.uniform(200, 1800), chance.uniform(-20, 150), (-1) ** seed
    stops = [stop.name for stop in LINE.stops][::way]
    timetable = with_supplement(LINE, cases.train(), chance.uniform(0, 40), *stops)
    trace = run(kind, authority, 260, hint, timetable).trace
    held = trace.time - trace.time[0] < 250
    assert (way * (authority - trace.position[held])).min() > 0
    assert trace.speed[held][-1] == 0


def test_the_speed_for_a_neutral_section_on_a_bank_is_kept():
    line = cases.line(stops=(0, 2000), gradients=((0, 0), (300, 20), (600, 0)))
    timed = run("exact", 1000, 250, 250, line=replace(line, neutral_sections=(Span(350, 550),)))
    assert not timed.failure
    assert least_speed(timed, 300, 600) > 1


@pytest.mark.parametrize("way", [1, -1])
def test_the_hint_of_an_authority_that_does_not_bind_is_not_used(way):
    sets = [Limits(authority_m=way * m, authority_clears_at=m / 10) for m in (900.0, 500.0)]
    assert Imposed.by(sets, [], way).clears_at == 50
    assert Imposed.by([sets[0], Limits(authority_m=way * 500.0)], [], way).clears_at is None


def test_a_hint_alone_does_not_lift_the_limits():
    with pytest.raises(wire.PayloadError, match="neither restrictions nor authority_m"):
        wire.decode(Limits, b'{"authority_clears_at": 5}')
