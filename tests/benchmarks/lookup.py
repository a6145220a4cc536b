"""The service's lookup: its time against the baseline, its energy against a fresh plan.

Tables are built for each reference line, written to a file and read back. Each interstation gets 40
seeded states: 5 to 90 % of the way along a run with 4 to 30 % of slack, at 80 to 110 % of that
run's speed but under the braking envelope, with 2 to 30 % more time left than the fastest run from
there needs.

For 3 states of each interstation, the lookup is timed as the median of 21 calls. A lookup that has
to search for its price index is set against the baseline's solve from the same state. For all
states, the table's run is compared with a fresh plan for the same train and margins. The excess is
a share of that plan's traction plus regeneration.
"""

import random
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import railglide
from railglide.physics.energy import account_for
from railglide.physics.trajectory import InitialState, times_of
from railglide.solvers.curves.family import fastest_rows, run_on_time
from railglide.solvers.pmp.price import solve
from railglide.tables.build import course_with_margins
from railglide.units import KMH
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.table_manager import TableManager
from railglide_service.journey.next_stop import PlanRequest
from tests.benchmarks.measuring import Figure, public_data, seconds
from tests.support.optimum import Transcription
from tests.support.reference_runs import reference_runs

STATES_PER_LEG = 40
TIMED_PER_LEG = 3
TARGET_PCT = 0.3
BAND_S = (-0.45, 0.35)


class State(NamedTuple):
    tables: railglide.Tables
    position: float
    speed: float
    time_left: float
    fastest: float

    @property
    def leg(self):
        return self.tables.leg_at(self.position)

    def __str__(self):
        return (
            f"{self.tables.line.name} at {self.position:.1f} m and {self.speed / KMH:.2f} km/h, "
            f"{self.leg.end - self.position:.0f} m and {self.time_left:.2f} s left "
            f"(fastest {self.fastest:.2f} s)"
        )


def _stored_tables(line, train):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "tables.msgpack"
        railglide.write_tables(railglide.build_tables(line, train), path)
        return railglide.read_tables(path)


def random_state(rng, tables, leg):
    """Somewhere on a timetabled run, off its speed, and with a slack of its own."""
    run_time = leg.fastest_time * rng.uniform(1.04, 1.3)
    rows = run_on_time(
        leg.course, leg.curve_family, InitialState(leg.start, 0.0), leg.cells, run_time
    )[1]
    position = leg.start + rng.uniform(0.05, 0.9) * (leg.end - leg.start)
    kinetic = np.interp(position, rows.position, rows.kinetic) * rng.uniform(0.8, 1.1) ** 2
    ceiling = np.interp(position, leg.course.grid.position, leg.course.ceiling)
    kinetic = float(min(kinetic, 0.98 * ceiling))
    fastest = float(times_of(fastest_rows(leg.course, InitialState(position, kinetic)))[-1])
    return State(tables, position, (2 * kinetic) ** 0.5, fastest * rng.uniform(1.02, 1.3), fastest)


def against_fresh_plan(state):
    """The table's energy excess in %, and how far apart the two runs arrive."""
    tables, leg, start = state.tables, state.leg, InitialState(state.position, state.speed**2 / 2)
    looked_up = run_on_time(leg.course, leg.curve_family, start, leg.cells, state.time_left)[1]
    course = course_with_margins(tables.line, tables.train, tables.margins, (start[0], leg.end))
    fastest = float(times_of(fastest_rows(course, start))[-1])
    planned = solve(course, start, fastest, state.time_left)
    table, fresh = account_for(leg.course, looked_up), account_for(course, planned)
    more = (table.drawn - table.returned).sum() - (fresh.drawn - fresh.returned).sum()
    apart = abs(times_of(looked_up)[-1] - times_of(planned)[-1])
    return 100 * more / (fresh.drawn + fresh.returned).sum(), apart


def _timings(state):
    tables, calls = state.tables, (state.position, state.leg.end)
    problem = Transcription(
        tables.line, tables.train, state.time_left, calls=calls, start_speed=state.speed
    )
    task, motion = PlanRequest(state.leg.end, state.time_left), Motion(0.0, *state[1:3])
    managers = [TableManager(tables, 0.0, None) for _ in range(21)]
    for manager in managers:
        manager.review(task, tables.margins, motion, 0.0)
    # A manager's first lookup searches for the price index. Its second finds that one still right.
    first, second = (
        np.median([seconds(each.look_up, task, motion, BAND_S) for each in managers])
        for _ in range(2)
    )
    assert managers[0].look_up(task, motion, BAND_S) is not None
    return seconds(problem.solve), first, second


def figures():
    rng, states, timed = random.Random(0), [], []
    for line, train in dict.fromkeys((r.line, r.train) for r in reference_runs(public_data())):
        tables = _stored_tables(line, train)
        for leg in tables.legs:
            states += [random_state(rng, tables, leg) for _ in range(STATES_PER_LEG)]
            timed += states[-TIMED_PER_LEG:]

    solving, looking, keeping = np.transpose([_timings(state) for state in timed])
    yield Figure("Lookup that keeps its price index, median", 1e6 * np.median(keeping), "µs")
    yield Figure("Lookup that searches, median", 1e6 * np.median(looking), "µs")
    slowest = str(timed[looking.argmax()])
    yield Figure("Lookup that searches, slowest", 1e6 * looking.max(), "µs", case=slowest)
    yield Figure("Speed-up of a search, median", np.median(solving / looking), "×", at_least=1000)

    excess, apart = np.transpose([against_fresh_plan(state) for state in states])
    worst = "\n      ".join(f"{excess[i]:.2f} %: {states[i]}" for i in excess.argsort()[:-6:-1])
    yield Figure("States", len(states))
    yield Figure("Energy over a fresh plan, median", np.median(excess), "%", at_most=TARGET_PCT)
    yield Figure("Energy over a fresh plan, 99th percentile", np.percentile(excess, 99), "%")
    yield Figure("Energy over a fresh plan, worst", excess.max(), "%", TARGET_PCT, case=worst)
    case = str(states[apart.argmax()])
    yield Figure("Arrival apart from the fresh plan's, worst", apart.max(), "s", 0.1, case=case)
