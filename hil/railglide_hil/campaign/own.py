"""One run on a user's own line and train, drawn from its seed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from random import Random

from railglide.errors import InputError
from railglide.model.line import Line
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.units import KMH, PERCENT, TONNE
from railglide_hil.campaign.confidence import Goal
from railglide_hil.campaign.equipment import (
    MOST_WHEEL_ERROR,
    conditions_of,
    plain_sensors,
    steps_off,
    within,
)
from railglide_hil.campaign.families import FAMILIES, Family, Range
from railglide_hil.campaign.generate import (
    BRAKES,
    RESISTANCE,
    Draw,
    events_of,
    timetable_of,
)
from railglide_hil.campaign.ranges import ActualRanges, Ranges, StopRanges
from railglide_hil.campaign.ways import Way
from railglide_hil.run.realistic import METRO_SENSORS
from railglide_hil.run.sensors import Sensors
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.fmu import Fmu
from railglide_service.estimation.priors import MEASURED_WHEEL_SHARE

OWN = "own"
"""In place of a family's name."""
_MAINLINE_MS = 160 * KMH
_MASS = (0.93, 1.1)  # with the load, this is the range of the random families
_LOAD_SHARE = 0.05  # of the mass, by which the load of a leg differs either way
_DELAY_SHARE = 0.25  # as in the random families
_INTERVAL_MARGIN = 0.005  # by which an odometer's interval grows faster than its worst error


def heavy_family_of(line: Line, train: Train) -> str | None:
    """The name of the most similar family. None for a metro or a regional train."""
    fast = min(train.max_speed, max(line.limits.values)) >= _MAINLINE_MS
    return "freight" if train.has_air_brake else "mainline" if fast else None


def deviation_of(chance: Random, train: Train, given: ActualRanges, family: Family) -> Deviation:
    """How one true train differs from this data sheet."""
    known = train.known_within

    def factors(percent: Range | None, share: float | None, usual: Range = (1, 1)) -> Range:
        if percent:
            return 1 + percent[0] * PERCENT, 1 + percent[1] * PERCENT
        return usual if share is None else _about(1.0, share)

    # What is known of a force is known of it over the mass, so the mass adds no error to it.
    weighed = None if known.traction is None and known.brake is None else 0.0
    deviation = Deviation(
        mass=within(chance, *factors(given.mass_pct, weighed, _MASS)),
        resistance=within(chance, *factors(given.resistance_pct, known.resistance, RESISTANCE)),
        traction=within(chance, *factors(given.traction_pct, known.traction)),
        brakes=within(chance, *factors(given.brakes_pct, known.brake, BRAKES)),
        dead_time=within(chance, *given.dead_time_s or _about(train.dead_time, _DELAY_SHARE)),
        lag=within(chance, *given.lag_s or _about(train.lag, _DELAY_SHARE)),
    )
    notches = factors(given.notches_pct, known.brake, _about(1.0, family.off))
    power, brake = (
        steps_off(chance, steps, notches) if steps else None
        for steps in (train.power_steps, train.brake_steps)
    )
    deviation = replace(deviation, power_steps=power, brake_steps=brake)
    if not train.friction_delays:
        return deviation
    blend = factors(given.blend_pct, family.off)
    dead_time, lag, release, fade = (
        value * within(chance, *blend) for value in (*train.friction_delays, train.regen_fade_speed)
    )
    return replace(
        deviation,
        friction_dead_time=dead_time,
        friction_lag=lag,
        friction_release_lag=release,
        regen_fade_speed=fade if fade > train.regen_min_speed else 0.0,
        bite=within(chance, *_shares(given.bite_pct) if given.bite_pct else family.blend.bite),
    )


