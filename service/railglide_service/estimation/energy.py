"""An estimate of the energy used on the journey, for the cab display."""

from __future__ import annotations

from railglide.model.train import Train


def supply_power(train: Train, force: float, speed: float) -> float:
    """Watts at the supply for a wheel force in newtons, with the auxiliaries of a moving train."""
    if speed <= 0:
        return 0.0
    motors = max(force, -train.regen_force(speed))
    return motors * speed + train.drive_loss(motors, speed) + train.auxiliary_power
