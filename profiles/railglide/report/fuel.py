"""Energy as litres, for a train that states its fuel."""

from __future__ import annotations

from railglide.model.train import Train


def litres(train: Train | None, energy: float) -> float | None:
    return float(energy * train.fuel_per_energy) if train and train.fuel_per_energy else None


def fuel_fields(train: Train | None, **energies: float) -> dict[str, float]:
    """Each name with `_l`. Empty for a train without fuel."""
    found = {f"{name}_l": litres(train, energy) for name, energy in energies.items()}
    return {key: value for key, value in found.items() if value is not None}


def in_litres(train: Train | None, energy: float) -> str:
    """To stand after a figure in kWh."""
    return "" if (fuel := litres(train, energy)) is None else f" ({fuel:z,.1f} l)"
