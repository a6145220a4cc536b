"""The supply's voltages and powers in many steps of time, each with its own trains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import inner, kernel
from railglide.model.supply import Supply
from railglide.supply.ladder import USUAL_CHANGE, Ladder, current_at, line_loss, settle
from railglide.units import Floats

_LEAST_OHM = 1e-8  # between two nodes at one place: under a millimetre of line
_LEAST_W = 1.0  # less is rounding, on which a blocked line would drift and never settle
_CAREFUL_CHANGE = 0.005  # so that a second attempt does not step over a state close to collapse
_SHARE_HALVINGS = 7  # finds the load that an overloaded supply can carry to within 1 %


class Loads(NamedTuple):
    """One row for each train in each step, in any order. `track` is 0 towards rising positions,
    and 1 the other way. `power` is what the train wants, negative if it offers power."""

    step: NDArray[np.int64]
    position: Floats
    track: NDArray[np.int64]
    power: Floats


class Flow(NamedTuple):
    """In an overloaded step, `carried` is under 1: all drawing trains get that share of their
    power, which is about the most that the supply can give."""

    substation_power: Floats  # by step and substation: the no-load voltage times the current
    substation_voltage: Floats  # likewise, at the tracks
    line_loss: Floats  # by step
    carried: Floats  # by step
    voltage: Floats  # by row of the loads
    power: Floats  # by row: what the train gets, or returns


def solve(supply: Supply, loads: Loads, steps: int) -> Flow:
    """Solve steps 0 to `steps` - 1. Each starts from the voltages of the one before."""
    step, track = (np.ascontiguousarray(a, np.int64) for a in (loads.step, loads.track))
    position, power = (np.ascontiguousarray(a, float) for a in (loads.position, loads.power))
    # The kernel checks no index.
    if not len(step) == len(position) == len(track) == len(power):
        raise ValueError("the loads' columns differ in length")
    if len(step) and not (0 <= step.min() <= step.max() < steps and not (track >> 1).any()):
        raise ValueError(f"a load needs a step from 0 to {steps - 1}, and track 0 or 1")
    if not (supply.substations and np.isfinite(position.sum() + power.sum())):
        raise ValueError("a supply needs a substation, and a load a finite position and power")
    counts = np.bincount(step, minlength=steps)
    places = np.array([s.position for s in supply.substations], float)
    by_bus = (steps, len(places))
    flow = Flow(*np.empty((2, *by_bus)), *np.empty((2, steps)), *np.empty((2, len(step))))
    net = _empty_ladder(supply, int(counts.max(initial=0)))
    rows = Loads(step, position, track, power)
    _solve_steps(net, places, float(supply.line_resistance), rows, counts, flow)
    return flow


def _empty_ladder(supply: Supply, trains: int) -> Ladder:
    buses = len(supply.substations)
    whole, real = np.zeros((3, buses + trains), np.int64), np.zeros((10, buses + trains))
    return Ladder(
        no_load=float(supply.no_load_voltage),
        regen_full=float(supply.regen_full_voltage),
        regen_none=float(supply.regen_none_voltage),
        buses=buses,
        source=np.array([1 / s.resistance for s in supply.substations]),
        reversible=np.array([s.reversible for s in supply.substations], bool),
        span=np.zeros(buses),
        power=real[0],
        behind=whole[0],
        ahead=whole[1],
        to_behind=real[1],
        to_ahead=real[2],
        voltage=real[3],
        step=real[4],
        through_line=real[5],
        excess=real[6],
        slope=real[7],
        shunt=real[8],
        link=real[9],
        anchor=whole[2],
    )


@kernel
def _solve_steps(
    net: Ladder,
    places: Floats,
    ohm_per_m: float,
    loads: Loads,
    counts: NDArray[np.int64],
    flow: Flow,
) -> None:
    order, ends = _sorted_rows(loads, counts)
    for bus in range(net.buses):
        net.voltage[bus] = net.no_load
    for step in range(len(counts)):
        rows = order[ends[step] - counts[step] : ends[step]]
        _connect(net, places, ohm_per_m, loads, rows)
        is_settled = _attempt(net, loads.power, rows, 1.0, True, USUAL_CHANGE)
        flow.carried[step] = 1.0 if is_settled else _carry(net, loads.power, rows)
        _record(net, rows, step, flow)


@inner
def _record(net: Ladder, rows: NDArray[np.int64], step: int, flow: Flow) -> None:
    nodes = net.buses + len(rows)
    flow.line_loss[step] = line_loss(net, nodes, net.voltage)
    for node in range(nodes):
        voltage = net.voltage[node]
        current = current_at(net, node, voltage)[0]
        if node < net.buses:
            flow.substation_voltage[step, node] = voltage
            flow.substation_power[step, node] = 0.0 - current * net.no_load
        else:
            flow.voltage[rows[node - net.buses]] = voltage
            flow.power[rows[node - net.buses]] = current * voltage


@kernel
def _sorted_rows(
    loads: Loads, counts: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The rows by step, track and position, and where each step's rows end."""
    starts, ends = np.empty(len(counts), np.int64), np.empty(len(counts), np.int64)
    order, total = np.empty(len(loads.step), np.int64), 0
    for step in range(len(counts)):
        starts[step] = ends[step] = total
        total += counts[step]
    for row in range(len(order)):
        step, place = loads.step[row], (loads.track[row], loads.position[row])
        k = ends[step]
        while (
            k > starts[step] and (loads.track[order[k - 1]], loads.position[order[k - 1]]) > place
        ):
            order[k] = order[k - 1]
            k -= 1
        order[k] = row
        ends[step] += 1
    return order, ends


