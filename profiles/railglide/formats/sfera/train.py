"""Train Characteristics, and the user's train completed by them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields, replace

from railglide.errors import InputError
from railglide.formats.characteristics import Characteristics, Series
from railglide.formats.contents import FormatError
from railglide.formats.plausibility import check_train
from railglide.formats.sfera.elements import Element, number, optional_number, payloads
from railglide.formats.sfera.journey import JourneyProfile, train_figures
from railglide.formats.sfera.keys import TrainKey, train_key
from railglide.formats.sfera.restrictions import MAX_SPEED_KMH
from railglide.model.train import Davis, ForceCurve, Train
from railglide.units import KMH

_MAX_FIGURE = 1e9


def characteristics_in(root: Element) -> dict[TrainKey, Characteristics]:
    return {
        train_key(element): _features(element.find("TC_Features"))
        for element in payloads(root, "TrainCharacteristics")
    }


def stated(
    characteristics: Mapping[TrainKey, Characteristics], journey: JourneyProfile
) -> Characteristics:
    """The train data that a journey states. If the train changes on the way, the data at departure
    apply, but with the greatest length and the lowest top speed."""
    stages = [
        replace(
            characteristics.get(reference.key, Characteristics()),
            **Characteristics(reference.length, reference.mass, reference.max_speed).given(),
        )
        for reference in journey.train_references
    ]
    return replace(
        stages[0] if stages else Characteristics(),
        length=max((s.length for s in stages if s.length), default=None),
        max_speed=min((s.max_speed for s in stages if s.max_speed), default=None),
    )


def series_of(
    characteristics: Mapping[TrainKey, Characteristics], journey: JourneyProfile
) -> set[Series | None]:
    """Each series that the train has on the way. None stands for one that is not stated."""
    stages = (characteristics.get(r.key, Characteristics()) for r in journey.train_references)
    return {stage.series for stage in stages} or {None}


def completed(
    train: Train, characteristics: Mapping[TrainKey, Characteristics], journey: JourneyProfile
) -> Train:
    """The train that the journey names. `train` fills whatever SFERA leaves out."""
    return with_characteristics(train, stated(characteristics, journey))


def with_characteristics(train: Train, said: Characteristics) -> Train:
    given = said.given()
    if not given:
        return train
    train = replace(train, **{f.name: given[f.name] for f in fields(train) if f.name in given})
    if said.mass:
        empty = min(train.empty_mass, said.mass)
        train = replace(train, empty_mass=empty, load=said.mass - empty)
    if said.traction_power:
        train = replace(train, traction=replace(train.traction, power=said.traction_power))
    if said.regen_force is not None:
        train = replace(train, regen=ForceCurve.flat(said.regen_force, train.regen.power))
    if said.regen_power:
        train = replace(train, regen=replace(train.regen, power=said.regen_power))
    if total := said.braking:
        fade = (train.regen_min_speed, train.regen_fade_speed) if train.regen_fade_speed else ()
        speeds = sorted({*total.speeds, *fade, *range(math.ceil(train.max_speed) + 1)})
        rest = tuple(max(total.at(v) - train.regen_force(v), 0.0) for v in speeds)
        train = replace(train, friction=ForceCurve(tuple(map(float, speeds)), rest))
    try:
        check_train(train, {})
    except FormatError as error:
        raise FormatError(f"with its TrainCharacteristics, {error}") from None
    return train


def _features(element: Element | None) -> Characteristics:
    if element is None:
        return Characteristics()

    def size(name: str) -> float | None:
        value = optional_number(element, name, -_MAX_FIGURE, _MAX_FIGURE)
        return None if value is None else abs(value)

    factor = size("rotatingMassFactor")
    a, b, c = (optional_number(element, f"rolloutCoefficient{x}", -1e6, 1e7) for x in "ABC")
    engines = [optional_number(e, "enginePower", 0, _MAX_FIGURE) for e in element.findall("Engine")]
    return Characteristics(
        *train_figures(element),
        rotating_allowance=factor - 1 if factor and factor >= 1 else factor,
        resistance=None if a is None or c is None else Davis(a, b or 0.0, c),
        traction=_curve(element, "TractionForceCurve", "tractionForce"),
        traction_power=min(filter(None, engines), default=None),
        braking=_curve(element, "BrakingForceCurve", "brakingForce"),
        regen_force=size("maximumRegenerativeForce"),
        regen_power=size("maximumRegenerativeBraking") or None,
        max_acceleration=size("comfortableAcceleration") or None,
        max_deceleration=size("comfortableBraking") or None,
        series=_series(element),
    )


def _series(features: Element) -> Series | None:
    """The category is free text, which other railways use for other things."""
    names = "trainCategoryCode", "brakedWeightPercentage"
    try:
        return Series.parse(" ".join(features.get(name, "") for name in names))
    except InputError:
        return None


def _curve(features: Element, tag: str, force: str) -> ForceCurve | None:
    """The first force curve of this kind."""
    points = {
        number(point, "speed", high=MAX_SPEED_KMH) * KMH: number(point, force, high=_MAX_FIGURE)
        for point in features.iterfind(f"{tag}[1]/{tag}DataPoint")
    }
    speeds = tuple(sorted(points))
    return ForceCurve(speeds, tuple(points[v] for v in speeds)) if points else None
