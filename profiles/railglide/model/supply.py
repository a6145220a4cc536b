"""The DC supply of a line with one track for each direction."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Substation:
    """The no-load voltage behind `resistance`. Only a `reversible` one takes current back."""

    position: float
    resistance: float
    reversible: bool = False
    name: str = ""


@dataclass(frozen=True)
class Supply:
    """Substations are sorted by position, and each joins the two tracks.

    `line_resistance` is in ohms a metre of one track, contact line and return together. A train
    returns all that it offers up to `regen_full_voltage`, and nothing from `regen_none_voltage` on.
    """

    no_load_voltage: float
    line_resistance: float
    regen_full_voltage: float
    regen_none_voltage: float
    substations: tuple[Substation, ...]

    def mirrored(self, mirror: float) -> Supply:
        """Each position becomes `mirror` less the position, as on a reversed line."""
        turned = (replace(s, position=mirror - s.position) for s in self.substations[::-1])
        return replace(self, substations=tuple(turned))
