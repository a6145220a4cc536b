"""The one forecast for a driver: the rule that gives advice, run against a driver who follows it.

An action is chosen for the state in which it takes effect, and so is shown a lead before that.
"""

from __future__ import annotations

import math

import numpy as np

from railglide.compiled import inner, kernel
from railglide.physics.forces import supply, wheel_force
from railglide.physics.track import cell_under
from railglide.units import Floats
from railglide_service.das.curves import (
    CEILING,
    CRAWL_MS,
    Curves,
    value_at,
)
from railglide_service.das.rule import (
    ACCELERATE,
    BRAKE,
    BRIEF_S,
    CRUISE,
    SHOWN_S,
    STEP_S,
    WAIT,
    Habits,
    advised,
    lowest_limit,
)
from railglide_service.estimation.train_model import (
    TrainModel,
    full_brake,
    full_power,
    running_resistance,
)

TIME, POSITION, SPEED, ACTION, TARGET, ENERGY = range(6)  # the columns of a row
_CLOSING_S = 4.0  # in which a driver closes the gap to a cruising speed
_SLOWER_STOP = 1.05  # than an even one, since a driver brakes more at first, and then eases off
_MOST_STEPS = 20_000  # over five hours, which no run between two stops takes


@inner
def _advance(
    model: TrainModel,
    way: Curves,
    habits: Habits,
    at: tuple[float, float],
    told: tuple[int, float],
    seconds: float,
) -> tuple[float, float, float]:
    """Position and speed after so many seconds, or after fewer at the stand, and those seconds."""
    (position, speed), (action, target) = at, told
    left = max(way.end - position, 0.0)
    if action == WAIT and speed == 0:
        return position, 0.0, seconds
    if action == BRAKE and target == 0:
        to_stand = 2 * left / max(speed, 1e-3)
        if to_stand <= seconds or speed == 0:
            return position + left, 0.0, min(to_stand, seconds) * _SLOWER_STOP
        change = -speed / to_stand * seconds
        run = (speed + change / 2) * seconds
        return position + run, max(speed + change, 0.0), seconds * _SLOWER_STOP
    cell = cell_under(model.track, model.body, position, position + speed * seconds)
    against, force = running_resistance(model, cell, speed) + cell.resistance, 0.0
    if action in (ACCELERATE, CRUISE, BRAKE):
        gap = (target - speed) / (_CLOSING_S if action == CRUISE else STEP_S)
        force = against + min(gap, 0.0 if action == BRAKE else model.nominal.max_acceleration)
    force = max(force, habits.least_force)
    # Whatever the advice, a driver keeps the limit.
    force = min(force, against + (lowest_limit(way, position, position) - speed) / STEP_S)
    power, brake = full_power(model, cell, speed), full_brake(model, cell, speed)
    force = min(max(force, -min(brake, habits.grip)), power, habits.grip)
    then = max(speed + (force - against) * seconds, 0.0)
    return position + (speed + then) / 2 * seconds, then, seconds


@inner
def _row(
    model: TrainModel,
    rows: Floats,
    k: int,
    time: float,
    at: tuple[float, float],
    told: tuple[int, float],
) -> None:
    """The energy is that since the first row, for a unit of mass."""
    rows[k, TIME], rows[k, POSITION], rows[k, SPEED] = time, at[0], at[1]
    rows[k, ACTION], rows[k, TARGET] = told
    rows[k, ENERGY] = rows[k - 1, ENERGY] if k else 0.0
    if k and at[0] > rows[k - 1, POSITION]:
        cell = cell_under(model.track, model.body, rows[k - 1, POSITION], at[0])
        kinetic = rows[k - 1, SPEED] ** 2 / 2, at[1] ** 2 / 2
        force = wheel_force(model.nominal, cell, *kinetic)
        rows[k, ENERGY] += supply(model.nominal, cell, force, *kinetic) * cell.length


@kernel
def roll_out(
    model: TrainModel,
    way: Curves,
    habits: Habits,
    start: tuple[float, float],
    shown: Floats,
    earliest: Floats,
) -> Floats:
    """A row for now, then one for each step from the end of the lead, and the last for the stand.

    `shown` has a row of time, action and target for each instruction that the driver follows until
    the lead is over, with the time until which they do. `earliest` has the step before which each
    action may not begin, unless a limit needs the brake.
    """
    end = way.end
    steps = min(int(2 * max(end - start[0], 0.0) / CRAWL_MS) + 10 * BRIEF_S, _MOST_STEPS)
    rows, at, time = np.empty((steps + 2, ENERGY + 1)), start, 0.0
    told = int(shown[-1, 1]), shown[-1, 2]
    _row(model, rows, 0, 0.0, start, told)
    for i in range(len(shown)):
        while time < shown[i, 0] - 1e-6 and at[0] < end:
            seconds, follows = min(shown[i, 0] - time, STEP_S), (int(shown[i, 1]), shown[i, 2])
            position, speed, seconds = _advance(model, way, habits, at, follows, seconds)
            at, time = (position, speed), time + seconds
    obeying = Habits(
        habits.step, habits.lead, habits.error_m, habits.resistance, habits.grip, -math.inf
    )
    count, changed, behind = 1, -math.inf, math.ceil(habits.lead / STEP_S)
    for k in range(steps):
        new = advised(
            way, habits, at, told, rows[max(count - behind, 0), POSITION] - habits.error_m
        )
        # Cruising at the target that has been reached changes nothing for the driver.
        is_slight = new[0] == CRUISE and told[0] in (ACCELERATE, BRAKE)
        is_forced = new[0] == BRAKE and at[1] > value_at(way, CEILING, at[0] + at[1] * STEP_S / 2)
        if new[0] != told[0] and not is_forced and k < max(earliest[new[0]], changed + SHOWN_S):
            new = told
        changed = k if new[0] != told[0] and not is_slight else changed
        _row(model, rows, count, time, at, new)
        told, count = new, count + 1
        position, speed, seconds = _advance(model, way, obeying, at, told, STEP_S)
        stalls = speed == 0 and at[1] == 0 and told[0] == ACCELERATE
        at, time = (position, speed), time + seconds
        if position >= end or stalls or (speed == 0 and told[0] == BRAKE and told[1] == 0):
            break
    time += max(end - at[0], 0.0) / CRAWL_MS
    _row(model, rows, count, time, (max(end, at[0] if at[1] else start[0]), 0.0), (WAIT, 0.0))
    return rows[: count + 1]
