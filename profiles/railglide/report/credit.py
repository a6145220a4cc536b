"""What an energy or a saving assumes where there is no supply."""

ALL_REGEN = "All regeneration is credited. railglide supply gives the energy at the substations."
