"""A simulated month on example:branch: drivers with known habits, seen through the receiver.

The train is integrated here, with no code of the planner or the review.
`python -m tests.support.month FOLDER RUNS` writes the recordings.
"""

import sys
from datetime import UTC, datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from railglide.formats import load
from railglide.units import KMH, KWH
from railglide_hil.run.receiver import Receiver, Reception

FIRST_DAY, DAYS, DAY_S = datetime(2030, 5, 1, tzinfo=UTC).timestamp(), 30, 86_400
STEP_S, STAND_S, CELL_M, JERK_MS3 = 0.5, 15, 5.0, 0.6
REGAIN_M = 350.0  # after a slowing, even a coasting driver takes power for so far
BRANCH = load("example:branch")
LINE, TRAIN = BRANCH.line, BRANCH.train
STOPS = [stop.position for stop in LINE.stops]


class Habit(NamedTuple):
    """Spare time is spent on a lower speed and on coasting, in the ratio of `slows` to `coasts`."""

    slows: float
    coasts: float
    brake_ms2: float = 0.7
    swing: float = 0.0  # goes this far above and below its speed, under power and brake
    over: float = -2 * KMH  # drives this far above the limits


class Driver(NamedTuple):
    """`spare` is the range of the running times, as a share over the habit-free fastest."""

    habit: str
    spare: tuple[float, float]
    turns: float = 1.0  # how often on duty, against the others
    short: float = 0.2  # the share of runs that leave out Quarry to Harbour
    checked: float = 0.08  # the share of legs with a signal check
    restricted: float = 1.0  # how often on duty while the restriction lasts


class Slow(NamedTuple):
    start: float
    end: float
    speed: float


HABITS = {
    "coasts early": Habit(0.1, 1.0),
    "coasts late": Habit(0.35, 0.75),
    "holds speed": Habit(0.55, 0.0, brake_ms2=0.5),
    "swings": Habit(0.55, 0.0, brake_ms2=0.5, swing=3 * KMH),
    "speeds": Habit(0.0, 1.0, over=14 * KMH),
}
# The best habit has the tightest times and the worst the easiest, so plain kWh a km misleads.
# D2 drives as D1 does, but meets the restriction and signals far more often.
DRIVERS = {
    "D1": Driver("coasts early", (0.06, 0.16), short=0.6, restricted=0.15),
    "D2": Driver("coasts early", (0.06, 0.18), checked=0.25, restricted=4.0),
    "D3": Driver("coasts late", (0.08, 0.20), short=0.5),
    "D4": Driver("holds speed", (0.10, 0.24), short=0.0),
    "D5": Driver("swings", (0.12, 0.26), short=0.1),
    "D6": Driver("speeds", (0.04, 0.12), turns=0.6),
}
NEWCOMER, NEWCOMER_RUNS = "D7", 2
UNITS = {"401": 1.0, "402": 1.0, "403": 1.08}  # what each draws, against the data sheet
RESTRICTION, RESTRICTED_DAYS = Slow(2000.0, 2400.0, 40 * KMH), range(10, 19)
RESTRICTED_DATES = "2030-05-11", "2030-05-19"
SIGNALS = (1500.0, 3000.0, 6000.0, 8400.0, 12400.0, 13400.0)
STOPPED_SHARE = 0.25  # of the checks end in a stand


class Truth(NamedTuple):
    unit: str
    kwh: float


@cache
def _track(start, end):
    """The limit over the train's length, and the mean gradient under it, for each cell."""
    way = np.sign(end - start)
    heads = start + way * np.arange(0, abs(end - start) + 2 * CELL_M, CELL_M)
    under = heads[:, None] - way * np.linspace(0, TRAIN.length, 6)
    limits, gradients = (np.vectorize(s.at)(under) for s in (LINE.limits, LINE.gradients))
    return heads, limits.min(axis=1), (way * gradients.mean(axis=1)).tolist()