@dataclass(frozen=True)
class Own:
    """Runs take the `ways` in turn. A `plant` is the true train, so nothing deviates with one."""

    train: Train
    ways: tuple[Way, ...]
    ranges: Ranges
    plant: Fmu | None = None

    @property
    def family(self) -> Family:
        """The limits and equipment of the most similar family, unless the ranges give others."""
        train, limits, sensors = self.train, self.ranges.limits, self.ranges.sensors
        like = FAMILIES[heavy_family_of(self.ways[0].whole, train) or "default"]
        tolerances = replace(
            like.tolerances,
            stop_m=_or(limits.stop_error_m, like.tolerances.stop_m),
            arrival_s=_or(limits.arrival_error_s, like.tolerances.arrival_s),
            jerk_ms3=_or(limits.jerk_ms3, train.max_jerk),
            second_starts=_or(limits.second_starts, math.inf),
        )
        return replace(
            like,
            tolerances=tolerances,
            notch_changes_per_min=_or(limits.notch_changes_per_min, math.inf),
            energy_excess_pct=_or(limits.energy_excess_pct, math.inf),
            odometer=sensors.odometer,
            balise_spacing_m=_or(sensors.balise_spacing_m, like.balise_spacing_m),
        )

    @property
    def goal(self) -> Goal:
        limits = self.ranges.limits
        goal = Goal(confidence=limits.confidence_pct * PERCENT)
        if limits.stops_within_pct is None:
            return goal
        return replace(goal, share=limits.stops_within_pct * PERCENT, required=True)

    def way(self, seed: int) -> Way:
        return self.ways[seed % len(self.ways)]

    def runs_for(self, stops: int) -> int:
        """Each way is driven equally often."""
        return len(self.ways) * math.ceil(stops / sum(len(way.fastest) for way in self.ways))

    def draw(self, seed: int, *, events: bool = True) -> Draw:
        chance, way, family = Random(f"own {seed}"), self.way(seed), self.family
        deviation, actual = Deviation(), self.train
        if not self.plant:
            deviation = deviation_of(chance, self.train, self.ranges.actual, family)
            actual = deviation.applied_to(self.train)
        overruns, loads = zip(*(self._stay(chance, row) for row in self._rows(way)), strict=True)
        conditions = replace(
            conditions_of(chance, family, way.line, actual),
            overruns=overruns if events else (),
            loads=() if self.plant else loads,
        )
        supplement = self.ranges.supplement_pct
        case = Draw(
            way.line,
            self.train,
            deviation,
            actual,
            way.timetable or timetable_of(chance, way.fastest, supplement and _shares(supplement)),
            self._sensors(chance, way, seed),
            conditions,
            way.backwards,
            way.whole,
            self.plant,
        )
        if events and chance.random() < self.ranges.event_runs_pct * PERCENT:
            news = events_of(chance, case, family.balise_spacing_m)
            case = replace(case, conditions=replace(conditions, events=news))
        return case

    def _rows(self, way: Way) -> list[StopRanges | None]:
        """What the ranges say of the stop that each leg leaves."""
        stops = way.whole.stops[::-1] if way.backwards else way.whole.stops
        line = replace(way.whole, stops=stops)  # numbered as the user's
        rows = {stops[line.stop_index(row.name)]: row for row in self.ranges.stops}
        return [rows.get(stop) for stop in way.line.stops[:-1]]

    def _stay(self, chance: Random, row: StopRanges | None) -> tuple[float, float]:
        """The dwell overrun before a leg, and the load on it."""
        ranges, train = self.ranges, self.train
        share = _or(row.overrun_stops_pct if row else None, ranges.overrun_stops_pct) * PERCENT
        overrun = within(chance, *(row and row.dwell_overrun_s) or ranges.dwell_overrun_s)
        if tonnes := (row and row.load_t) or ranges.load_t:
            load = within(chance, *tonnes) * TONNE
        else:
            change = _LOAD_SHARE * train.mass
            load = within(chance, max(train.load - change, 0.0), train.load + change)
        return overrun * (chance.random() < share), load

    def _sensors(self, chance: Random, way: Way, seed: int) -> Sensors:
        given, line = self.ranges.sensors, way.line
        if not given.odometer:
            return plain_sensors(chance, seed)
        middle, most = 0.0, _or(self.train.known_within.wheel, MOST_WHEEL_ERROR)
        if self.train.wheel_scale:
            middle, most = self.train.wheel_scale - 1, 2 * MEASURED_WHEEL_SHARE
        usual = middle - most, middle + most
        low, high = _shares(given.wheel_error_pct) if given.wheel_error_pct else usual
        spacing, before = self.family.balise_spacing_m, given.balises_before_stops_m
        first = line.stops[0].position
        return replace(
            METRO_SENSORS,
            seed=seed,
            wheel_error=within(chance, low, high),
            interval_share=max(MOST_WHEEL_ERROR, -low, high) + _INTERVAL_MARGIN,
            balises_m=tuple(first + spacing * (i + 1) for i in range(int(line.length // spacing))),
            balises_before_stops_m=(
                METRO_SENSORS.balises_before_stops_m if before is None else tuple(before)
            ),
        )


def check_fit(
    ranges: Ranges, line: Line, train: Train, timetable: Timetable | None, plant: Fmu | None
) -> None:
    """Refuse a range that would have no effect."""
    given = ranges.actual
    if plant and (
        given.model_fields_set or ranges.load_t or any(row.load_t for row in ranges.stops)
    ):
        name = "actual" if given.model_fields_set else "load_t"
        raise InputError(f"{name}: a plant has its own physics, so leave this out")
    if timetable and ranges.supplement_pct:
        raise InputError("supplement_pct: there is a timetable already: leave one of them out")
    if (given.blend_pct or given.bite_pct) and not train.friction_delays:
        name = "blend_pct" if given.blend_pct else "bite_pct"
        raise InputError(f"actual.{name}: the train's friction brake has no delays of its own")
    if given.notches_pct and not (train.power_steps or train.brake_steps):
        raise InputError("actual.notches_pct: the train gives no shares for its notches")
    named = set()
    for i, row in enumerate(ranges.stops):
        try:
            stop = line.stop_index(row.name)
        except InputError as error:
            raise InputError(f"stops[{i}].name: {error}") from None
        if stop in named:
            raise InputError(f"stops[{i}].name: {row.name} has a row already")
        named.add(stop)


def _or(given: float | None, usual: float) -> float:
    return usual if given is None else given


def _about(value: float, share: float) -> Range:
    return value * (1 - share), value * (1 + share)


def _shares(percent: Range) -> Range:
    return percent[0] * PERCENT, percent[1] * PERCENT
