"""Writing a train in Railglide's own format, with comments."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from railglide.errors import InputError
from railglide.files import write_atomically
from railglide.formats.contents import FormatError
from railglide.formats.native import VERSION
from railglide.formats.native.timetable_writer import as_yaml
from railglide.formats.native.train import FORCES, FRICTION_DELAYS, SCALARS, STEPS, TrainFields
from railglide.formats.plausibility import check_train
from railglide.formats.schema import validate
from railglide.model.train import ForceCurve, LossMap, Protection, Train
from railglide.text import printable
from railglide.units import KMH, KN, KW, PERCENT

_WIDTH = 100


def write_train(
    path: str | Path, train: Train, heading: Sequence[str], comments: Mapping[str, str]
) -> None:
    """`comments` stand above the fields that they are named for. A name in .json gets none."""
    block = train_block(train)
    try:
        fields = validate(TrainFields, block)
        check_train(fields.build(train.name), fields.origins())
    except FormatError as error:
        raise InputError(f"{path}: not written, as it could not be read again: {error}") from None
    if Path(path).suffix.lower() == ".json":
        text = json.dumps({"railglide": VERSION, "train": block}, indent=2, ensure_ascii=False)
    else:
        lines = [line for paragraph in heading for line in _comment(paragraph, "")]
        lines += [f"railglide: {VERSION}", "train:"]
        for name, value in block.items():
            lines += _comment(comments[name], "  ") if name in comments else ()
            # With a list beside it, the field is not folded into braces.
            lines += (f"  {row}" for row in as_yaml({name: value, "_": []}).split("\n")[:-2])
        text = "\n".join(lines)
    write_atomically(path, f"{text}\n".encode())


def _comment(text: str, indent: str) -> Iterator[str]:
    for line in textwrap.wrap(printable(text), _WIDTH - len(indent) - 2) or [""]:
        yield f"{indent}# {line}".rstrip()


def train_block(train: Train) -> dict[str, Any]:
    block: dict[str, Any] = {"name": train.name}
    for name, (field, size) in SCALARS.items():
        unsaid = (None, math.inf, *([0] if getattr(Train, name, None) == 0 else []))
        if (value := getattr(train, name)) not in unsaid:
            block[field] = _number(value / size)
    davis = train.resistance
    block["resistance"] = {
        "a_kn": _number(davis.a / KN),
        "b_kn_per_kmh": _number(davis.b / KN * KMH),
        "c_kn_per_kmh2": _number(davis.c / KN * KMH**2),
    }
    for name, field in FORCES.items():
        if any(getattr(train, name).forces):
            block[field] = _force(getattr(train, name))
    for name, field in FRICTION_DELAYS.items():
        if getattr(train, name) is not None:
            friction = block.setdefault("friction_brake", {"force_kn": 0})
            friction[field] = _number(getattr(train, name))
    for name, field in STEPS.items():
        if steps := getattr(train, name):
            block[field] = [_number(step / PERCENT) for step in steps]
    if train.continuous_effort:
        block["continuous_effort"] = True
    if train.losses:
        block["drive"] = {"map": [*_loss_rows(train.losses)]}
        del block["traction_efficiency_pct"]
        if train.losses.covers_regen:
            del block["regen_efficiency_pct"]
    if train.protection:
        block["protection"] = _protection(train.protection)
    shares = asdict(train.known_within)
    if known := {name: _number(x / PERCENT) for name, x in shares.items() if x is not None}:
        block["known_within_pct"] = known
    return block


def _force(curve: ForceCurve) -> dict[str, Any]:
    points = [
        {"speed_kmh": _number(speed / KMH), "force_kn": _number(force / KN)}
        for speed, force in zip(curve.speeds, curve.forces, strict=True)
    ]
    force: dict[str, Any] = {"curve": points} if points[1:] else {"force_kn": points[0]["force_kn"]}
    return force | ({"power_kw": _number(curve.power / KW)} if curve.power < math.inf else {})


def _loss_rows(losses: LossMap) -> Iterator[dict[str, float]]:
    for speed, row in zip(losses.speeds, losses.watts, strict=True):
        for force, watts in zip(losses.forces, row, strict=True):
            point = {"speed_kmh": speed / KMH, "force_kn": force / KN, "loss_kw": watts / KW}
            yield {name: _number(value) for name, value in point.items()}


def _protection(protection: Protection) -> dict[str, Any]:
    points = [
        {"speed_kmh": _number(speed / KMH), "deceleration_ms2": _number(rate)}
        for speed, rate in zip(protection.speeds, protection.decelerations, strict=True)
    ]
    rates = {"curve": points} if points[1:] else {"deceleration_ms2": points[0]["deceleration_ms2"]}
    return rates | {
        "reaction_s": _number(protection.reaction),
        "speed_margin_kmh": _number(protection.speed_margin / KMH),
        "overlap_m": _number(protection.overlap),
    }


def _number(value: float) -> float:
    """Without the last digits, which a change of unit spoils."""
    value = float(f"{value:.12g}")
    return int(value) if value.is_integer() else value