def _ceiling(start, end, habit, slows):
    """The speed in each cell from which the habit's brake still meets all that lies ahead."""
    heads, limits, _ = _track(start, end)
    limits, tails = limits + habit.over, heads - np.sign(end - start) * TRAIN.length
    for slow in slows:
        within = (np.maximum(heads, tails) >= slow.start) & (np.minimum(heads, tails) <= slow.end)
        limits[within] = np.minimum(limits[within], slow.speed - 2 * KMH)
    room = 2 * habit.brake_ms2 * abs(heads - start)
    limits[-2:] = 0.0
    return np.sqrt(np.minimum.accumulate((limits**2 + room)[::-1])[::-1] - room).tolist()


def drive(start, end, habit, haste, slows=()):
    """Rows of position, speed and metered joules, a step apart. A `haste` of 1 is flat out."""
    ceiling, gradients = _ceiling(start, end, habit, slows), _track(start, end)[2]
    length, way = abs(end - start), 1 if end > start else -1
    cruise = max(ceiling) * (1 - (1 - haste) * habit.slows)
    coast_from = length * (1 - (1 - haste) * habit.coasts)
    slowed_to = [max(way * (slow.start - start), way * (slow.end - start)) for slow in slows]
    run = speed = force = joules = 0.0
    rising, rows = True, [(start, 0.0, 0.0)]
    while speed > 0 or run < length / 2:
        cell = min(int(run / CELL_M), len(ceiling) - 1)
        ahead = ceiling[min(int((run + 2 * speed) / CELL_M), len(ceiling) - 1)]
        against = TRAIN.resistance.at(speed) + TRAIN.mass * 9.81 * gradients[cell]
        aim = min(cruise, ceiling[cell] - habit.swing)
        rising = speed < aim + habit.swing if rising else speed < aim - habit.swing
        rate = (0.3 if rising else -0.15) if habit.swing else (cruise - speed) / 3
        wanted = against + TRAIN.inertia * (1.5 if speed < 0.7 * aim else rate)
        regains = any(0 < run - end < REGAIN_M for end in slowed_to)
        if run > coast_from and speed > 0.55 * cruise and not regains:
            wanted = 0.0
        wanted = min(wanted, against + TRAIN.inertia * (min(ahead, ceiling[cell]) - speed) / 2)
        if length - run < 40:  # to the mark
            wanted = against - TRAIN.inertia * max(speed**2 / (2 * max(length - run, 0.1)), 0.3)
        wanted = min(max(wanted, -TRAIN.service_brake(speed)), TRAIN.traction.at(speed))
        most = JERK_MS3 * TRAIN.inertia * STEP_S
        force += min(max(wanted - force, -most), most)
        after = max(speed + (force - against) / TRAIN.inertia * STEP_S, 0.0)
        moved, speed = (speed + after) / 2 * STEP_S, after
        if force > 0:
            joules += force * moved / TRAIN.traction_efficiency
        else:
            joules -= min(-force, TRAIN.regen.at(speed)) * moved * TRAIN.regen_efficiency
        joules += TRAIN.auxiliary_power * STEP_S
        run += moved
        rows.append((start + way * run, speed, joules))
    return rows


@cache
def _trials(start, end, habit):
    """Spare time (rising), haste and joules, of a leg driven ever more slowly."""
    fastest = len(drive(start, end, Habit(0.0, 0.0), 1.0))
    hastes = np.linspace(1.0, 0.02, 25)
    runs = [drive(start, end, HABITS[habit], haste) for haste in hastes.tolist()]
    spare = np.maximum.accumulate([len(rows) / fastest - 1 for rows in runs])
    return spare, hastes, [rows[-1][2] for rows in runs]


def true_kwh(habit, spares=(0.12, 0.16)):
    """By the simulated meter, there and back, in times that all habits can keep."""
    legs = [*pairwise(STOPS), *pairwise(STOPS[::-1])]
    trials = [_trials(*leg, habit) for leg in legs]
    return sum(np.interp(spares, spare, joules).mean() for spare, _, joules in trials) / KWH


