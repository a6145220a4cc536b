"""Random lines, trains and requests, and a check of the planner's answer that shares none of its
physics: everything here is sampled finely and summed."""

import math
import random
from dataclasses import replace

import numpy as np

import railglide
from railglide.model.line import Curve, Line, Span, Steps, Stop, Tunnel
from railglide.model.train import NO_FORCE, Davis, ForceCurve, Train
from railglide.units import GRAVITY, KMH

STEP_M = 0.5
FORCE_TOLERANCE = 0.012  # m/s²; curves enter a cell as their mean over it
TIME_TOLERANCE_S = 0.1


def random_line(rng):
    length = math.exp(rng.uniform(math.log(60), math.log(15_000)))
    start = rng.choice([0.0, 0.0, rng.uniform(-2000, 200_000)])
    inner = {round(rng.uniform(0.1, 0.9), 1) for _ in range(rng.choice([0, 0, 0, 1, 3]))}
    stops = tuple(Stop(f"S{i}", start + length * x) for i, x in enumerate(sorted({0, 1} | inner)))

    def places(count):
        return sorted(start + rng.uniform(-0.05, 1.0) * length for _ in range(count))

    def steps(count, value):
        starts = (start - 0.06 * length, *places(count))
        return Steps(starts, tuple(value() for _ in starts))

    def spans(count, longest):
        edges = places(2 * count)
        return [(a, min(b, a + longest)) for a, b in zip(edges[::2], edges[1::2], strict=True)]

    steepest, top = rng.choice([0, 0.005, 0.02, 0.04]), rng.choice([40, 80, 160, 300])
    tilt = rng.choice([0, 0, 0, -0.015, 0.01])
    bend = lambda: rng.choice([0, 1, -1]) / rng.uniform(600, 5000)  # noqa: E731
    return Line(
        "random",
        stops,
        steps(rng.randrange(8), lambda: rng.uniform(10, top) * KMH),
        steps(rng.randrange(25), lambda: tilt + rng.uniform(-steepest, steepest)),
        tuple(Curve(*s, bend(), bend()) for s in spans(rng.choice([0, 0, 4]), 800)),
        tuple(Tunnel(*s, rng.uniform(1, 2), 1e-4) for s in spans(rng.choice([0, 0, 2]), 5000)),
        tuple(Span(*s) for s in spans(rng.choice([0, 0, 0, 1, 2]), 300)),
    )


def random_train(rng):
    mass = math.exp(rng.uniform(math.log(30e3), math.log(3000e3)))
    force = mass * math.exp(rng.uniform(math.log(0.15), math.log(1.4)))
    traction = rng.choice(
        [
            ForceCurve.flat(force, force * rng.uniform(4, 30)),
            ForceCurve((0, rng.uniform(3, 12), 25, 60), (force, force, force / 2.5, force / 6)),
        ]
    )
    regen = rng.choice([NO_FORCE, *[ForceCurve.flat(0.8 * force, force * rng.uniform(4, 30))] * 3])
    friction = ForceCurve.flat(mass * rng.uniform(0.3, 1.2))
    regen_only = regen is not NO_FORCE and rng.random() < 0.15
    maybe = lambda value: rng.choice([0.0, value, value, value])  # noqa: E731
    ideal = rng.random() < 0.1
    return Train(
        name="random",
        empty_mass=mass,
        load=maybe(mass * rng.uniform(0, 0.3)),
        rotating_allowance=rng.uniform(0, 0.12),
        length=rng.choice([0.0, rng.uniform(20, 700)]),
        max_speed=rng.uniform(50, 320) * KMH,
        resistance=Davis(
            mass * rng.uniform(0.005, 0.03),
            maybe(mass * rng.uniform(0, 6e-4)),
            maybe(mass * rng.uniform(5e-6, 1.2e-4)),
        ),
        traction=traction,
        regen=regen,
        friction=NO_FORCE if regen_only else friction,
        regen_min_speed=0.0 if regen_only else rng.choice([0.0, 0.0, rng.uniform(1, 5)]),
        max_acceleration=rng.choice([math.inf, rng.uniform(0.6, 1.3)]),
        max_deceleration=rng.choice([math.inf, rng.uniform(0.65, 1.3)]),
        traction_efficiency=1.0 if ideal else rng.uniform(0.65, 0.95),
        regen_efficiency=1.0 if ideal else rng.uniform(0.3, 0.92),
        auxiliary_power=maybe(mass * 0.3),
    )


