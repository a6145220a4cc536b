"""The supply's solver on random seconds and beside ngspice, and Yizhuang at its substations."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np

from railglide import plan
from railglide.formats import load
from railglide.solvers.methods import CONVENTIONAL
from railglide.supply.network import solve
from railglide.supply.operation import in_periods, steady
from railglide.supply.periods import Period
from tests.benchmarks.measuring import Figure, NoDataError, median_seconds
from tests.support import circuits

SUPPLIES, STEPS = 1000, 100
EVERY = 3  # one second of each so many supplies goes to ngspice
REPEATS, CALLS = 20, 1500  # of ngspice and of the solver: about a second each


def _random_seconds(ngspice, folder):
    rng = np.random.default_rng(2016)
    overloads = false = imbalance = 0
    cases, states = [], []
    for number in range(SUPPLIES):
        supply = circuits.random_supply(rng)
        loads = circuits.random_loads(rng, supply, STEPS, 5e6)
        flow = solve(supply, loads, STEPS)
        imbalance = np.maximum(imbalance, circuits.imbalance(supply, loads, flow).max())
        for step in np.flatnonzero(flow.carried < 1):
            overloads += 1
            false += circuits.has_a_state(supply, circuits.in_step(loads, step))
        if number % EVERY == 0:
            step = np.flatnonzero(flow.carried == 1)[-1]
            cases.append((supply, circuits.in_step(loads, step)))
            states.append(circuits.state_of(supply, loads, flow, step))
    name = f"Of {SUPPLIES * STEPS:,} random seconds, not solved although they can be"
    yield Figure(name, false, at_most=0)
    yield Figure("Named as overloaded, each checked", overloads)
    yield Figure("Error of the energy balance, worst", 100 * imbalance, "%", at_most=0.1)
    circuits.write_batch(folder, cases)
    circuits.run_batch(ngspice, folder)
    error = max(map(circuits.worst_error, states, circuits.read_batch(folder, len(cases))))
    name = f"Voltages and currents against ngspice, worst of {len(cases)}"
    yield Figure(name, 100 * error, "%", at_most=0.1)


def _processor_seconds(function, *arguments):
    """Of this process and its children. A difference of two wall times would scatter too much."""
    before = sum(os.times()[:4])
    function(*arguments)
    return sum(os.times()[:4]) - before


def _speed_up(ngspice, folder, metered):
    supply, loads, steps = metered.supply, metered.loads, range(len(metered.power))
    cases = [(supply, circuits.in_step(loads, step)) for step in steps]
    states = [circuits.state_of(supply, loads, metered.flow, step) for step in steps]
    times = []
    for repeats in (1, 1 + REPEATS):
        circuits.write_batch(folder, cases, states, repeats)
        times.append(_processor_seconds(circuits.run_batch, ngspice, folder))
    assert max(map(circuits.worst_error, states, circuits.read_batch(folder, len(cases)))) < 1e-3
    ours = _processor_seconds(lambda: [solve(supply, loads, len(steps)) for _ in range(CALLS)])
    return (times[1] - times[0]) / REPEATS / (ours / CALLS)


def figures():
    if (ngspice := shutil.which("ngspice")) is None:
        raise NoDataError("ngspice is not installed")
    example = load("example:yizhuang", trip="round-trip")
    line, train, trip = example.line, example.train, example.timetable
    inputs = line, train, example.supply, trip
    at = {headway: steady(*inputs, headway) for headway in (180, 360)}
    with tempfile.TemporaryDirectory() as folder:
        yield from _random_seconds(ngspice, Path(folder))
        speed_up = np.median([_speed_up(ngspice, Path(folder), at[180].planned) for _ in range(7)])
    yield Figure("Speed-up over ngspice", speed_up, "×", at_least=100)
    third, whole = (
        median_seconds(5, in_periods, *inputs, [Period(0, hours * 3600, 180)]) for hours in (6, 18)
    )
    yield Figure("A day of 18 hours", whole, "s", at_most=10, wall_time=True)
    yield Figure("Its time over that of 6 hours", whole / third, "×", at_most=3.6)
    best, usual = (plan(line, train, timetable=trip, method=m) for m in ("pmp", CONVENTIONAL))
    standing = train.auxiliary_power * (best.time[-1] - best.run_time)
    saving = (usual.energy.net - best.energy.net) / (usual.energy.net + standing)
    yield Figure("Round trip as planned: saving at the train", 100 * saving, "%")
    for headway, found in at.items():
        name = f"Saving at the substations, headway {headway} s"
        yield Figure(name, 100 * found.saving / found.baseline.energy, "%")
