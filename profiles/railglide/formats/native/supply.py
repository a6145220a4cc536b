"""The `supply` block."""

from __future__ import annotations

from collections.abc import Iterator

from railglide.formats.contents import Origin
from railglide.formats.schema import Flag, Name, Number, Rows, Schema
from railglide.model.supply import Substation, Supply
from railglide.units import KM, MILLIOHM

# Under these, a resistance is likely given in ohms.
_LEAST_USUAL_MOHM, _LEAST_USUAL_MOHM_PER_KM = 1.0, 1.0
_ORIGINS = {
    "supply.no_load_voltage": Origin("supply.no_load_v"),
    "supply.line_resistance": Origin("supply.line_resistance_mohm_per_km"),
    "supply.regen_full_voltage": Origin("supply.regen_full_v"),
    "supply.regen_none_voltage": Origin("supply.regen_none_v"),
}


class _Substation(Schema):
    name: Name | None = None
    position_m: Number
    resistance_mohm: Number
    reversible: Flag = False


class SupplyFields(Schema):
    no_load_v: Number
    line_resistance_mohm_per_km: Number
    regen_full_v: Number
    regen_none_v: Number
    substations: Rows[_Substation]

    def _by_position(self) -> list[tuple[str, _Substation]]:
        rows = ((f"supply.substations[{k}]", row) for k, row in enumerate(self.substations))
        return sorted(rows, key=lambda each: each[1].position_m)

    def origins(self) -> dict[str, Origin]:
        rows = tuple(field for field, _ in self._by_position())
        return _ORIGINS | {"supply.substations": Origin("supply.substations", rows=rows)}

    def doubts(self) -> Iterator[str]:
        if 0 < (value := self.line_resistance_mohm_per_km) < _LEAST_USUAL_MOHM_PER_KM:
            yield f"supply.line_resistance_mohm_per_km: {value:g} mΩ/km is very low. Is it in Ω/km?"
        for field, row in self._by_position():
            if 0 < row.resistance_mohm < _LEAST_USUAL_MOHM:
                yield f"{field}: {row.resistance_mohm:g} mΩ is very low. Is it in Ω?"
                break

    def build(self) -> Supply:
        substations = (
            Substation(
                row.position_m, row.resistance_mohm * MILLIOHM, row.reversible, row.name or ""
            )
            for _, row in self._by_position()
        )
        return Supply(
            self.no_load_v,
            self.line_resistance_mohm_per_km * MILLIOHM / KM,
            self.regen_full_v,
            self.regen_none_v,
            tuple(substations),
        )
