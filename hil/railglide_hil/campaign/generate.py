"""One random run from its seed: a line, a train, the truth about it, a timetable and events."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from railglide.model.line import Line, Restriction, Steps, Stop
from railglide.model.profile import Leg
from railglide.model.timetable import Call, Timetable
from railglide.model.train import NO_FORCE, Davis, ForceCurve, Train
from railglide.planning import plan
from railglide.units import GRAVITY, KMH, PERMIL, TONNE
from railglide_hil.campaign.equipment import (
    conditions_of,
    equipped,
    in_other_form,
    map_of,
    protection_of,
    sensors_of,
    within,
)
from railglide_hil.campaign.families import Lines, Range, Trains, family_named
from railglide_hil.run.conditions import Adhesion, Authority, Conditions, Event, Restrictions
from railglide_hil.run.sensors import Sensors
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.fmu import Fmu
from railglide_hil.vehicle.train import carrying

STOPS_PER_RUN = 5
RESISTANCE, BRAKES = (0.7, 1.3), (0.9, 1.05)  # factors on the data sheet's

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
    backwards: bool = False  # the service is given the line's mirror image, to run the other way
    told_line: Line | None = None  # where the service's map differs from the line
    plant: Fmu | None = None  # driven in place of `actual`

    def actual_on(self, leg: int) -> Train:
        loads = self.conditions.loads
        return carrying(self.actual, loads[leg]) if loads else self.actual

    def describe(self) -> str:
        train, off = self.train, self.deviation
        met = f"{self.sensors.rate_hz:g} Hz, {len(self.conditions.events)} events"
        met += "".join(self._equipment())
        if self.plant:
            return f"the plant; {met}"
        brake = "regenerative" if train.friction == NO_FORCE else "blended"
        notches = f"{train.power_notches}+{train.brake_notches} notches"
        lever = "continuous effort" if train.continuous_effort else notches
        return (
            f"{train.mass / TONNE:.0f} t, {train.length:.0f} m, {brake} brake of "
            f"{train.service_brake(0.0) / train.inertia:.2f} m/s², "
            f"{lever}; mass {off.mass - 1:+.0%}, "
            f"resistance {off.resistance - 1:+.0%}, brakes {off.brakes - 1:+.0%}, "
            f"dead time {off.dead_time:.2f} s, lag {off.lag:.2f} s; {met}"
        )

    def _equipment(self) -> Iterator[str]:
        if self.deviation.traction != 1:
            yield f"; traction {self.deviation.traction - 1:+.0%}"
        if loads := self.conditions.loads:
            yield f"; loads of {min(loads) / TONNE:.0f} to {max(loads) / TONNE:.0f} t"
        if overrun := max(self.conditions.overruns, default=0):
            yield f"; dwell overruns up to {overrun:.0f} s"
        if self.backwards:
            yield "; towards falling position"
        if protection := self.train.protection:
            rate, reaction = min(protection.decelerations), protection.reaction
            yield f"; protection of {rate:.2f} m/s² after {reaction:.1f} s"
        if (delays := self.actual.friction_delays) and not self.plant:
            yield "; friction dead time {:.2f} s, lag {:.2f} s, release {:.2f} s".format(*delays)
            yield f", bite {self.deviation.bite:.0%}"
        if (off := self.deviation).jitter:
            yield f"; pads ±{off.pad_scatter:.0%}, jitter {off.jitter:.2f} s"
            yield f", brake rate {off.brake_rate:.2f} m/s³" if off.brake_rate < math.inf else ""
        if self.train.adhesive_mass:
            yield f"; {self.train.driven_mass / self.train.mass:.0%} on driven axles"
        if self.actual.brake_steps and not self.plant:
            yield "; uneven notches"
        if self.sensors.has_odometer:
            yield f"; wheel {self.sensors.wheel_error:+.1%}"
        if self.sensors.zero_below_ms:
            yield f"; speed in steps of {self.sensors.speed_step_ms / KMH:g} km/h"
        for rails in self.conditions.slippery:
            told = any(isinstance(event.action, Adhesion) for event in self.conditions.events)
            yield f"; adhesion {rails.adhesion:.3f}, {'announced' if told else 'not announced'}"


def draw(seed: int, family: str = "default", *, protect: bool = True, events: bool = True) -> Draw:
    """Of four seeds in a row, two run backwards, and one of each two has a protection."""
    chance, kind = Random(seed), family_named(family)
    top_kmh = chance.choice(kind.lines.top_kmh)
    traits = kind.declared + ((chance.choice(kind.undeclared),) if kind.undeclared else ())
    line = _line(chance, kind.lines, top_kmh, f"Run {seed}")
    train = _train(chance, kind.trains, top_kmh * KMH, "blend" in traits)
    deviation = Deviation(
        mass=within(chance, 0.88, 1.15),
        resistance=within(chance, *RESISTANCE),
        brakes=within(chance, *BRAKES),
        dead_time=within(chance, 0.3, 0.5),
        lag=within(chance, 0.3, 0.5),
    )
    train, deviation = equipped(chance, kind, traits, train, deviation)
    besides, told_line = Random(f"form {seed}"), None
    if kind.forms:
        train, deviation = in_other_form(besides, kind.forms, train, deviation)
        told_line = map_of(besides, kind.forms, line)
    if kind.driven_share:
        train = replace(train, adhesive_mass=within(besides, *kind.driven_share) * train.mass)
    if protect and seed // 2 % 2:
        train = replace(train, protection=protection_of(Random(f"protection {seed}"), kind, train))
    actual = deviation.applied_to(train)
    timetable = timetable_of(chance, [leg.run_time for leg in plan(line, train, fastest=True).legs])
    sensors = sensors_of(chance, kind, traits, line, seed)
    conditions = conditions_of(chance, kind, line, actual)
    case = Draw(
        line, train, deviation, actual, timetable, sensors, conditions, seed % 2 == 1, told_line
    )
    eventful = events and chance.random() < 0.4
    news = events_of(chance, case, kind.balise_spacing_m) if eventful else ()
    return replace(case, conditions=replace(conditions, events=conditions.events + news))


def _line(chance: Random, lines: Lines, top_kmh: int, name: str) -> Line:
    lengths = lines.shortest_leg_m, lines.leg_m_per_kmh * top_kmh, lines.usual_leg_m
    places = [0.0]
    for _ in range(STOPS_PER_RUN):
        places.append(places[-1] + round(chance.triangular(*lengths)))

    def starts(shortest: float, longest: float) -> tuple[float, ...]:
        found = [0.0]
        while (start := found[-1] + round(chance.uniform(shortest, longest))) < places[-1]:
            found.append(start)
        return tuple(found)

    limits, slopes = starts(*lines.limit_m), starts(*lines.slope_m)
    speeds = (
        top_kmh if chance.random() < 0.55 else chance.randrange(lines.lowest_kmh, top_kmh, 5)
        for _ in limits
    )
    steepest = chance.choice(lines.steepest_permil) * PERMIL
    gradients = (0.0 if chance.random() < 0.15 else within(chance, -1, 1) for _ in slopes)
    return Line(
        name,
        tuple(Stop(f"S{i}", place) for i, place in enumerate(places)),
        Steps(limits, tuple(speed * KMH for speed in speeds)),
        Steps(slopes, tuple(share * steepest for share in gradients)),
    )


def _train(chance: Random, trains: Trains, top_speed: float, needs_friction: bool) -> Train:
    empty, allowance = chance.uniform(*trains.empty_t) * TONNE, chance.uniform(0.0, 0.1)
    load = chance.uniform(0.0, 0.25) * empty
    mass, inertia = empty + load, empty * (1 + allowance) + load
    pull, deceleration = (
        chance.uniform(*trains.traction_ms2) * inertia,
        chance.uniform(*trains.brake_ms2),
    )
    power, brake = chance.uniform(*trains.power_kw_per_t) * mass, deceleration * inertia
    blended = needs_friction or chance.random() < 0.6
    regen = (
        ForceCurve.flat(chance.uniform(*trains.regen_share) * brake, power)
        if blended
        else ForceCurve.flat(brake, chance.uniform(0.7, 1.1) * inertia * top_speed)
    )
    power_notches, brake_notches = chance.choice(((5, 7), (5, 7), (5, 7), (4, 5), (8, 10)))
    return Train(
        name="random",
        empty_mass=empty,
        load=load,
        rotating_allowance=allowance,
        length=0.0
        if chance.random() < trains.point_share
        else round(chance.uniform(*trains.length_m)),
        max_speed=top_speed,
        resistance=Davis(
            chance.uniform(0.008, 0.025) * mass,
            chance.uniform(0.0, 4e-4) * mass,
            chance.uniform(*trains.drag),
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


def timetable_of(
    chance: Random, fastest: Sequence[float], supplement: Range | None = None
) -> Timetable:
    """Booked from the data sheet, as a railway would: the true train may be unable to keep it."""
    calls, departure = [Call(0, None, 0.0)], 0.0
    for stop, least in enumerate(fastest, start=1):
        low, high = (
            supplement or chance.choices(((0.03, 0.1), (0.1, 0.25), (0.25, 0.6)), (3, 5, 2))[0]
        )
        arrival = departure + least * (1 + chance.uniform(low, high))
        departure = arrival + chance.uniform(20, 40)
        calls.append(Call(stop, arrival, departure))
    return Timetable("random", tuple(calls))


def events_of(chance: Random, case: Draw, balise_spacing: float) -> tuple[Event, ...]:
    """At most one restriction or end of authority a leg, announced under way."""
    events: list[Event] = []
    restrictions: tuple[Restriction, ...] = ()
    for actual, leg in _fastest_legs(case):
        origin, stop = leg.origin.position, leg.destination.position
        told_at = origin + chance.uniform(0.01, 0.5) * (stop - origin)
        kind = chance.choice(("restriction", "authority", "nothing"))
        speed = chance.randrange(20, 55, 5) * KMH if kind == "restriction" else 0.0
        room = max(_room_to_brake(case, each, leg, told_at, speed) for each in (case.train, actual))
        if case.sensors.has_odometer:  # the reading may be off one way, and its interval the other
            room += 2 * case.sensors.interval_share * min(told_at + room - origin, balise_spacing)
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


def _fastest_legs(case: Draw) -> Iterator[tuple[Train, Leg]]:
    """Each with the true train, as it is loaded there."""
    if not case.conditions.loads:
        yield from ((case.actual, leg) for leg in plan(case.line, case.actual, fastest=True).legs)
    for stop in range(len(case.conditions.loads)):
        actual = case.actual_on(stop)
        yield (
            actual,
            plan(case.line, actual, from_stop=stop, to_stop=stop + 1, fastest=True).legs[0],
        )


def _room_to_brake(case: Draw, train: Train, fastest: Leg, head: float, down_to: float) -> float:
    """Enough however the train was driven up to `head`: it cannot beat its fastest run."""
    reaction = _REACTION_S + sum((train.friction_delays or ())[:2])
    reacted = head + reaction * float(fastest.speed.max())
    speed = float(np.interp(np.linspace(head, reacted), fastest.position, fastest.speed).max())
    ahead = np.arange(head - train.length, fastest.destination.position, 10.0)
    fall = max(-min(case.line.gradients.at(place) for place in ahead), 0.0)
    adhesion = min((rails.adhesion for rails in case.conditions.slippery), default=math.inf)
    grip = adhesion * train.mass * GRAVITY
    brake = _BRAKE_SHARE * min(grip, *(train.service_brake(v) for v in (0.0, speed)))
    deceleration = (brake - train.mass * GRAVITY * fall) / train.inertia
    if protection := train.protection:
        reaction += protection.reaction
        deceleration = min(deceleration, min(protection.decelerations) - GRAVITY * fall)
    if deceleration <= 0:
        return math.inf
    return reaction * speed + max(speed**2 - down_to**2, 0.0) / (2 * deceleration)