@inner
def _connect(
    net: Ladder, places: Floats, ohm_per_m: float, loads: Loads, rows: NDArray[np.int64]
) -> None:
    """Link each train to its neighbours on its track."""
    buses = net.buses
    for bus in range(buses - 1):
        net.span[bus] = 2 * _conductance(ohm_per_m, places[bus + 1] - places[bus])
    passed, track, before = 0, -1, 0.0  # substations behind the last train, its track and position
    for k, row in enumerate(rows):
        node, position = buses + k, loads.position[row]
        has_company = loads.track[row] == track
        if not has_company:
            passed, track = 0, loads.track[row]
        while passed < buses and places[passed] <= position:
            passed, has_company = passed + 1, False
        left, right = max(passed - 1, 0), min(passed, buses - 1)
        net.anchor[node], net.behind[node], net.ahead[node] = left, left, right
        net.to_behind[node] = _conductance(ohm_per_m, position - places[left]) * (passed > 0)
        net.to_ahead[node] = _conductance(ohm_per_m, places[right] - position) * (passed < buses)
        if has_company:
            net.behind[node], net.ahead[node - 1] = node - 1, node
            net.to_behind[node] = net.to_ahead[node - 1] = _conductance(
                ohm_per_m, position - before
            )
        elif left < right:
            net.span[left] -= _conductance(ohm_per_m, places[right] - places[left])
        before = position


@inner
def _conductance(ohm_per_m: float, length: float) -> float:
    return 1 / max(ohm_per_m * length, _LEAST_OHM)


@kernel
def _carry(net: Ladder, wanted: Floats, rows: NDArray[np.int64]) -> float:
    """Where a warm start has failed: settle the voltages, and return the share of the drawing
    trains' power that is carried."""
    if _attempt(net, wanted, rows, 1.0, False, _CAREFUL_CHANGE):
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(_SHARE_HALVINGS):
        share = (low + high) / 2
        if _attempt(net, wanted, rows, share, False, USUAL_CHANGE):
            low = share
        else:
            high = share
    _attempt(net, wanted, rows, low, False, USUAL_CHANGE)
    return low


@inner
def _attempt(
    net: Ladder, wanted: Floats, rows: NDArray[np.int64], share: float, is_warm: bool, change: float
) -> bool:
    """Start from the last voltages if `is_warm`, or else from one that no state exceeds."""
    highest = net.no_load
    for k, row in enumerate(rows):
        net.power[net.buses + k] = share * wanted[row] if wanted[row] > _LEAST_W else 0.0
        if wanted[row] < -_LEAST_W:
            net.power[net.buses + k], highest = wanted[row], max(net.no_load, net.regen_none)
    for bus in range(net.buses):
        net.voltage[bus] = min(net.voltage[bus], highest) if is_warm else highest
    for node in range(net.buses, net.buses + len(rows)):
        net.voltage[node] = net.voltage[net.anchor[node]]
    return settle(net, net.buses + len(rows), change)
