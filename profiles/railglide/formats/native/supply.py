"""The `supply` block."""

from __future__ import annotations

from railglide.formats.contents import Origin
from railglide.formats.schema import Flag, Name, Number, Rows, Schema
from railglide.model.supply import Substation, Supply
from railglide.units import KM, MILLIOHM

SUPPLY_ORIGINS = {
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

    def build(self) -> Supply:
        substations = (
            Substation(
                row.position_m, row.resistance_mohm * MILLIOHM, row.reversible, row.name or ""
            )
            for row in self.substations
        )
        return Supply(
            self.no_load_v,
            self.line_resistance_mohm_per_km * MILLIOHM / KM,
            self.regen_full_v,
            self.regen_none_v,
            tuple(substations),
        )
