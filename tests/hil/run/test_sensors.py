"""The odometer, its balises and its interval, and what else the bench sends of a real train."""

from dataclasses import replace
from random import Random

import pytest
from pytest import approx  # noqa: PT013

from railglide.errors import InputError
from railglide.units import KMH
from railglide_hil import Sensors, SimulatedTrain, Tolerances
from railglide_hil.run import conditions as c
from railglide_hil.run.bench import Bench
from railglide_hil.run.sensors import Instruments
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Start
from railglide_hil.vehicle.track import Slippery
from railglide_service.interface.messages import Adhesion, Command, Limits
from tests.support import bench
from tests.support.vehicles import LINE, PROMPT


def read_after(seconds, speed=10.0, **sensors):
    vehicle = SimulatedTrain(LINE, PROMPT, 0.0, speed)
    instruments = Instruments(Sensors(**sensors), LINE, vehicle)
    vehicle.advance_to(seconds)
    return instruments.read()


def test_plain_sensors_give_the_truth_and_no_interval():
    assert read_after(10)[:3] == approx((100, 10, 0))


def test_the_wheel_is_off_in_speed_and_distance_alike():
    assert read_after(100, wheel_error=-0.02)[:3] == approx((980, 9.8, 25.1))


@pytest.mark.parametrize("where", [{"balises_m": (9, 4940)}, {"balises_before_stops_m": (60,)}])
def test_a_balise_corrects_the_position_and_shrinks_the_interval(where):
    assert read_after(495, wheel_error=0.02, **where)[:3] == approx((4950.2, 10.2, 0.35))


def test_balises_are_read_with_a_uniform_error():
    options = {"balises_m": (5,), "balise_error_m": 0.05}
    errors = [read_after(1, seed=seed, **options).position - 10 for seed in range(200)]
    assert -0.05 <= min(errors) < -0.045 < 0.045 < max(errors) <= 0.05


@pytest.mark.parametrize(("true", "shown"), [(0.7, 0), (0.9, 1), (36.4, 36), (36.6, 37)])
def test_speed_comes_in_steps_and_is_zero_below_a_threshold(true, shown):
    reading = read_after(1, true * KMH, speed_step_ms=KMH, zero_below_ms=0.8 * KMH)
    assert reading.speed == approx(shown * KMH)


def test_position_comes_in_steps():
    assert read_after(1.234, position_step_m=0.5).position == 12.5


@pytest.mark.parametrize("seed", range(6))
def test_the_interval_always_contains_the_truth(seed):
    chance = Random(seed)
    sensors = Sensors(
        position_noise_m=0.1 * (seed % 3),
        seed=seed,
        wheel_error=0.025 * (-1) ** seed,
        balises_m=tuple(range(50, 3000, 170)),
        balise_error_m=0.09,
        position_step_m=0.02,
    )
    vehicle = SimulatedTrain(LINE, PROMPT, 0.0, slippery=(Slippery(0, 900, 0.05),))
    instruments = Instruments(sensors, LINE, vehicle)
    for step in range(600):
        if step % 20 == 0:
            vehicle.demand(chance.uniform(-0.8, 1))
        vehicle.advance_to(step / 5)
        reading = instruments.read()
        assert abs(reading.position - vehicle.position) <= reading.interval
    assert vehicle.wheel.slipped > 5


@pytest.mark.parametrize(
    "sensors", [{"wheel_error": 0.03}, {"balises_m": (5,), "balise_error_m": 0.2}]
)
def test_an_interval_that_could_miss_the_truth_is_refused(sensors):
    with pytest.raises(InputError, match="the interval must"):
        Sensors(**sensors)


def test_an_aged_state_keeps_the_time_of_its_measurement():
    _, heard = bench.on_the_bench(states=c.Channel(delay=0.1))
    assert [now - (state.time - bench.EPOCH) for now, state in heard] == approx([0.1] * len(heard))


@pytest.mark.parametrize("odometer", [True, False])
def test_only_an_odometer_misreads_a_slip_and_says_so(odometer):
    schedule = Schedule.of(bench.LINE, bench.TO_B)
    sensors = Sensors(balises_m=(90,) if odometer else ())
    conditions = c.Conditions(slippery=(Slippery(0, 100, 0.05),))
    options = {"sensors": sensors, "conditions": conditions, "start": Start(0.0, 10.0)}
    loop = ClosedLoop(bench.LINE, PROMPT, schedule, epoch=0, **options)
    loop.advance_to(2)  # with no command, on the full brake
    state = loop.sense()
    assert state.slipping == odometer
    assert state.speed_ms == approx(loop.vehicle.speed - 15 * KMH * odometer)


def test_announced_adhesion_stays_in_later_limits():
    events = c.Event(c.Adhesion((Slippery(0, 50, 0.07),))), c.Event(c.Authority(80))
    schedule, conditions = Schedule.of(bench.LINE, bench.TO_B), c.Conditions(events=events)
    loop = ClosedLoop(
        bench.LINE, PROMPT, schedule, sensors=Sensors(), conditions=conditions, epoch=0
    )
    last = [message for message in Bench(loop, "test").outgoing() if isinstance(message, Limits)][
        -1
    ]
    assert last == Limits(authority_m=80, adhesion=[Adhesion(from_m=0, to_m=50, coefficient=0.07)])


@pytest.mark.parametrize(("continuous", "speed", "notch"), [(False, 0.1, 1), (True, 0.45, 3)])
def test_the_train_takes_the_effort_only_if_it_is_continuous(continuous, speed, notch):
    train = replace(PROMPT, power_steps=(0.1, 0.2, 0.5, 1.0), continuous_effort=continuous)
    loop = bench.closed_loop(train=train, start=Start(0.0))
    fields = {"regime": "power", "target_speed_ms": 5, "valid_until": bench.EPOCH + 2}
    loop.receive(Command(seq=1, time=bench.EPOCH, notch=1, effort=0.45, **fields))
    loop.advance_to(1)
    assert (loop.vehicle.speed, loop.result().trace.notch[-1]) == (approx(speed), notch)


@pytest.mark.parametrize(("first", "second", "starts"), [(9.6, 2.8, 1), (6, 8, 0)])
def test_only_a_start_near_the_mark_is_a_second_start(first, second, starts):
    def driver(time):
        return 5 if 0 <= time < first or 25 <= time < 25 + second else -7

    (stop,) = bench.drive(driver, timetable=bench.TO_B)[0].stops
    assert stop.second_starts == starts
    assert len(stop.faults(Tolerances(arrival_s=99, second_starts=0))) == starts
