"""The families of a campaign: the ranges that their runs are drawn from, and their checks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeAlias

from railglide.errors import InputError
from railglide_hil.run.results import Tolerances

Range: TypeAlias = tuple[float, float]
Trait: TypeAlias = Literal["blend", "notches", "speed_steps"]


@dataclass(frozen=True, kw_only=True)
class Lines:
    """The longest interstation is `leg_m_per_kmh` times the top speed."""

    top_kmh: tuple[int, ...] = (60, 70, 80, 80, 100, 120)
    lowest_kmh: int = 30
    shortest_leg_m: float = 400
    usual_leg_m: float = 1000
    leg_m_per_kmh: float = 30
    limit_m: Range = (150, 1200)
    slope_m: Range = (100, 900)
    steepest_permil: tuple[float, ...] = (10, 20, 35, 35, 35)


@dataclass(frozen=True, kw_only=True)
class Trains:
    """At its worst a train still starts on its family's steepest rise, and stops on its fall."""

    empty_t: Range = (60, 400)
    traction_ms2: Range = (0.7, 1.2)
    brake_ms2: Range = (0.8, 1.2)
    power_kw_per_t: Range = (8, 18)
    regen_share: Range = (0.5, 1.0)  # of the full brake, where there is a friction brake too
    length_m: Range = (40, 200)
    point_share: float = 0.3  # of the trains, which have no length
    drag: Range = (3.0, 10.0)  # N per (m/s)²


@dataclass(frozen=True, kw_only=True)
class Blend:
    """The friction brake, and the electric brake's fade. All are assumed values."""

    dead_time_s: Range = (0.4, 0.8)
    lag_s: Range = (0.5, 1.0)
    release_lag_s: Range = (0.5, 1.0)
    bite: Range = (0.0, 0.2)
    fade_from_kmh: Range = (8, 12)
    fade_to_kmh: Range = (2, 4)


@dataclass(frozen=True, kw_only=True)
class Forms:
    """Ways in which a train and its line differ from the service's model. All are assumed."""

    brake_rate_ms3: Range = (0.5, 1.0)
    pad_scatter: Range = (0.02, 0.08)
    jitter_s: Range = (0.02, 0.12)
    gradient_permil: float = 2.0  # by which each gradient of the map may be off
    shift_m: float = 10.0  # and each change of gradient
    apart_share: float = 0.5  # of the trains: their blend is not declared, and has no extra delay


@dataclass(frozen=True, kw_only=True)
class Family:
    """The data sheet states the `declared` traits, and the truth is up to the share `off` from it.

    Each true train also has one of the `undeclared` traits. An infinite limit means that the
    figure is reported and not judged.
    """

    stops: int = 3000
    lines: Lines = Lines()
    trains: Trains = Trains()
    blend: Blend = Blend()
    declared: tuple[Trait, ...] = ()
    off: float = 0.15
    undeclared: tuple[Trait, ...] = ()
    continuous_effort: bool = False
    odometer: bool = False
    balise_spacing_m: float = math.inf  # besides those before each stop
    adhesion: Range | None = None
    driven_share: Range | None = None  # of the mass, as the data sheet states it
    forms: Forms | None = None
    protection_ms2: Range = (0.65, 1.2)
    protection_reaction_s: Range = (1.0, 4.0)
    tolerances: Tolerances
    notch_changes_per_min: float = math.inf
    energy_excess_pct: float = math.inf


_within = partial(Tolerances, jerk_ms3=0.75)

_METRO = Family(
    declared=("blend", "notches"),
    odometer=True,
    tolerances=_within(stop_m=0.3, arrival_s=2.0, second_starts=0),
    notch_changes_per_min=20,
    energy_excess_pct=4,
)

FAMILIES = {
    "default": Family(tolerances=_within(stop_m=0.3, arrival_s=2.0)),
    "metro": _METRO,
    "continuous": replace(
        _METRO,
        continuous_effort=True,
        tolerances=_within(stop_m=0.2, arrival_s=1.5, second_starts=0),
        energy_excess_pct=3,
    ),
    "undeclared": Family(
        undeclared=("blend", "notches", "speed_steps"),
        tolerances=_within(stop_m=0.5, arrival_s=3.0),
        notch_changes_per_min=30,
        energy_excess_pct=8,
    ),
    "form": Family(
        declared=("blend", "notches"),
        odometer=True,
        forms=Forms(),
        tolerances=_within(stop_m=0.5, arrival_s=3.0),
        notch_changes_per_min=30,
    ),
    "adhesion": Family(
        lines=Lines(steepest_permil=(5, 10, 15)),
        declared=("blend", "notches"),
        odometer=True,
        adhesion=(0.05, 0.1),
        driven_share=(0.5, 1.0),
        tolerances=_within(stop_m=1.0, arrival_s=math.inf),
    ),
    "mainline": Family(
        stops=300,
        lines=Lines(
            top_kmh=(160, 200, 250, 300, 300),
            lowest_kmh=80,
            shortest_leg_m=6000,
            usual_leg_m=18_000,
            leg_m_per_kmh=150,
            limit_m=(2000, 12_000),
            slope_m=(500, 3000),
            steepest_permil=(10, 15, 25),
        ),
        trains=Trains(
            empty_t=(300, 700),
            traction_ms2=(0.45, 0.7),
            brake_ms2=(0.6, 0.9),
            power_kw_per_t=(14, 24),
            length_m=(100, 400),
            point_share=0.0,
            drag=(5.0, 9.0),
        ),
        declared=("blend", "notches"),
        odometer=True,
        balise_spacing_m=1500,
        protection_ms2=(0.5, 0.9),
        protection_reaction_s=(2.0, 6.0),
        tolerances=_within(stop_m=0.5, arrival_s=2.0),
    ),
    "freight": Family(
        stops=100,
        lines=Lines(
            top_kmh=(80, 100, 100),
            lowest_kmh=40,
            shortest_leg_m=4000,
            usual_leg_m=8000,
            leg_m_per_kmh=150,
            limit_m=(1500, 6000),
            slope_m=(500, 2500),
            steepest_permil=(10, 20, 20),
        ),
        trains=Trains(
            empty_t=(500, 1600),
            traction_ms2=(0.3, 0.4),
            brake_ms2=(0.5, 0.8),
            power_kw_per_t=(3, 6),
            regen_share=(0.1, 0.3),
            length_m=(300, 700),
            point_share=0.0,
            drag=(20.0, 50.0),
        ),
        blend=Blend(dead_time_s=(1, 3), lag_s=(2, 8), release_lag_s=(5, 20), bite=(0, 0)),
        declared=("blend",),
        off=0.0,
        odometer=True,
        balise_spacing_m=1500,
        protection_ms2=(0.4, 0.7),
        protection_reaction_s=(5.0, 12.0),
        tolerances=_within(stop_m=2.0, arrival_s=10.0),
        notch_changes_per_min=8,
    ),
}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise InputError(f"there is no family {name!r}: give one of {', '.join(FAMILIES)}")
    return FAMILIES[name]
