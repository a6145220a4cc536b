"""The voltages of the network at one moment, by Newton's method.

The nodes are the substations and then the trains. Kirchhoff's currents are the gradient of one
function of the voltages, and a stable state is a minimum of it, so each step can be searched along
its line. A train that draws constant power makes that function fall without end towards 0 V: with
no minimum on the way there, the supply is overloaded.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import inner
from railglide.units import Floats

USUAL_CHANGE = 0.25  # of the least voltage: no Newton step is longer
_SETTLED = 1e-4  # of the no-load voltage: after a Newton step this small, the error is its square
_UNSEEN_A, _UNSEEN = 1e-6, 1e-7  # the error that a current may keep: in amperes, and as its share
_COLLAPSED = 0.05  # of the no-load voltage: far under the voltage of the greatest power
_FLAT_ENOUGH = 0.1  # of the slope at the start of a line search
_MOST_SEARCH_STEPS = 40
_MOST_NEWTON_STEPS = 3000  # enough for the shortest steps to reach a collapse
_LEAK_S = 1e-9  # keeps the matrix regular where all rectifiers block and no train takes power


class Ladder(NamedTuple):
    """The network at one moment. Nodes below `buses` are substations.

    Trains are sorted by track and position. Each has a link `behind` it, to the node at a lower
    position, and one `ahead` of it. A link of conductance 0 is the open end of a track.
    """

    no_load: float
    regen_full: float
    regen_none: float
    buses: int
    source: Floats  # by substation: its conductance
    reversible: NDArray[np.bool_]
    span: Floats  # by substation: conductance to the next, of the tracks that have no train there
    power: Floats  # by node, like all that follow
    behind: NDArray[np.int64]
    ahead: NDArray[np.int64]
    to_behind: Floats
    to_ahead: Floats
    voltage: Floats
    step: Floats
    through_line: Floats  # the current that leaves a node along the tracks
    excess: Floats  # all the current that leaves it, which is 0 in a solution
    slope: Floats  # of its own current over voltage
    shunt: Floats  # this and the rest are the elimination's own
    link: Floats
    anchor: NDArray[np.int64]


@inner
def current_at(net: Ladder, node: int, voltage: float) -> tuple[float, float]:
    """The current that a train or substation takes from the line, and its slope over voltage."""
    if node < net.buses:
        if voltage > net.no_load and not net.reversible[node]:
            return 0.0, 0.0
        return (voltage - net.no_load) * net.source[node], net.source[node]
    inverse = 1 / voltage
    current = net.power[node] * inverse
    if current >= 0 or voltage <= net.regen_full:
        return current, -current * inverse
    # The cut goes on beyond its end. No solution lies there, and a flat part would stall Newton.
    current /= net.regen_none - net.regen_full
    return current * (net.regen_none - voltage), -current * net.regen_none * inverse


@inner
def line_loss(net: Ladder, nodes: int, voltage: Floats) -> float:
    loss = 0.0
    for bus in range(net.buses - 1):
        loss += net.span[bus] * (voltage[bus] - voltage[bus + 1]) ** 2
    for node in range(net.buses, nodes):
        loss += net.to_behind[node] * (voltage[node] - voltage[net.behind[node]]) ** 2
        if net.ahead[node] < net.buses:
            loss += net.to_ahead[node] * (voltage[node] - voltage[net.ahead[node]]) ** 2
    return loss


@inner
def _flow_along(net: Ladder, one: int, other: int, conductance: float) -> None:
    current = conductance * (net.voltage[one] - net.voltage[other])
    net.through_line[one] += current
    net.through_line[other] -= current


@inner
def _find_line_currents(net: Ladder, nodes: int) -> None:
    for node in range(nodes):
        net.through_line[node] = 0.0
    for bus in range(net.buses - 1):
        _flow_along(net, bus, bus + 1, net.span[bus])
    for node in range(net.buses, nodes):
        _flow_along(net, node, net.behind[node], net.to_behind[node])
        if net.ahead[node] < net.buses:
            _flow_along(net, node, net.ahead[node], net.to_ahead[node])


@inner
def _newton_step(net: Ladder, nodes: int, is_exact: bool) -> bool:
    """Fill `step`, or return False where the matrix is not positive. Unless `is_exact`, drawing
    trains count as constant currents, which makes it positive.

    Each train is eliminated by a star-mesh transform, which leaves a chain of substations. That
    form never subtracts two large conductances, so a train may stand at a substation.
    """
    step, shunt, link, buses = net.step, net.shunt, net.link, net.buses
    for node in range(nodes):
        current, slope = current_at(net, node, net.voltage[node])
        net.excess[node] = excess = current + net.through_line[node]
        net.slope[node] = shunt[node] = (slope if is_exact else max(slope, 0.0)) + _LEAK_S
        step[node] = -excess
        link[node] = net.span[node] if node < buses else net.to_behind[node]
    for node in range(buses, nodes):
        left, right = net.anchor[node], net.ahead[node]
        pivot = link[node] + net.to_ahead[node] + shunt[node]
        if not pivot > 0:
            return False
        inverse = 1 / pivot
        to_left, to_right = link[node] * inverse, net.to_ahead[node] * inverse
        shunt[left] += to_left * shunt[node]
        shunt[right] += to_right * shunt[node]
        step[left] += to_left * step[node]
        step[right] += to_right * step[node]
        if right < buses:
            link[left] += link[node] * to_right
        else:
            link[right] = link[node] * to_right
        step[node], link[node], shunt[node] = step[node] * inverse, to_left, to_right
    for bus in range(buses):
        pivot = link[bus] + shunt[bus]
        if not pivot > 0:
            return False
        inverse = 1 / pivot
        link[bus] *= inverse
        if bus + 1 < buses:
            shunt[bus + 1] += link[bus] * shunt[bus]
            step[bus + 1] += link[bus] * step[bus]
        step[bus] *= inverse
    for bus in range(buses - 2, -1, -1):
        step[bus] += link[bus] * step[bus + 1]
    for node in range(nodes - 1, buses - 1, -1):
        step[node] += link[node] * step[net.anchor[node]] + shunt[node] * step[net.ahead[node]]
    return True


@inner
def _slope_along(net: Ladder, nodes: int, length: float, bend: float) -> float:
    slope = length * bend
    for node in range(nodes):
        current = current_at(net, node, net.voltage[node] + length * net.step[node])[0]
        slope += net.step[node] * (current + net.through_line[node])
    return slope


@inner
def _step_length(net: Ladder, nodes: int, longest: float) -> float:
    """How far along `step` the function stops falling, up to `longest`."""
    low = at_low = bend = 0.0
    for node in range(nodes):
        # Newton's equation gives the tracks' part of the second derivative, with no pass over them.
        at_low += net.step[node] * net.excess[node]
        bend -= net.step[node] * (net.excess[node] + net.slope[node] * net.step[node])
    high, at_high = np.inf, 0.0
    length, enough = min(1.0, longest), -_FLAT_ENOUGH * at_low
    for attempt in range(_MOST_SEARCH_STEPS):
        slope = _slope_along(net, nodes, length, bend)
        if abs(slope) <= enough or (slope < 0 and length == longest):
            break
        if slope < 0:
            low, at_low = length, slope
        else:
            high, at_high = length, slope
        if high == np.inf:
            length = min(2 * length, longest)
        elif attempt % 2:  # false position alone is slow beside a rectifier's corner
            length = (low + high) / 2
        else:
            length = low + (high - low) * at_low / (at_low - at_high)
    return length


@inner
def _passes_a_corner(net: Ladder, nodes: int) -> bool:
    """A short step proves nothing if a rectifier blocks within it, or regeneration is cut."""
    for node in range(nodes):
        current, slope = current_at(net, node, net.voltage[node])
        after = current_at(net, node, net.voltage[node] + net.step[node])[0]
        if abs(after - current - slope * net.step[node]) > _UNSEEN_A + _UNSEEN * abs(current):
            return True
    return False


@inner
def settle(net: Ladder, nodes: int, greatest_change: float) -> bool:
    """Move `voltage` to a stable state, by at most `greatest_change` of itself, or of the no-load
    voltage, in each step. False if it collapses."""
    voltage, step = net.voltage, net.step
    for _ in range(_MOST_NEWTON_STEPS):
        _find_line_currents(net, nodes)
        is_exact = _newton_step(net, nodes, True)
        if not is_exact:
            _newton_step(net, nodes, False)
        largest, lowest = 0.0, np.inf
        for node in range(nodes):
            largest, lowest = max(largest, abs(step[node])), min(lowest, voltage[node])
        if lowest < _COLLAPSED * net.no_load:
            return False
        small = (_SETTLED if is_exact else _SETTLED**2) * net.no_load
        is_settled = largest < small and not _passes_a_corner(net, nodes)
        change = min(greatest_change * max(lowest, net.no_load), USUAL_CHANGE * lowest)
        length = 1.0 if is_settled else _step_length(net, nodes, change / largest)
        for node in range(nodes):
            voltage[node] += length * step[node]
        if is_settled:
            return True
    return False
