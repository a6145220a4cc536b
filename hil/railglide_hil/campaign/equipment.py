"""Drawing what a real train has and an ideal one lacks: blend, uneven notches, odometer, slip."""

from __future__ import annotations

import math
from dataclasses import replace
from random import Random

from railglide.model.line import Line, Steps
from railglide.model.train import Protection, Train
from railglide.units import GRAVITY, KMH, PERMIL
from railglide_hil.campaign.families import Family, Forms, Range, Trait
from railglide_hil.run.conditions import Adhesion, Channel, Conditions, Event
from railglide_hil.run.realistic import METRO_SENSORS, STATE_AGE_S
from railglide_hil.run.sensors import Sensors
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.track import Slippery

POSITION_NOISE_M, SPEED_NOISE_MS = 0.03, 0.03
MOST_WHEEL_ERROR = 0.02
_NOTCH_EXPONENT = (0.7, 1.4)  # notch k of n gives (k / n) to this power of the full force
_SPIN_SHARE = 0.9  # unannounced rails carry at most this share of the traction, so a start slips
_AT_TOP_SPEED = 0.85
_BEYOND_M = 1000.0  # poor rails go on past both ends of the line


def within(chance: Random, low: float, high: float) -> float:
    """Each end of the range comes up one time in five."""
    return chance.choices((low, high, chance.uniform(low, high)), (1, 1, 3))[0]


def equipped(
    chance: Random, family: Family, traits: tuple[Trait, ...], train: Train, deviation: Deviation
) -> tuple[Train, Deviation]:
    """The data sheet with the traits that are declared, and the truth with all of them."""

    def true(value: float) -> float:
        return value * within(chance, 1 - family.off, 1 + family.off)

    train = replace(train, continuous_effort=family.continuous_effort)
    if "blend" in traits:
        blend = family.blend
        dead_time, lag, release, fade, least = (
            within(chance, *ends)
            for ends in (
                blend.dead_time_s,
                blend.lag_s,
                blend.release_lag_s,
                blend.fade_from_kmh,
                blend.fade_to_kmh,
            )
        )
        if "blend" in family.declared:
            train = replace(
                train,
                friction_dead_time=dead_time,
                friction_lag=lag,
                friction_release_lag=release,
                regen_fade_speed=fade * KMH,
                regen_min_speed=least * KMH,
            )
            dead_time, lag, release, fade = map(true, (dead_time, lag, release, fade))
        deviation = replace(
            deviation,
            friction_dead_time=dead_time,
            friction_lag=lag,
            friction_release_lag=release,
            regen_fade_speed=fade * KMH,
            regen_min_speed=least * KMH,
            bite=within(chance, *blend.bite),
        )
    if "notches" in traits:
        power, brake = _steps(chance, train.power_notches), _steps(chance, train.brake_notches)
        if "notches" in family.declared:
            train = replace(train, power_steps=power, brake_steps=brake)
            factors = 1 - family.off, 1 + family.off
            power, brake = (steps_off(chance, steps, factors) for steps in (power, brake))
        deviation = replace(deviation, power_steps=power, brake_steps=brake)
    return train, deviation


def steps_off(chance: Random, steps: tuple[float, ...], factors: Range) -> tuple[float, ...]:
    """True shares for declared notches. They still rise, and the last is the full force."""
    true = (min(share * within(chance, *factors), (share + 1) / 2) for share in steps[:-1])
    return *sorted(true), 1.0


def in_other_form(
    chance: Random, forms: Forms, train: Train, deviation: Deviation
) -> tuple[Train, Deviation]:
    deviation = replace(
        deviation,
        pad_scatter=within(chance, *forms.pad_scatter),
        jitter=within(chance, *forms.jitter_s),
        seed=chance.getrandbits(32),
    )
    if chance.random() >= forms.apart_share:
        return train, replace(deviation, brake_rate=within(chance, *forms.brake_rate_ms3))
    plain = replace(train, friction_dead_time=None, friction_lag=None, friction_release_lag=None)
    dead_time, lag = deviation.dead_time, deviation.lag
    return plain, replace(
        deviation, friction_dead_time=dead_time, friction_lag=lag, friction_release_lag=lag
    )


def map_of(chance: Random, forms: Forms, line: Line) -> Line:
    """The line as the service is told of it."""
    first, *later = line.gradients.starts
    starts = (first, *(start + within(chance, -1, 1) * forms.shift_m for start in later))
    off = forms.gradient_permil * PERMIL
    values = tuple(value + within(chance, -off, off) for value in line.gradients.values)
    return replace(line, gradients=Steps(starts, values))


def _steps(chance: Random, count: int) -> tuple[float, ...]:
    exponent = within(chance, *_NOTCH_EXPONENT)
    return tuple(math.pow(notch / count, exponent) for notch in range(1, count + 1))


def protection_of(chance: Random, family: Family, train: Train) -> Protection:
    """One in three assumes less deceleration at the top speed."""
    rate = within(chance, *family.protection_ms2)
    rates = chance.choice(((rate,), (rate,), (rate, rate * _AT_TOP_SPEED)))
    return Protection(
        (0.0, train.max_speed)[: len(rates)],
        rates,
        reaction=within(chance, *family.protection_reaction_s),
        speed_margin=chance.choice((0, 3, 5)) * KMH,
        overlap=chance.choice((0.0, 20.0, 50.0)),
    )


def plain_sensors(chance: Random, seed: int) -> Sensors:
    return Sensors(chance.choice((5.0, 10.0)), POSITION_NOISE_M, SPEED_NOISE_MS, seed)


def sensors_of(
    chance: Random, family: Family, traits: tuple[Trait, ...], line: Line, seed: int
) -> Sensors:
    if family.odometer:
        spacing = family.balise_spacing_m
        sensors = replace(
            METRO_SENSORS,
            seed=seed,
            wheel_error=within(chance, -MOST_WHEEL_ERROR, MOST_WHEEL_ERROR),
            balises_m=tuple(spacing * (i + 1) for i in range(int(line.length // spacing))),
        )
    else:
        sensors = plain_sensors(chance, seed)
    if "speed_steps" in traits:
        return replace(sensors, speed_step_ms=KMH, zero_below_ms=within(chance, 0.5, 1.0) * KMH)
    return sensors


def conditions_of(chance: Random, family: Family, line: Line, actual: Train) -> Conditions:
    """The age of the states, and the rails."""
    conditions = Conditions(states=Channel(delay=STATE_AGE_S if family.odometer else 0.0))
    if family.adhesion is None:
        return conditions
    announced = chance.random() < 0.5
    rails = _poor_rails(chance, family.adhesion, line, None if announced else actual)
    events = (Event(Adhesion((rails,))),) if announced else ()
    return replace(conditions, slippery=(rails,), events=events)


def _poor_rails(chance: Random, ends: Range, line: Line, spinning: Train | None) -> Slippery:
    low, high = ends
    if spinning:
        weight = spinning.driven_mass * GRAVITY
        high = min(high, _SPIN_SHARE * spinning.traction.at(0.0) / weight)
    return Slippery(-_BEYOND_M, line.length + _BEYOND_M, within(chance, low, high))
