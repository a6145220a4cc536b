"""The simulated train, for programs that choose its notch themselves."""

from railglide_hil.vehicle.train import SimulatedTrain

__all__ = ["SimulatedTrain"]
