"""Reading a file of a service's state directory, for a person: its orders, and what was learnt.

The service writes these files. A test holds the names here to its estimate.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, JsonValue

from railglide.errors import InputError
from railglide.formats.contents import FormatError
from railglide.formats.source import read_source
from railglide.formats.state_envelope import MARK, MAX_BYTES, VERSION, EnvelopeError, body_of
from railglide.units import KWH, PERCENT

# In the order of the estimate: seconds beyond the train file's, and then factors on its values.
DELAYS = (
    "dead time of traction",
    "dead time of the electric brake",
    "dead time of the friction brake",
    "handover to the friction brake",
)
FACTORS = (
    "traction",
    "resistance",
    "gradient force",
    "wheel",
    "lag",
    "lag of the friction brake",
    "release lag of the friction brake",
    "speed of the fade",
    "friction against the electric brake",
    "bite of the pads at a stand",
    *(f"brake at {kmh} km/h" for kmh in (5, 13, 50, 72)),
)
_OF_A_BLEND = {*DELAYS[2:], *FACTORS[5:10]}


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Learnt(_Part):
    """`within` is two standard deviations."""

    name: str
    value: float
    within: float
    unit: str


class LearntModel(_Part):
    blended: bool
    values: list[Learnt]


class _Known(_Part):
    """Of one topic. The texts say why its latest message is not simply in force."""

    refusal: str | None = None
    ignored: str | None = None
    lost: str | None = None


class _Order(BaseModel):
    """With all its other fields, as they were sent."""

    model_config = ConfigDict(extra="allow")


class _Stop(_Order):
    position_m: float


class _Journey(_Order):
    id: str | int
    stops: list[_Stop]


class _Limits(_Order):
    restrictions: list[JsonValue] = []
    authority_m: float | None = None


class KnownJourney(_Known):
    newest: _Journey | None = None


class KnownLimits(_Known):
    newest: _Limits | None = None


class KeptState(_Part):
    """A file that holds no orders, such as a SFERA session's, has all its content in `other`."""

    format: str = f"a service's state file, version {VERSION}"
    line: str | None = None
    journey: KnownJourney | None = None
    limits: KnownLimits | None = None
    sensors: dict[str, JsonValue] | None = None
    energy_kwh: float | None = None
    grip_ms2: float | None = None  # the most force that the rails carried, after a slip
    has_rolled_back: bool = False  # in a start
    learnt: list[LearntModel] = []
    other: JsonValue = None


def is_state_file(source: str) -> bool:
    try:
        if not Path(source).is_file():  # a pipe can be read only once
            return False
        with Path(source).open("rb") as file:
            return file.read(len(MARK)) == MARK
    except (OSError, ValueError):
        return False


def load_state(source: str) -> KeptState:
    try:
        file: Any = body_of(read_source(source, MAX_BYTES).data)
        if file["version"] != VERSION:
            raise FormatError(f"version: this Railglide reads state files in format {VERSION}")
        return _state_of(file["content"])
    except FormatError as error:
        raise InputError(f"{source}: {error}") from None
    except EnvelopeError as error:
        raise InputError(f"{source}: the state file is damaged: {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError(f"{source}: the state file is damaged: its content is not whole") from None


def _state_of(content: Any) -> KeptState:
    if not (isinstance(content, dict) and {"journey", "limits"} <= content.keys()):
        return KeptState(other=_plain(content))
    learnt, energy = content.get("learnt") or {}, content.get("energy_j")
    models = [
        LearntModel(blended=model["blended"], values=[*_values(model)])
        for model in learnt.get("models", ())
    ]
    return KeptState(
        line=content.get("line_name") or None,
        journey=_plain(content["journey"]),
        limits=_plain(content["limits"]),
        sensors=_plain(content.get("sensors")),
        energy_kwh=None if energy is None else energy / KWH,
        grip_ms2=_plain(learnt.get("grip")),
        has_rolled_back=bool(learnt.get("has_rolled_back")),
        learnt=models,
    )


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [*map(_plain, value)]
    if isinstance(value, bytes):
        return f"{len(value):,} bytes"
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _values(model: dict[str, Any]) -> Iterator[Learnt]:
    """The file does not say how many notches each side has, so they are counted through."""
    names = [*DELAYS, *FACTORS]
    for i, value in enumerate(model["parameters"]):
        if i == len(names):  # the gain of the last notches, which is 1 by definition
            continue
        name = names[i] if i < len(names) else f"notch gain {i - len(names)}"
        within = 2 * math.sqrt(max(model["covariance"][i][i], 0.0))
        if name in _OF_A_BLEND and not model["blended"]:
            continue
        if name in DELAYS:
            yield Learnt(name=name, value=value, within=within, unit="s")
        else:
            yield Learnt(
                name=name, value=value / PERCENT, within=value * within / PERCENT, unit="%"
            )
