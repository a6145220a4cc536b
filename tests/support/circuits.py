"""Random moments on random supplies, and two independent ways to solve them."""

import subprocess
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railglide.model.supply import Substation, Supply
from railglide.supply.network import Loads


def voltages_of(supply):
    return supply.no_load_voltage, supply.regen_full_voltage, supply.regen_none_voltage


def random_supply(rng):
    no_load = rng.choice([650.0, 850.0, 1650.0, 3300.0])
    scale = no_load / 850
    places = np.cumsum(rng.uniform(500, 3500, rng.integers(1, 14))) * scale
    reversible = rng.random(len(places)) < rng.choice([0, 0, 0.3])
    ohms = rng.uniform(0.01, 0.04, len(places)) * scale
    full = no_load * rng.uniform(1.02, 1.12)
    substations = tuple(map(Substation, places.tolist(), ohms.tolist(), reversible.tolist()))
    none = full + no_load * rng.uniform(0.01, 0.08)
    return Supply(no_load, rng.uniform(10e-6, 30e-6), full, none, substations)


def random_loads(rng, supply, steps, most_power):
    """Trains beyond both ends, at substations and at one place among them. Each step has a train
    that draws, since with none the voltage of a blocked line is not defined."""
    places = np.array([substation.position for substation in supply.substations])
    counts = rng.integers(1, 2 * len(places) + 3, steps)
    step = np.repeat(np.arange(steps), counts)
    position = rng.uniform(places[0] - 800, places[-1] + 800, len(step))
    position = np.where(rng.random(len(step)) < 0.15, rng.choice(places, len(step)), position)
    position = np.where(rng.random(len(step)) < 0.05, np.roll(position, 1), position)
    braking = rng.random(len(step)) < rng.random(steps)[step]
    power = np.where(braking, -1, 1) * most_power * rng.random(len(step))
    power *= supply.no_load_voltage / 850
    power[rng.random(len(step)) < 0.2] = 45e3
    first = np.cumsum(counts) - counts
    power[first] = np.abs(power[first]) + 10e3
    order = rng.permutation(len(step))
    return Loads(step[order], position[order], rng.integers(0, 2, len(step)), power[order])


def in_step(loads, step):
    return Loads(*(column[loads.step == step] for column in loads))


class Circuit(NamedTuple):
    """Nodes are numbers, and the substations come first. What is at one place shares a node."""

    count: int
    resistors: list
    train_nodes: list


def circuit_of(supply, loads):
    buses = {substation.position: k for k, substation in enumerate(supply.substations)}
    count, resistors, nodes = len(buses), [], [dict(buses), dict(buses)]
    for track, position in zip(loads.track, loads.position, strict=True):
        if position not in nodes[track]:
            nodes[track][position], count = count, count + 1
    for track in nodes:
        for a, b in pairwise(sorted(track)):
            resistors.append((track[a], track[b], (b - a) * supply.line_resistance))
    trains = [nodes[track][x] for track, x in zip(loads.track, loads.position, strict=True)]
    return Circuit(count, resistors, trains)


def netlist(supply, loads, start=None):
    """With no `start`, each node has a capacitor that is charged to the end of regeneration."""
    count, resistors, trains = circuit_of(supply, loads)
    no_load, full, none = voltages_of(supply)
    rows = ["supply", *(f"R{k} n{a} n{b} {ohms:.15g}" for k, (a, b, ohms) in enumerate(resistors))]
    for k, substation in enumerate(supply.substations):
        drop = f"({no_load}-V(n{k}))"
        drop = drop if substation.reversible else f"max({drop},0)"
        # A source of 0 V measures the current.
        rows += [f"BS{k} 0 s{k} I={drop}/{substation.resistance:.15g}", f"VS{k} s{k} n{k} 0"]
    for k, (node, power) in enumerate(zip(trains, loads.power, strict=True)):
        share = f"*min(1,max(0,({none}-V(n{node}))/{none - full}))" if power < 0 else ""
        rows += [f"VT{k} n{node} t{k} 0", f"BT{k} t{k} 0 I={power:.15g}/V(n{node}){share}"]
    buses = range(len(supply.substations))
    names = [*(f"s{k}" for k in buses), *(f"t{k}" for k in range(len(trains)))]
    names += [f"n{node}" for node in (*buses, *trains)]
    volts = [none] * len(names) if start is None else [*start.voltages] * 2
    given = " ".join(
        f"V({name})={v:.10g}" for name, v in dict(zip(names, volts, strict=True)).items()
    )
    if start is None:
        rows += [f"C{node} n{node} 0 1" for node in range(count)]
    rows.append(f"{'.ic' if start is None else '.nodeset'} {given}")
    return "\n".join([*rows, ".options method=gear reltol=1e-6 abstol=1e-4", ".end", ""])


