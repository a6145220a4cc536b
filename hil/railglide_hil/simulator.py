"""The simulated train, for programs that bring their own controller."""

from railglide_hil.vehicle.train import SimulatedTrain

__all__ = ["SimulatedTrain"]
