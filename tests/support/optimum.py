"""The least-energy run by direct transcription, on CasADi and IPOPT.

It is the independent optimum of the tests and the baseline of the speed benchmark, so it shares
only the data model with the planner. The unknowns are v²/2 at each node and the traction,
regenerative and friction forces of each interval, over which acceleration is constant.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import casadi as ca
import numpy as np

GRAVITY = 9.81
SURVEY_STEP_M = 0.5
LEAST_SPEED_MS = 0.05  # keeps the square roots differentiable
ROUNDING_MS = 0.05  # the width over which a corner or a step of a force curve is rounded
OPTIONS = {
    "print_time": False,
    "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-6},
}


class Optimum(NamedTuple):
    """Time in motion, and joules at the supply without auxiliaries."""

    position: np.ndarray
    speed: np.ndarray
    time: np.ndarray
    traction: float
    regen: float

    @property
    def net(self):
        return self.traction - self.regen

    def time_at(self, position):
        return float(np.interp(position, self.position, self.time))

    def excess(self, energy):
        """How far a profile's `Energy` lies above this, as a share of traction plus regen."""
        return (energy.traction - energy.regen - self.net) / (self.traction + self.regen)


def optimum(line, train, run_time, **options):
    return Transcription(line, train, run_time, **options).solve()


class Transcription:
    """Built once, so that `solve` can be timed alone.

    `calls` are rising positions, by default the line's stops: the start, each halt, and the end.
    All legs share `run_time`. `passes` count seconds in motion from the start.
    """

    def __init__(
        self,
        line,
        train,
        run_time,
        *,
        calls=None,
        intervals=300,
        start_speed=0.0,
        end_speed=0.0,
        passes=(),
    ):
        calls = np.array([stop.position for stop in line.stops] if calls is None else calls, float)
        self.position = at = _nodes(line, train, calls, [w.position for w in passes], intervals)
        self.train, self.step = train, np.diff(at)
        step, count = self.step, len(self.step)
        middle = at[:-1] + step / 2
        live = ~_within(line.neutral_sections, middle)
        limit = _limit(line, train, middle)
        top = np.minimum(np.append(limit, limit[-1]), np.append(limit[0], limit)) ** 2 / 2
        grade, drag = _under_train(line, train, at)

        # Nodes of known speed are constants: at rest, the root of v² has no derivative.
        free = np.flatnonzero(~np.isin(at, calls))
        unknown = ca.SX.sym("kinetic", len(free))
        kinetic = ca.SX.zeros(count + 1)
        kinetic[0], kinetic[count] = start_speed**2 / 2, end_speed**2 / 2
        kinetic[free.tolist()] = unknown
        pull, regen, friction = (ca.SX.sym(name, count) for name in ("pull", "regen", "friction"))
        speed, mean = ca.sqrt(2 * kinetic), ca.sqrt(kinetic[:-1] + kinetic[1:])
        times = 2 * step / (speed[:-1] + speed[1:])
        acceleration = (kinetic[1:] - kinetic[:-1]) / step
        davis, inertia = train.resistance, train.inertia
        against = davis.a + train.mass * GRAVITY * grade + (davis.b + davis.c * drag * mean) * mean
        needed = acceleration + against / inertia

        rows = [(needed - pull + regen + friction, 0, 0), (ca.sum1(times), run_time, run_time)]
        if min(train.max_acceleration, train.max_deceleration) < math.inf:
            rows.append((acceleration, -train.max_deceleration, train.max_acceleration))
        for window in passes:
            before = int(abs(at - window.position).argmin())
            rows.append((ca.sum1(times[:before]), window.earliest, window.latest))
        greatest = []
        for force, curve, available, least_speed in (
            (pull, train.traction, live, 0),
            (regen, train.regen, live, train.regen_min_speed),
            (friction, train.friction, np.ones(count), 0),
        ):
            greatest.append(available * max(curve.forces) / inertia)
            rows += _force_limits(force, curve, mean, inertia, least_speed)

        variables = ca.vertcat(unknown, pull, regen, friction)
        drawn = ca.dot(step, pull) / train.traction_efficiency
        returned = ca.dot(step, regen) * train.regen_efficiency
        problem = {
            "x": variables,
            "f": (drawn - returned) / step.mean(),
            "g": ca.vertcat(*(row for row, _, _ in rows)),
        }
        self._solver = ca.nlpsol("transcription", "ipopt", problem, OPTIONS)
        self._read = ca.Function("read", [variables], [ca.densify(speed), times, drawn, returned])

        guess = _first_guess(at, top, calls, start_speed, end_speed, run_time, train)[free]
        force = ca.Function("force", [unknown], [needed])(guess).full().ravel()
        electric = np.clip(-force, 0, greatest[1])
        forces = [np.maximum(force, 0), electric, np.maximum(-force - electric, 0)]
        arguments = {
            "x0": [guess, *forces],
            "lbx": [np.full(len(free), LEAST_SPEED_MS**2 / 2), np.zeros(3 * count)],
            "ubx": [top[free], *greatest],
            "lbg": [np.full(row.numel(), low) for row, low, _ in rows],
            "ubg": [np.full(row.numel(), high) for row, _, high in rows],
        }
        self._arguments = {name: ca.DM(np.concatenate(x)) for name, x in arguments.items()}

    def solve(self):
        found = self._solver(**self._arguments)
        status = self._solver.stats()["return_status"]
        if status != "Solve_Succeeded":
            raise RuntimeError(f"IPOPT found no optimum: {status}")
        speed, times, drawn, returned = self._read(found["x"])
        return Optimum(
            self.position,
            speed.full().ravel(),
            np.append(0, np.cumsum(times.full())),
            float(drawn) * self.train.inertia,
            float(returned) * self.train.inertia,
        )


