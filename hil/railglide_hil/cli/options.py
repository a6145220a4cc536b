"""Options that the bench's commands share."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import option
from railglide.errors import InputError
from railglide_hil.vehicle.drivers import DRIVERS, Habit
from railglide_hil.vehicle.fmu import PATIENCE_S, VARIABLES, Fmu

PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the run, as PNG, SVG or PDF.")
]
JunitOption = Annotated[
    Path | None, typer.Option("--junit", metavar="FILE", help="Write the results as JUnit XML.")
]

FAILED = 1
"""The exit status when the service fails a check."""

_PLANT = "Your own plant"


def check_tolerance(name: str, value: float | None) -> None:
    if value is not None and not 0 <= value < math.inf:
        raise InputError(f"--{name}-tolerance is {value:g}: give a number from 0 up")


def habit_named(driver: str | None) -> Habit | None:
    if driver is not None and driver not in DRIVERS:
        raise InputError(f"there is no driver {driver!r}: choose from {', '.join(DRIVERS)}")
    return None if driver is None else DRIVERS[driver]


@dataclass(frozen=True)
class PlantOptions:
    """For a command `with_option_groups`."""

    plant: Annotated[
        Path | None,
        option(
            "--plant",
            "FILE.fmu",
            _PLANT,
            "Drive this FMU (FMI 2 or 3, co-simulation) in place of the simulated train. "
            "An FMU is code, and runs with your rights: use only one that you trust.",
        ),
    ] = None
    plant_variable: Annotated[
        list[str] | None,
        option(
            "--plant-variable",
            "OURS=ITS",
            _PLANT,
            f"The FMU's name for one of {', '.join(VARIABLES)}. Repeat it for each.",
        ),
    ] = None
    plant_timeout: Annotated[
        float | None,
        option(
            "--plant-timeout",
            "S",
            _PLANT,
            f"A step that takes longer counts as a hang: {PATIENCE_S:g}.",
        ),
    ] = None

    def fmu(self) -> Fmu | None:
        if self.plant is None:
            if self.plant_variable or self.plant_timeout is not None:
                raise InputError("--plant-variable and --plant-timeout need --plant FILE.fmu")
            return None
        names: dict[str, str] = {}
        for pair in self.plant_variable or ():
            ours, _, its = (part.strip() for part in pair.partition("="))
            if not its:
                raise InputError(f"--plant-variable is {pair!r}: write it as speed_ms=NAME")
            if names.setdefault(ours, its) != its:
                raise InputError(f"--plant-variable gives two names for {ours}")
        patience = PATIENCE_S if self.plant_timeout is None else self.plant_timeout
        return Fmu(self.plant, names, patience)