def _sample(steps, at):
    index = np.searchsorted(steps.starts, at, "right") - 1
    return np.array(steps.values)[np.maximum(index, 0)]


def _force(curve, speed):
    return np.minimum(np.interp(speed, curve.speeds, curve.forces), curve.power / (speed + 1e-12))


class Survey:
    """A line as one train meets it, in the direction of rising position."""

    def __init__(self, line, train):
        self.line, self.train = line, train
        first, last = line.stops[0].position - train.length - 2, line.stops[-1].position + 2
        edges = [x for s in (*line.curves, *line.tunnels) for x in (s.start, s.end)]
        known = np.array([*line.gradients.starts, *edges])
        at = np.union1d(np.arange(first, last, STEP_M), known[(known > first) & (known < last)])
        middle = (at[1:] + at[:-1]) / 2
        grade, drag = _sample(line.gradients, middle), np.ones(len(middle))
        for c in line.curves:
            bend = np.interp(middle, (c.start, c.end), (c.start_curvature, c.end_curvature))
            grade += 0.6 * abs(bend) * ((c.start < middle) & (middle < c.end))
        for t in line.tunnels:
            inside = (t.start < middle) & (middle < t.end)
            grade, drag = grade + t.resistance * inside, drag + (t.drag_factor - 1) * inside
        self._at = at
        self._sums = [np.append(0, np.cumsum(x * np.diff(at))) for x in (grade, drag)]

    def _mean(self, which, start, end):
        def total(x):
            return np.interp(x, self._at, self._sums[which])

        length = self.train.length
        if not length:
            return (total(end) - total(start)) / (end - start)
        heads = start[:, None] + (end - start)[:, None] * (np.arange(8) + 0.5) / 8
        return (total(heads) - total(heads - length)).mean(axis=1) / length

    def resistance(self, start, end):
        """Constant and v² terms of all resistance, in newtons."""
        davis = self.train.resistance
        line = self.train.mass * GRAVITY * self._mean(0, start, end)
        return davis.a + line, davis.c * self._mean(1, start, end)

    def live(self, at):
        dead = [(s.start < at) & (at < s.end) for s in self.line.neutral_sections]
        return ~np.any([np.zeros(len(at), bool), *dead], axis=0)

    def limit(self, start, end):
        """The lowest limit that any part of the train meets between two head positions."""
        limits, lowest = self.line.limits, np.full(len(start), self.train.max_speed)
        ends = (*limits.starts[1:], math.inf)
        for begin, finish, speed in zip((-math.inf, *ends), ends, limits.values, strict=False):
            touched = (end > begin + 1e-3) & (start - self.train.length < finish - 1e-3)
            lowest[touched] = np.minimum(lowest[touched], speed)
        return lowest

    def greatest_forces(self, speed, live):
        train = self.train
        regen = _force(train.regen, speed) * (speed >= train.regen_min_speed) * live
        return _force(train.traction, speed) * live, regen, _force(train.friction, speed)

    def check(self, leg):
        """Every row within the limits of line and train, and time and energy as stated."""
        train, position, speed = self.train, leg.position, leg.speed
        assert np.isfinite([position, speed, leg.time, leg.force]).all()
        start, end = position[:-1], position[1:]
        assert (end > start).all()
        assert (np.maximum(speed[1:], speed[:-1]) <= self.limit(start, end) + 1e-6).all()
        times = 2 * (end - start) / (speed[1:] + speed[:-1])
        np.testing.assert_allclose(np.cumsum(times), leg.time[1:] - leg.time[0], atol=1e-4)

        mean = np.sqrt((speed[1:] ** 2 + speed[:-1] ** 2) / 2)
        acceleration = np.diff(speed**2) / (2 * (end - start))
        constant, square = self.resistance(start, end)
        force = (
            train.inertia * acceleration + constant + (train.resistance.b + square * mean) * mean
        )
        live = self.live((start + end) / 2)
        over_row = [self.greatest_forces(v, live) for v in (speed[:-1], mean, speed[1:])]
        traction = np.max([pull for pull, _, _ in over_row], axis=0)
        brake = np.max([regen + friction for _, regen, friction in over_row], axis=0)
        slack = FORCE_TOLERANCE * train.inertia
        rows = end - start > 0.005
        assert (force <= traction + slack)[rows].all(), "too much traction"
        assert (-force <= brake + slack)[rows].all(), "too much brake"
        assert (acceleration <= train.max_acceleration + FORCE_TOLERANCE)[rows & (force > 0)].all()
        assert (-acceleration <= train.max_deceleration + FORCE_TOLERANCE)[rows & (force < 0)].all()

        drawn = np.maximum(force, 0) @ (end - start) / train.traction_efficiency
        along = [np.sqrt(speed[:-1] ** 2 + x * np.diff(speed**2)) for x in np.arange(0.05, 1, 0.1)]
        regen = np.mean([np.clip(-force, 0, self.greatest_forces(v, live)[1]) for v in along], 0)
        returned = regen @ (end - start) * train.regen_efficiency
        scale = drawn + returned + 0.1 * train.inertia * leg.distance
        assert abs(leg.energy.traction - drawn) <= 0.02 * scale
        assert abs(leg.energy.regen - returned) <= 0.02 * scale

    def fastest(self, calls, start_speed, end_speed):
        """The fastest time, or the reason why there is none, by small Euler steps."""
        train = self.train
        fine = np.arange(calls[0], calls[-1] - 0.01, min(STEP_M, (calls[-1] - calls[0]) / 2000))
        at = np.union1d(fine[abs(fine[:, None] - calls).min(axis=1) > 1e-3], calls)
        step, limit = np.diff(at), self.limit(at[:-1], at[1:])
        constant, square = self.resistance(at[:-1], at[1:])
        live = self.live((at[1:] + at[:-1]) / 2)
        top = np.minimum(np.append(limit, limit[-1]), np.append(limit[0], limit)) ** 2 / 2
        if end_speed**2 / 2 > top[-1]:
            return "end speed"
        is_call = np.isin(at, calls[1:])
        top[is_call], top[-1] = 0.0, end_speed**2 / 2
        step, constant, square, live, top = (
            x.tolist() for x in (step, constant, square, live, top)
        )

        def net(i, kinetic, braking):
            v = math.sqrt(2 * kinetic)
            against = (constant[i] + (train.resistance.b + square[i] * v) * v) / train.inertia
            if braking:
                brake = (train.friction.at(v) + live[i] * train.regen_force(v)) / train.inertia
                return -min(brake, max(train.max_deceleration - against, 0)) - against
            pull = live[i] * train.traction.at(v) / train.inertia
            return min(pull, max(train.max_acceleration + against, 0)) - against

        for i in reversed(range(len(step))):
            before = top[i + 1] - step[i] * net(i, top[i + 1], braking=True)
            if before < 0:
                return "brakes"
            top[i] = min(top[i], before)
        kinetic, time = start_speed**2 / 2, 0.0
        if kinetic > top[0]:
            return "too fast"
        for i in range(len(step)):
            powered = kinetic + step[i] * net(i, kinetic, braking=False)
            if powered <= 0:
                return "stall"
            after = min(powered, top[i + 1])
            time += 2 * step[i] / (math.sqrt(2 * kinetic) + math.sqrt(2 * after))
            kinetic = after
        return time if kinetic >= top[-1] else "end speed"


