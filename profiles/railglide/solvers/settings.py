"""The user's settings for the `coast`, `ga` and `pso` methods."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass, field

from railglide.errors import InputError


@dataclass(frozen=True)
class Weights:
    """The weight of each objective in `pso`. Only their ratios matter."""

    energy: float = 0.8
    comfort: float = 0.1
    time: float = 0.1

    def __post_init__(self) -> None:
        if not all(0 <= weight < math.inf for weight in astuple(self)) or not any(astuple(self)):
            raise InputError("the weights must be finite, none negative and not all 0")


@dataclass(frozen=True)
class Settings:
    """`seed` is for `ga` and `pso`, and `weights` for `pso`.

    With `reaccelerate` (m/s), `coast` never cruises: it coasts until it has lost that much, and
    powers again.
    """

    seed: int = 0
    weights: Weights = field(default_factory=Weights)
    reaccelerate: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.seed, int) or self.seed < 0:
            raise InputError(f"the seed must be a whole number from 0, not {self.seed}")
        if not 0 <= self.reaccelerate < math.inf:
            raise InputError("the speed to lose before re-accelerating must be finite, from 0")
