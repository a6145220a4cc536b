import inspect
import random

import pytest

from railglide_service.ato.actuator import Actuator
from railglide_service.ato.jerk_limiter import JerkLimiter, dependable_jerk
from railglide_service.ato.phase import AtoPhase
from railglide_service.ato.rules import Demand
from railglide_service.ato.tuning import Tuning, tuning_for
from tests.support.ato import TRAIN, context

TUNING = tuning_for(TRAIN)
FORCES = context(0, 10.0).nominal


def test_the_nearest_notch_changes_only_beyond_its_hysteresis():
    found = [FORCES.nearest(force, 3, 0.2) for force in (0.22, 0.24, 0.36, 0.38, 9, -9)]
    assert found == pytest.approx([0.2, 0.3, 0.3, 0.4, 1, -1])
    assert (FORCES.at_most(-0.21), FORCES.at_least(-0.21)) == pytest.approx((-0.3, -0.2))


@pytest.mark.parametrize("period", [0.1, 0.2, 0.5])
def test_no_demands_break_the_jerk_limit(period):
    chance, limiter, forces, wanted = random.Random(1), JerkLimiter(TUNING, 0), [], 0
    for step in range(3000):
        wanted = chance.randint(-10, 10) if chance.random() < 0.2 else wanted
        limiter.set(
            limiter.towards(wanted, step * period, period, FORCES, FORCES), step * period, FORCES
        )
        forces.append(FORCES.force(limiter.notch))
    span = round(1 / period) + 1
    changes = [max(forces[i : i + span]) - min(forces[i : i + span]) for i in range(len(forces))]
    assert 0.45 < max(changes) <= TRAIN.max_jerk


def test_a_full_swing_is_no_slower_than_the_jerk_that_the_rules_count_on():
    limiter, step = JerkLimiter(TUNING, 10), 0
    while limiter.notch > -10:
        limiter.set(limiter.towards(-10, step / 10, 0.1, FORCES, FORCES), step / 10, FORCES)
        step += 1
    assert 2 / TRAIN.max_jerk - 1 <= step / 10 <= 2 / dependable_jerk(TUNING, FORCES, 0.1)


def test_only_an_urgent_demand_is_met_at_once():
    def first_notch(urgent):
        demand = Demand(-1.0, "authority", urgent=urgent)
        return Actuator(TUNING, 10).notch_for(demand, AtoPhase.BRAKING, context(500, 10.0, 10))

    assert (first_notch(True), first_notch(False) > 3) == (-10, True)


def test_each_threshold_has_a_unit_and_a_reason():
    lines = [line for line in inspect.getsource(Tuning).splitlines() if ": " in line.split("#")[0]]
    assert len(lines) == len(Tuning.__dataclass_fields__)
    for line in lines:
        unit = line.split(":")[0].rpartition("_")[2]
        assert unit in ("m", "s", "ms", "ms2", "sigmas", "notches", "sets", "share"), line
        assert len(line.partition("#")[2].split()) >= 3, line
