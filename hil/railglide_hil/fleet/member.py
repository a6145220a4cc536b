"""One train of the fleet with its service, on the fleet's clock."""

from __future__ import annotations

import math
from dataclasses import replace
from random import Random

from railglide.model.train import Train
from railglide.tables import Tables
from railglide_hil.campaign.equipment import conditions_of, sensors_of
from railglide_hil.campaign.families import FAMILIES, Family
from railglide_hil.campaign.own import deviation_of, heavy_family_of
from railglide_hil.campaign.ranges import ActualRanges
from railglide_hil.fleet.setup import Fleet
from railglide_hil.run.bench import Bench
from railglide_hil.run.conditions import Conditions
from railglide_hil.run.in_process import EPOCH, ServedTrain
from railglide_hil.run.realistic import METRO_SENSORS, as_metro
from railglide_hil.run.sensors import SATELLITE, Sensors
from railglide_hil.run.styles import core_for
from railglide_hil.run.train_side import LEAD_IN_S, ClosedLoop, Start

_LONGEST_OVERRUN = 6.0  # times the mean; one in 400 would be longer


def family_of(fleet: Fleet) -> Family:
    """Whose equipment realistic trains get."""
    return FAMILIES[heavy_family_of(fleet.line, fleet.train) or "metro"]


def data_sheet(fleet: Fleet) -> Train:
    """What each service is told. A file that describes its notches or its blend is believed."""
    train = fleet.train
    is_described = train.friction_delays or train.power_steps or train.brake_steps
    is_metro = fleet.realistic and not heavy_family_of(fleet.line, train)
    return as_metro(train) if is_metro and not is_described else train


def overruns_of(fleet: Fleet, number: int) -> tuple[float, ...]:
    """Before each leg. They are exponential, and the same whatever the timetable's times."""
    chance = Random(f"overruns {fleet.seed} {number}")
    return tuple(fleet.overrun * min(chance.expovariate(1), _LONGEST_OVERRUN) for _ in fleet.legs)


class Member:
    """`track` is the direction of the track that the train is on, or 0 while it is in a siding.
    The loop's clock is `offset` behind the fleet's."""

    def __init__(self, fleet: Fleet, number: int, tables: Tables) -> None:
        self.number, self.offset, self.track = number, number * fleet.headway, 0
        first, overruns = fleet.first_leg(number), overruns_of(fleet, number)
        schedule = fleet.schedule.from_leg(first)
        leg, chance = schedule.legs[0], Random(f"train {fleet.seed} {number}")
        actual, seed = tables.train, chance.getrandbits(32)
        sensors, conditions = Sensors(METRO_SENSORS.rate_hz), Conditions()
        if fleet.realistic:
            family = family_of(fleet)
            actual = deviation_of(chance, actual, ActualRanges(), family).applied_to(actual)
            sensors = sensors_of(chance, family, (), fleet.line, seed)
            conditions = conditions_of(chance, family, fleet.line, actual)
        # The train's states fall on the fleet's cycles, which saves a step in each.
        appears = math.floor(self.offset + leg.departure - LEAD_IN_S) - self.offset
        self.loop = ClosedLoop(
            fleet.line,
            actual,
            schedule,
            sensors=replace(SATELLITE, seed=seed) if fleet.driver else sensors,
            start=Start(leg.origin.position, time=appears),
            conditions=replace(conditions, overruns=overruns[first:]),
            driver=fleet.driver,
            epoch=EPOCH + self.offset,
            traced=False,
        )
        self.loop.hold_doors(leg.departure + overruns[first])
        core = core_for(tables, "das" if fleet.driver else "ato", fleet.style)
        self.served = ServedTrain(Bench(self.loop, f"train {number}"), core)