def _scaled(train, factor):
    """A train that is a little stronger or weaker in every way."""

    def scaled(curve):
        return ForceCurve(
            curve.speeds, tuple(f * factor for f in curve.forces), curve.power * factor
        )

    return replace(
        train,
        traction=scaled(train.traction),
        regen=scaled(train.regen),
        friction=scaled(train.friction),
        max_acceleration=train.max_acceleration * factor,
        max_deceleration=train.max_deceleration * factor,
    )


def random_request(seed):
    rng = random.Random(seed)
    line, train = random_line(rng), random_train(rng)
    request = {"non_stop": rng.random() < 0.3}
    if rng.random() < 0.3:
        position = line.stops[0].position + rng.uniform(0, 0.95) * line.length
        slowest = min(*line.limits.values, train.max_speed)
        request |= {"start_position": position, "start_speed": rng.uniform(0, 1.2) * slowest}
    if rng.random() < 0.15:
        request["end_speed"] = rng.uniform(0.1, 1.05) * min(line.limits.values[-1], 25)
    supplement = rng.choice([0, 1e-4, *(10 ** rng.uniform(-2.5, 0) for _ in range(6)), 3, 30])
    return rng, line, train, request, supplement


def check_random_run(seed):
    """Returns how the planner answered, and raises if that answer is wrong."""
    rng, line, train, request, supplement = random_request(seed)
    first = request.get("start_position", line.stops[0].position)
    ahead = [stop.position for stop in line.stops if stop.position > first + 0.01]
    calls = np.array([first, *(ahead[-1:] if request["non_stop"] else ahead)])
    ends = (calls, request.get("start_speed", 0.0), request.get("end_speed", 0.0))
    survey = Survey(line, train)
    try:
        fastest = railglide.plan(line, train, fastest=True, **request)
    except railglide.InfeasibleError as error:
        # A true reason: even a slightly weaker train has no run by the independent integration.
        assert isinstance(Survey(line, _scaled(train, 0.98)).fastest(*ends), str)
        return "stalls" if isinstance(error, railglide.StallError) else "cannot brake or end so"
    if rng.random() < 0.15:
        # No slower than a slightly weaker train. The check of its rows bounds it from below.
        weaker = Survey(line, _scaled(train, 0.98)).fastest(*ends)
        assert isinstance(weaker, str) or fastest.run_time <= weaker * 1.003 + 0.05

    target = fastest.run_time * (1 + supplement)
    try:
        profile = railglide.plan(line, train, run_time=target, **request)
    except railglide.InfeasibleError:
        # Only a moving start or end can rule out a slow run: there is no room to slow to a crawl.
        assert not _can_crawl(survey, *ends)
        return "no room to be so slow"
    assert abs(profile.run_time - target) <= TIME_TOLERANCE_S
    for leg in (*profile.legs, *fastest.legs):
        survey.check(leg)
    np.testing.assert_allclose([leg.position[-1] for leg in profile.legs], calls[1:])
    np.testing.assert_allclose(profile.speed[[0, -1]], ends[1:], atol=1e-6)
    assert all(leg.speed[-1] == 0 for leg in profile.legs[:-1])
    if 0.02 < supplement <= 3 and rng.random() < 0.5:
        return _check_windows(rng, survey, request, profile)
    return "solved"