def true_rank(driver):
    """A key to sort by. Overspeed comes last, whatever it saves."""
    habit = DRIVERS[driver].habit
    return HABITS[habit].over > 0, true_kwh(habit)


def is_restricted(time):
    return (time - FIRST_DAY) // DAY_S in RESTRICTED_DAYS


def restriction_error(found):
    """Of a recurring slowing's JSON, in metres. The head is slow until the tail has cleared."""
    start, end = found["from_m"], found["to_m"]
    enters, leaves = RESTRICTION[:2] if end > start else RESTRICTION[1::-1]
    return max(abs(start - enters), abs(end - leaves - np.sign(end - start) * TRAIN.length))


def _run(driver, stops, restricted, chance):
    """The rows of a run with its stands."""
    rows = [(stops[0], 0.0, 0.0)] * round(STAND_S / STEP_S)
    for start, end in pairwise(stops):
        slows = [RESTRICTION] if restricted and min(start, end) < RESTRICTION.start else []
        stands = [start, end]
        if chance.random() < driver.checked:
            signal = chance.choice([at for at in SIGNALS if (at - start) * (at - end) < 0])
            if chance.random() < STOPPED_SHARE:
                stands.insert(1, signal)
            else:
                slows.append(Slow(signal - 30, signal + 30, chance.uniform(15, 45) * KMH))
        spare, hastes, _ = _trials(start, end, driver.habit)
        haste = float(np.interp(chance.uniform(*driver.spare), spare, hastes))
        for ends in pairwise(stands):
            before, part = rows[-1][2], drive(*ends, HABITS[driver.habit], haste, slows)
            rows += [(position, speed, before + joules) for position, speed, joules in part]
            rows += rows[-1:] * round(chance.uniform(STAND_S, 2 * STAND_S) / STEP_S)
    return rows


def write_run(folder, number, runs, seed=0):
    """One of the month's `runs`, as drivers/NAME/DATE/NUMBER.csv, with a train and a meter."""
    chance = Random(f"month {seed} {number}")
    day, share = divmod(number * DAYS / runs, 1)
    start = round(FIRST_DAY + (day + 0.2 + 0.7 * share) * DAY_S)
    restricted = is_restricted(start)
    turns = [each.turns * (each.restricted if restricted else 1) for each in DRIVERS.values()]
    name = chance.choices([*DRIVERS], turns)[0]
    driver, unit = DRIVERS[name], chance.choice([*UNITS])
    name = NEWCOMER if number >= runs - NEWCOMER_RUNS else name
    stops = (STOPS[:-1] if chance.random() < driver.short else STOPS)[:: 1 if number % 2 else -1]
    rows = _run(driver, stops, restricted, chance)

    receiver = Receiver(LINE, Reception(), chance.getrandbits(32))
    lines, count = ["Time,Latitude,Longitude,Train,Energy (kWh)"], chance.uniform(1e4, 1e5)
    for time, (position, speed, joules) in enumerate(rows[:: round(1 / STEP_S)], start):
        if place := receiver.fix(time, position, speed).coordinates:
            moment, meter = datetime.fromtimestamp(time, UTC), count + UNITS[unit] * joules / KWH
            lines.append(f"{moment.isoformat()},{place[0]:.7f},{place[1]:.7f},{unit},{meter:.2f}")
    date = datetime.fromtimestamp(start, UTC).date().isoformat()
    path = Path(folder, "drivers", name, date, f"{number:04}.csv")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path, Truth(unit, rows[-1][2] / KWH)


def write_month(folder, runs, seed=0):
    """The truth of each file."""
    return dict(write_run(folder, number, runs, seed) for number in range(runs))


if __name__ == "__main__":
    write_month(sys.argv[1], int(sys.argv[2]))
