"""The rows of a train's data sheet: their names, and the field and unit that each stands for."""

from __future__ import annotations

from typing import NamedTuple

from railglide.formats import quantities as q
from railglide.formats.sheets import units
from railglide.formats.sheets.headers import Vocabulary


class TrainField(NamedTuple):
    """`unit` is the unit of this field in Railglide's own format."""

    units: q.Units
    unit: str
    spellings: str


def _term(letter: str, more: str) -> str:
    forms = "_|davis _|resistance _|_ coefficient|coefficient _|davis coefficient _|_ davis"
    forms += "|running resistance _|resistance coefficient _|davis _ coefficient"
    return f"{forms.replace('_', letter)}|{more}"


def _brake(*kinds: str, endings: tuple[str, ...]) -> str:
    return "|".join(
        f"{kind}{brake} {end}".strip()
        for kind in kinds
        for brake in ("", " brake", " braking")
        for end in endings
    )


def _steps(*sides: str) -> str:
    endings = ("steps", "notch steps", "notch shares", "notch levels", "notch percentages")
    return "|".join(f"{side} {end}" for side in sides for end in endings)


def _protection(*endings: str) -> str:
    return "|".join(f"{a} {b}" for a in ("protection", "train protection", "atp") for b in endings)


_REGEN = ("regen", "regenerative", "electric", "electrical", "dynamic", "ed", "regeneration")
_FRICTION = ("friction", "mechanical", "pneumatic", "air", "service")
_FORCE = ("", "force", "effort")
_DELAYS = {
    "dead_time_s": ("dead time", "delay", "delay time"),
    "lag_s": (
        *("lag", "apply lag", "application lag", "time constant", "application time constant"),
        *("apply time", "application time", "fill time", "filling time", "build up time"),
    ),
    "release_lag_s": ("release lag", "release time constant", "release time"),
}
# The motors have no delays of their own. Their rows are known so that the refusal can say so.
_DELAYED = {
    "friction_brake": (*_FRICTION, "brake", "braking"),
    "regen_brake": _REGEN,
    "traction": ("traction",),
}

FIELDS = {
    "name": TrainField(q.COUNT, "", "name|train|train name|vehicle|vehicle name"),
    "mass_t": TrainField(
        q.MASS,
        "t",
        "mass|weight|empty mass|tare|tare mass|tare weight|train mass|train weight|empty weight"
        "|total mass|vehicle mass|mass empty|service mass|masse",
    ),
    "load_t": TrainField(q.MASS, "t", "load|payload|passenger load|passenger mass|load mass"),
    "rotating_allowance_pct": TrainField(
        q.SHARE,
        "%",
        "rotating allowance|rotating mass|rotating mass allowance|rotary allowance|rotating masses"
        "|rotational allowance|rotating mass factor|mass factor|rotary mass factor|rho"
        "|rotational mass factor|rotating mass coefficient|rotational inertia",
    ),
    "length_m": TrainField(units.LENGTH, "m", "length|train length|overall length"),
    "max_speed_kmh": TrainField(
        q.SPEED, "km/h", "max speed|speed|top speed|vmax|design speed|operating speed|velocity"
    ),
    "resistance.a_kn": TrainField(units.FORCE, "kN", _term("a", "r0|rolling resistance r0")),
    "resistance.b_kn_per_kmh": TrainField(
        q.FORCE_PER_SPEED, "kN/(km/h)", _term("b", "r1|rolling resistance r1")
    ),
    "resistance.c_kn_per_kmh2": TrainField(
        q.FORCE_PER_SPEED_SQUARED, "kN/(km/h)^2", _term("c", "r2|rolling resistance r2")
    ),
    "traction.force_kn": TrainField(
        units.FORCE,
        "kN",
        "tractive effort|traction|traction force|tractive force|starting tractive effort"
        "|starting effort|starting force|traction effort",
    ),
    "traction.power_kw": TrainField(
        units.POWER,
        "kW",
        "power|traction power|tractive power|power at wheel|rated power|power at rail",
    ),
    "regen_brake.force_kn": TrainField(
        units.FORCE, "kN", _brake(*_REGEN, endings=_FORCE) + "|reg braking force"
    ),
    "regen_brake.power_kw": TrainField(
        units.POWER, "kW", _brake(*_REGEN, endings=("power",)) + "|reg braking power"
    ),
    "friction_brake.force_kn": TrainField(
        units.FORCE,
        "kN",
        _brake(*_FRICTION, endings=_FORCE) + "|braking force|brake force|braking effort",
    ),
    "friction_brake.power_kw": TrainField(units.POWER, "kW", "friction brake power"),
    "regen_min_speed_kmh": TrainField(
        q.SPEED, "km/h", "regen min speed|min regen speed|regen cut off speed|regen minimum speed"
    ),
    "regen_fade_speed_kmh": TrainField(
        q.SPEED,
        "km/h",
        _brake(*_REGEN, "", endings=("fade speed", "fade", "fade out speed", "fade start speed"))
        + "|blending speed|brake blending speed",
    ),
    "max_acceleration_ms2": TrainField(q.ACCELERATION, "m/s^2", "acceleration|accel"),
    "max_deceleration_ms2": TrainField(
        q.ACCELERATION,
        "m/s^2",
        "deceleration|decel|service deceleration|braking rate|service braking rate|brake rate"
        "|braking deceleration|service brake deceleration",
    ),
    "traction_efficiency_pct": TrainField(
        q.SHARE, "%", "traction efficiency|efficiency|efficiency traction|drive efficiency"
    ),
    "regen_efficiency_pct": TrainField(
        q.SHARE, "%", _brake(*_REGEN, endings=("efficiency",)) + "|efficiency reg brake"
    ),
    "auxiliary_power_kw": TrainField(
        units.POWER, "kW", "auxiliary power|aux power|auxiliaries|hotel load|auxiliary load"
    ),
    "power_notches": TrainField(q.COUNT, "", "power notches|traction notches"),
    "brake_notches": TrainField(q.COUNT, "", "brake notches|braking notches"),
    "power_steps_pct": TrainField(q.SHARE, "%", _steps("power", "traction")),
    "brake_steps_pct": TrainField(q.SHARE, "%", _steps("brake", "braking")),
    "continuous_effort": TrainField(
        q.COUNT,
        "",
        "continuous effort|continuous control|continuous demand|stepless control|stepless",
    ),
    **{
        f"{block}.{name}": TrainField(units.TIME, "s", _brake(*kinds, endings=endings))
        for block, kinds in _DELAYED.items()
        for name, endings in _DELAYS.items()
    },
    "dead_time_s": TrainField(units.TIME, "s", "dead time"),
    "lag_s": TrainField(units.TIME, "s", "lag|time constant"),
    "max_jerk_ms3": TrainField(q.JERK, "m/s^3", "jerk|jerk limit"),
    "protection.deceleration_ms2": TrainField(
        q.ACCELERATION, "m/s^2", _protection("deceleration", "braking rate", "brake rate")
    ),
    "protection.reaction_s": TrainField(units.TIME, "s", _protection("reaction", "reaction time")),
    "protection.speed_margin_kmh": TrainField(q.SPEED, "km/h", _protection("speed margin")),
    "protection.overlap_m": TrainField(units.LENGTH, "m", _protection("overlap") + "|overlap"),
}

NAMES = Vocabulary(
    {name: field.spellings for name, field in FIELDS.items()}, frozenset({"max", "maximum", "the"})
)
