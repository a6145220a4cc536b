"""The bench's side of the broker, against stand-ins for the service."""

import math
import subprocess
import sys
import time

import pytest

from railglide.errors import InputError
from railglide_hil import PlantState
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.train_side import Sensors, Start
from railglide_service.interface.messages import Command, Journey, State
from tests.support.bench import LINE, TIMETABLE
from tests.support.brokers import eventually
from tests.support.peers import Scribe, serving
from tests.support.vehicles import PROMPT


class Sprinter(Scribe):
    """Full power for 10 s from each departure, and then full brake."""

    def step(self, event):
        self.events.append(event)
        if not isinstance(event, State):
            return []
        departures = [stop.departure for stop in self.seen(Journey)[0].stops[:-1]]
        power = any(-0.01 < event.time - departure < 9.99 for departure in departures)
        return [
            Command(
                seq=event.seq,
                time=event.time,
                notch=5 if power else -7,
                effort=1 if power else -1,
                regime="power" if power else "brake",
                target_speed_ms=0,
                valid_until=event.time + 2,
            )
        ]


class Mute(Scribe):
    def step(self, event):
        return []


def run(broker, **options):
    return run_over_mqtt(LINE, PROMPT, TIMETABLE, broker, "t", **options)


class Diverging:
    """Stands through its settling, and then gives NaN."""

    def __init__(self, speed):
        self.time = 0.0

    def step(self, seconds, effort, gradient):
        self.time += seconds
        return PlantState(0.0, 0.0 if self.time < 10.00001 else math.nan)

    def close(self):
        pass


async def test_in_real_time_a_plant_that_fails_as_a_command_arrives_is_named(broker):
    async with serving(Sprinter(), broker):
        with pytest.raises(InputError, match=r"Diverging: .* NaN"):
            await run(broker, plant=Diverging, real_time=True, sensors=Sensors(rate_hz=1))


async def test_lockstep_gives_the_known_run_and_cancels_its_journey(broker):
    core, stops = Sprinter(), []
    async with serving(core, broker):
        result = await run(broker, sensors=Sensors(rate_hz=1), on_stop=lambda: stops.append(1))
        await eventually(lambda: not core.seen(Journey)[-1].stops)
    assert result.faults() == []
    assert len(stops) == len(result.stops) == 2
    assert result.max_stop_error < 1e-4


async def test_real_time_follows_the_wall_clock(broker):
    core = Sprinter()
    async with serving(core, broker):
        result = await run(broker, real_time=True, start=Start(199.98, speed=0.2, time=69.8))
    assert result.faults() == []
    assert core.seen(State)[-1].time <= time.time(), "a state came from the future"


async def test_no_service(broker):
    result = await run(broker, patience=0.1)
    assert result.failure == f"no service for train t is online at {broker}"


async def test_a_service_that_does_not_answer(mosquitto):
    async with serving(Mute(), mosquitto.address):
        result = await run(mosquitto.address, patience=1)
    assert "no state got a command for 1 s" in result.failure


async def test_a_lost_broker_ends_the_run(mosquitto):
    async with serving(Sprinter(), mosquitto.address):
        result = await run(mosquitto.address, sensors=Sensors(rate_hz=1), on_stop=mosquitto.kill)
    assert len(result.stops) == 1
    assert result.failure.startswith(str(mosquitto.address))


async def test_no_broker(mosquitto):
    mosquitto.kill()
    with pytest.raises(InputError, match="cannot use the broker"):
        await run(mosquitto.address)


def test_knows_nothing_of_the_core_or_the_planner():
    code = "import sys, railglide_hil.run.over_mqtt; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "railglide_hil.vehicle.train" in loaded
    assert not {"railglide_service.core", "railglide.physics"} & set(loaded)
