"""The test bench: a simulated train in closed loop with the onboard service."""

from typing import TYPE_CHECKING

from railglide_hil.run.conditions import Conditions
from railglide_hil.run.results import RunResult, StopResult, Tolerances, Trace
from railglide_hil.run.train_side import Sensors, Start
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.drivers import Habit
from railglide_hil.vehicle.fmu import Fmu
from railglide_hil.vehicle.plant import Plant, PlantState
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.guidance.style import Style

if TYPE_CHECKING:
    from railglide_hil.run.in_process import run_in_process

__all__ = [
    "Conditions",
    "Consist",
    "Deviation",
    "Fmu",
    "Habit",
    "Plant",
    "PlantState",
    "RunResult",
    "Sensors",
    "SimulatedTrain",
    "Start",
    "StopResult",
    "Style",
    "Tolerances",
    "Trace",
    "run_in_process",
]


def __getattr__(name: str) -> object:
    # Loaded on demand, so that a run over MQTT has none of the service's core in it.
    if name == "run_in_process":
        from railglide_hil.run.in_process import run_in_process

        return run_in_process
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