def write_batch(folder, cases, starts=None, repeats=1):
    """One script for all the cases, each a supply and its loads, so that ngspice starts once.

    From a flat start its operating point often fails, or is the unstable one at a low voltage. So
    it lets the capacitors settle, unless it is given `starts`: a `State` for each case.
    """
    script = ["batch", ".control", "set wr_singlescale"]
    analysis = "op" if starts else "tran 1m 1e4 9e3 500 uic"
    for k, (supply, loads) in enumerate(cases):
        (folder / f"{k}.cir").write_text(netlist(supply, loads, starts and starts[k]))
        buses, trains = range(len(supply.substations)), circuit_of(supply, loads).train_nodes
        wanted = [f"v(n{node})" for node in (*buses, *trains)]
        wanted += [*(f"i(vs{k})" for k in buses), *(f"i(vt{k})" for k in range(len(trains)))]
        script += [f"source {k}.cir", *[f"destroy all\n{analysis}"] * repeats]
        script += [f"wrdata {k}.txt {' '.join(wanted)}", "destroy all", "remcirc"]
    (folder / "batch.cir").write_text("\n".join([*script, "quit", ".endc", ".end", ""]))


def run_batch(ngspice, folder):
    subprocess.run([ngspice, "-n", "-b", "batch.cir"], cwd=folder, capture_output=True, check=True)


class State(NamedTuple):
    voltages: np.ndarray  # of the substations, and then of the trains
    currents: np.ndarray


def read_batch(folder, count):
    last_rows = (np.loadtxt(folder / f"{k}.txt", ndmin=2)[-1] for k in range(count))
    return [State(*np.split(row[1:], 2)) for row in last_rows]


def state_of(supply, loads, flow, step):
    rows = loads.step == step
    sources = flow.substation_power[step] / supply.no_load_voltage
    return State(
        np.append(flow.substation_voltage[step], flow.voltage[rows]),
        np.append(sources, flow.power[rows] / flow.voltage[rows]),
    )


def worst_error(ours, theirs):
    """As a share of each value. A current under 10 A counts as 10 A."""
    return max(
        np.abs(ours.voltages / theirs.voltages - 1).max(),
        (np.abs(ours.currents - theirs.currents) / np.abs(theirs.currents).clip(min=10)).max(),
    )


def imbalance(supply, loads, flow):
    """By step: what the substations give less all that uses it, over the power that is moved."""
    current = flow.substation_power / supply.no_load_voltage
    own = current**2 @ [substation.resistance for substation in supply.substations]
    used = np.bincount(loads.step, flow.power) + flow.line_loss + own
    return np.abs(flow.substation_power.sum(1) - used) / np.bincount(loads.step, abs(flow.power))


def has_a_state(supply, loads):
    """Let the voltages sink from above, in steps that cannot pass any solution. They then either
    come to rest or reach 0, which proves that there is none."""
    count, resistors, trains = circuit_of(supply, loads)
    no_load, full, none = voltages_of(supply)
    buses = len(supply.substations)
    source = np.array([1 / substation.resistance for substation in supply.substations])
    least = np.array([-np.inf if s.reversible else 0 for s in supply.substations])
    steepest = max(none / full**2 / (none - full), 1 / (0.3 * no_load) ** 2)
    damping = np.bincount(trains, (-loads.power).clip(min=0) * steepest, count)
    damping[:buses] += source
    matrix = np.diag(damping)
    for a, b, ohms in resistors:
        matrix[np.ix_((a, b), (a, b))] += np.array([[1, -1], [-1, 1]]) / ohms
    inverse, voltage = np.linalg.inv(matrix), np.full(count, none)
    while voltage.min() > 0:
        share = np.where(loads.power < 0, ((none - voltage[trains]) / (none - full)).clip(0, 1), 1)
        fed = -np.bincount(trains, loads.power * share / voltage[trains], count)
        fed[:buses] += np.maximum((no_load - voltage[:buses]) * source, least)
        before, voltage = voltage, inverse @ (damping * voltage + fed)
        if np.abs(voltage - before).max() < 1e-7:
            return True
    return False
