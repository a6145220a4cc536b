"""One random run from its seed: a line, a train, the truth about it, a timetable and events."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random

import numpy as np

from railglide.model.line import Line, Restriction, Steps, Stop
from railglide.model.profile import Leg
from railglide.model.timetable import Call, Timetable
from railglide.model.train import NO_FORCE, Davis, ForceCurve, Train
from railglide.planning import plan
from railglide.units import GRAVITY, KMH, PERMIL, TONNE
from railglide_hil.run.conditions import Authority, Conditions, Event, Restrictions
from railglide_hil.run.train_side import Sensors
from railglide_hil.vehicle.deviation import Deviation

STOPS_PER_RUN = 5
STEEPEST = 35 * PERMIL
POSITION_NOISE_M, SPEED_NOISE_MS = 0.03, 0.03

# Room to brake: this long to react, and then this share of the weakest full brake.
_REACTION_S, _BRAKE_SHARE = 4.0, 0.8


@dataclass(frozen=True)
class Draw:
    """The service is told of `train`, and drives `actual`."""

    line: Line
    train: Train
    deviation: Deviation
    actual: Train
    timetable: Timetable
    sensors: Sensors
    conditions: Conditions

    def describe(self) -> str:
        train, off = self.train, self.deviation
        brake = "regenerative" if train.friction == NO_FORCE else "blended"
        return (
            f"{train.mass / TONNE:.0f} t, {train.length:.0f} m, {brake} brake of "
            f"{train.service_brake(0.0) / train.inertia:.2f} m/s², "
            f"{train.power_notches}+{train.brake_notches} notches; mass {off.mass - 1:+.0%}, "
            f"resistance {off.resistance - 1:+.0%}, brakes {off.brakes - 1:+.0%}, "
            f"dead time {off.dead_time:.2f} s, lag {off.lag:.2f} s; {self.sensors.rate_hz:g} Hz, "
            f"{len(self.conditions.events)} events"
        )


def draw(seed: int) -> Draw:
    chance = Random(seed)
    top_kmh = chance.choice((60, 70, 80, 80, 100, 120))
    line, train = _line(chance, top_kmh, f"Run {seed}"), _train(chance, top_kmh * KMH)
    deviation = Deviation(
        mass=_within(chance, 0.88, 1.15),
        resistance=_within(chance, 0.7, 1.3),
        brakes=_within(chance, 0.9, 1.05),
        dead_time=_within(chance, 0.3, 0.5),
        lag=_within(chance, 0.3, 0.5),
    )
    actual = deviation.applied_to(train)
    timetable = _timetable(chance, line, train)
    sensors = Sensors(chance.choice((5.0, 10.0)), POSITION_NOISE_M, SPEED_NOISE_MS, seed)
    events = _events(chance, line, train, actual) if chance.random() < 0.4 else ()
    return Draw(line, train, deviation, actual, timetable, sensors, Conditions(events=events))


def _within(chance: Random, low: float, high: float) -> float:
    """Each end of the range comes up one time in five."""
    return chance.choices((low, high, chance.uniform(low, high)), (1, 1, 3))[0]


def _line(chance: Random, top_kmh: int, name: str) -> Line:
    places = [0.0]
    for _ in range(STOPS_PER_RUN):
        places.append(places[-1] + round(chance.triangular(400, 30 * top_kmh, 1000)))

    def starts(shortest: float, longest: float) -> tuple[float, ...]:
        found = [0.0]
        while (start := found[-1] + round(chance.uniform(shortest, longest))) < places[-1]:
            found.append(start)
        return tuple(found)

    limits, slopes = starts(150, 1200), starts(100, 900)
    speeds = (
        top_kmh if chance.random() < 0.55 else chance.randrange(30, top_kmh, 5) for _ in limits
    )
    steepest = chance.choice((10 * PERMIL, 20 * PERMIL, STEEPEST, STEEPEST, STEEPEST))
    gradients = (0.0 if chance.random() < 0.15 else _within(chance, -1, 1) for _ in slopes)
    return Line(
        name,
        tuple(Stop(f"S{i}", place) for i, place in enumerate(places)),
        Steps(limits, tuple(speed * KMH for speed in speeds)),
        Steps(slopes, tuple(share * steepest for share in gradients)),
    )


def _train(chance: Random, top_speed: float) -> Train:
    """At its worst it still starts on the steepest rise, and stops on the steepest fall."""
    empty, allowance = chance.uniform(60, 400) * TONNE, chance.uniform(0.0, 0.1)
    load = chance.uniform(0.0, 0.25) * empty
    mass, inertia = empty + load, empty * (1 + allowance) + load
    pull, deceleration = chance.uniform(0.7, 1.2) * inertia, chance.uniform(0.8, 1.2)
    power, brake = chance.uniform(8, 18) * mass, deceleration * inertia
    blended = chance.random() < 0.6
    regen = (
        ForceCurve.flat(chance.uniform(0.5, 1.0) * brake, power)
        if blended
        else ForceCurve.flat(brake, chance.uniform(0.7, 1.1) * inertia * top_speed)
    )
    power_notches, brake_notches = chance.choice(((5, 7), (5, 7), (5, 7), (4, 5), (8, 10)))
    return Train(
        name="random",
        empty_mass=empty,
        load=load,
        rotating_allowance=allowance,
        length=0.0 if chance.random() < 0.3 else round(chance.uniform(40, 200)),
        max_speed=top_speed,
        resistance=Davis(
            chance.uniform(0.008, 0.025) * mass,
            chance.uniform(0.0, 4e-4) * mass,
            chance.uniform(3.0, 10.0),
        ),
        traction=ForceCurve.flat(pull, power),
        regen=regen,
        friction=ForceCurve.flat(brake) if blended else NO_FORCE,
        regen_min_speed=chance.choice((0.0, 5 * KMH, 8 * KMH)) if blended else 0.0,
        max_deceleration=deceleration,
        traction_efficiency=chance.uniform(0.8, 0.92),
        regen_efficiency=chance.choice((0.0, 0.6, 0.75, 0.85)),
        power_notches=power_notches,
        brake_notches=brake_notches,
    )


def _timetable(chance: Random, line: Line, train: Train) -> Timetable:
    """Booked from the data sheet, as a railway would: the true train may be unable to keep it."""
    calls, departure = [Call(0, None, 0.0)], 0.0
    for stop, leg in enumerate(plan(line, train, fastest=True).legs, start=1):
        low, high = chance.choices(((0.03, 0.1), (0.1, 0.25), (0.25, 0.6)), (3, 5, 2))[0]
        arrival = departure + leg.run_time * (1 + chance.uniform(low, high))
        departure = arrival + chance.uniform(20, 40)
        calls.append(Call(stop, arrival, departure))
    return Timetable("random", tuple(calls))


def _events(chance: Random, line: Line, train: Train, actual: Train) -> tuple[Event, ...]:
    """At most one restriction or end of authority a leg, announced under way."""
    events: list[Event] = []
    restrictions: tuple[Restriction, ...] = ()
    for leg in plan(line, actual, fastest=True).legs:
        origin, stop = leg.origin.position, leg.destination.position
        told_at = origin + chance.uniform(0.01, 0.5) * (stop - origin)
        kind = chance.choice(("restriction", "authority", "nothing"))
        speed = chance.randrange(20, 55, 5) * KMH if kind == "restriction" else 0.0
        room = max(_room_to_brake(line, each, leg, told_at, speed) for each in (train, actual))
        start = told_at + room + chance.choice((0.0, chance.uniform(0, 300)))
        if start > stop - 30:
            continue
        if kind == "restriction":
            restrictions += (Restriction(start, start + chance.uniform(30, 400), speed),)
            events.append(Event(Restrictions(restrictions), position=told_at))
        elif kind == "authority":
            events.append(Event(Authority(start), position=told_at))
            events.append(Event(Authority(None), position=told_at, delay=chance.uniform(10, 80)))
    return tuple(events)


def _room_to_brake(line: Line, train: Train, fastest: Leg, head: float, down_to: float) -> float:
    """Enough however the train was driven up to `head`: it cannot beat its fastest run."""
    reacted = head + _REACTION_S * float(fastest.speed.max())
    speed = float(np.interp(np.linspace(head, reacted), fastest.position, fastest.speed).max())
    ahead = np.arange(head - train.length, fastest.destination.position, 10.0)
    fall = max(-min(line.gradients.at(place) for place in ahead), 0.0)
    brake = _BRAKE_SHARE * min(train.service_brake(v) for v in (0.0, speed))
    deceleration = (brake - train.mass * GRAVITY * fall) / train.inertia
    return _REACTION_S * speed + max(speed**2 - down_to**2, 0.0) / (2 * deceleration)