def _force_limits(force, curve, speed, inertia, least_speed):
    """Rows for what a plain bound on the force does not say."""
    rows = []
    if curve.power < math.inf:
        rows.append((force * speed * (inertia / curve.power), -math.inf, 1))
    if len(curve.speeds) > 1 or least_speed:
        slopes = np.diff(curve.forces) / np.diff(curve.speeds)
        limit = curve.forces[0]
        for corner, bend in zip(curve.speeds, np.diff([0, *slopes, 0]), strict=True):
            over = speed - corner
            limit += bend * (over + ca.sqrt(over**2 + ROUNDING_MS**2)) / 2
        if least_speed:
            limit *= (1 + ca.tanh((speed - least_speed) / ROUNDING_MS)) / 2
        rows.append((force - limit / inertia, -math.inf, 0))
    return rows


def _nodes(line, train, calls, marks, intervals):
    """Nodes on calls, marks and changes of limit, and the rest spread closer next to calls."""
    changes = zip(line.limits.starts[1:], np.diff(line.limits.values), strict=True)
    marks = [*marks, *(start + train.length * (rise > 0) for start, rise in changes)]
    marks += [edge for span in line.neutral_sections for edge in (span.start, span.end)]
    inner = [x for x in marks if calls[0] < x < calls[-1] and abs(calls - x).min() > 1e-3]
    fixed = np.union1d(calls, np.round(inner, 6))
    fine = np.concatenate([np.linspace(a, b, 2000, endpoint=False) for a, b in pairwise(calls)])
    fine = np.append(fine, calls[-1])
    nearest = abs((fine[:-1] + fine[1:])[:, None] / 2 - calls).min(axis=1)
    reach = (calls[-1] - calls[0]) / (len(calls) - 1) / 20
    measure = np.append(0, np.cumsum(np.diff(fine) * (1 + np.sqrt(reach / nearest))))
    edges = np.interp(fixed, fine, measure)
    spare = max(intervals - 2 * (len(fixed) - 1), 0)
    counts = 2 + np.diff(np.round(edges / edges[-1] * spare)).astype(int)
    between = [np.linspace(*e, n + 1)[1:-1] for e, n in zip(pairwise(edges), counts, strict=True)]
    return np.union1d(fixed, np.interp(np.concatenate(between), measure, fine))


def _within(spans, at):
    return np.any([np.zeros(len(at), bool), *((s.start < at) & (at < s.end) for s in spans)], 0)


def _limit(line, train, heads):
    """The lowest limit under any part of the train."""
    lowest = np.full(len(heads), train.max_speed)
    edges = pairwise((-math.inf, *line.limits.starts[1:], math.inf))
    for (start, end), speed in zip(edges, line.limits.values, strict=True):
        under = (start < heads) & (heads - train.length < end)
        lowest[under] = np.minimum(lowest[under], speed)
    return lowest


def _under_train(line, train, nodes):
    """Resistance per unit weight and the factor on drag, as means over train and interval."""
    at = np.arange(nodes[0] - train.length - 1, nodes[-1] + 1, SURVEY_STEP_M)
    at = np.union1d(at, np.clip(line.gradients.starts, at[0], at[-1]))
    middle = (at[1:] + at[:-1]) / 2
    index = np.maximum(np.searchsorted(line.gradients.starts, middle) - 1, 0)
    grade, drag = np.array(line.gradients.values, float)[index], np.ones(len(middle))
    for curve in line.curves:
        ends = (curve.start_curvature, curve.end_curvature)
        bend = np.interp(middle, (curve.start, curve.end), ends)
        grade += 0.6 * abs(bend) * _within([curve], middle)
    for tunnel in line.tunnels:
        grade += tunnel.resistance * _within([tunnel], middle)
        drag += (tunnel.drag_factor - 1) * _within([tunnel], middle)
    parts = max(math.ceil(train.length), 1)
    places = nodes[:, None] - train.length * (np.arange(parts) + 0.5) / parts

    def mean(value):
        total = np.interp(places, at, np.append(0, np.cumsum(value * np.diff(at))))
        return np.diff(total.mean(axis=1)) / np.diff(nodes)

    return mean(grade), mean(drag)


def _first_guess(at, top, calls, start_speed, end_speed, run_time, train):
    """v²/2 of a run that speeds up, holds one speed within the limits, brakes, and is on time."""
    rate = min(0.7 * max(train.traction.forces) / train.inertia, train.max_acceleration, 0.6)
    top = np.where(np.isin(at, calls), 0.0, top)
    top[0], top[-1] = start_speed**2 / 2, end_speed**2 / 2
    rising = np.minimum.accumulate(top - rate * at) + rate * at
    falling = np.minimum.accumulate((top + rate * at)[::-1])[::-1] - rate * at
    top = np.maximum(np.minimum(rising, falling), 0)
    low, high = 0.0, top.max()
    for _ in range(30):
        held = (low + high) / 2
        speed = np.sqrt(2 * np.minimum(top, held))
        late = np.sum(2 * np.diff(at) / (speed[1:] + speed[:-1])) > run_time
        low, high = (held, high) if late else (low, held)
    return np.minimum(top, high)