def _check_windows(rng, survey, request, free):
    """Drive the same time on a line with one more limit. Windows around that run's passing times
    can be met, for no more energy than it takes and no less than the free run."""
    line, train, target = survey.line, survey.train, free.run_time
    first, last = free.position[[0, -1]]
    start, end = sorted(rng.uniform(first, last) for _ in range(2))
    starts = np.union1d(line.limits.starts, [start, end])
    values = _sample(line.limits, starts)
    lowered = (start <= starts) & (starts < end)
    speed = np.interp((start + end) / 2, free.position, free.speed) * rng.uniform(0.6, 0.95)
    values[lowered] = np.minimum(values[lowered], max(speed, 1.0))
    slowed = replace(line, limits=Steps(tuple(starts), tuple(values)))
    try:
        witness = railglide.plan(slowed, train, run_time=target, **request)
    except railglide.InfeasibleError:
        return "solved"
    clear = abs(witness.position[:, None] - [s.position for s in line.stops]).min(axis=1) > 5
    rows, windows = np.flatnonzero(clear)[1:].tolist(), []
    for row in rng.sample(rows, min(rng.randint(1, 5), len(rows))):
        time, width = witness.time[row], rng.choice([0.1, 0.1, 2, 10])
        windows.append(railglide.Window(witness.position[row], time - width, time + width))
    profile = railglide.plan(line, train, run_time=target, passes=windows, **request)
    assert abs(profile.run_time - target) <= TIME_TOLERANCE_S
    for window in windows:
        passing = profile.time[abs(profile.position - window.position).argmin()]
        assert window.earliest - 0.5 <= passing <= window.latest + 0.5
    for leg in profile.legs:
        survey.check(leg)
    if not train.regen_min_speed:  # or else the problem is not convex, and an optimum is local
        moved = witness.energy.traction + witness.energy.regen
        slack = 0.01 * moved + 0.001 * train.inertia * (last - first)
        assert free.energy.net - slack <= profile.energy.net <= witness.energy.net + slack
    return "solved through windows"


def _can_crawl(survey, calls, start_speed, end_speed):
    """Whether the train could come to a stand well before the end, and still finish."""
    if not start_speed and not end_speed:
        return True
    weaker = Survey(survey.line, _scaled(survey.train, 0.9))
    for share in (0.1, 0.3, 0.5, 0.7, 0.9):
        stand = calls[0] + share * (calls[-1] - calls[0])
        halting = np.union1d(calls, [stand])
        if not isinstance(weaker.fastest(halting, start_speed, end_speed), str):
            return True
    return False
