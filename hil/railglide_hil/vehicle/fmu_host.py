"""The process that runs an FMU for `fmu.py`. It imports no Railglide, so as to start quickly.

It answers each request with values, or with the text of an error.
"""

from __future__ import annotations

import os
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import fmpy

FIXED_STEP_S = 0.01
"""For a model that needs even steps and names none. An effort then acts up to this much late."""
_INSTANT_S = 1e-9
_CAUSALITIES = {
    "effort": ("input",),
    "gradient": ("input",),
    "position_m": ("output", "local"),
    "speed_ms": ("output", "local"),
    "force_n": ("output", "local"),
    "start_speed_ms": ("parameter", "input"),
}
_OPTIONAL = ("force_n", "start_speed_ms")
_NAMES_SHOWN = 12


class _UnfitError(Exception):
    """The text is a whole message."""


def _variables(description: Any, names: dict[str, str]) -> dict[str, Any]:
    """The model's variable for each of the bench's."""
    own = {each.name: each for each in description.modelVariables}
    found = {}
    for role, causalities in _CAUSALITIES.items():
        name, kind = names.get(role, role), causalities[0]
        if (variable := own.get(name)) is None:
            if role in _OPTIONAL and role not in names:
                continue
            others = [each.name for each in own.values() if each.causality == kind]
            shown = ", ".join(others[:_NAMES_SHOWN]) + ", …" * (len(others) > _NAMES_SHOWN)
            raise _UnfitError(
                f"the model has no {kind} {name!r} (it has {shown or 'none'}): "
                f"name another with --plant-variable {role}=NAME"
            )
        if variable.causality not in causalities:
            raise _UnfitError(f"{name!r} has the causality {variable.causality}, and not {kind}")
        if variable.type not in ("Real", "Float64", "Float32") or variable.dimensions:
            raise _UnfitError(f"{name!r} must be one floating-point number")
        found[role] = variable
    return found


def _description(folder: Path) -> Any:
    try:
        description = fmpy.read_model_description(folder, validate=False)
    except Exception as error:
        raise _UnfitError(f"modelDescription.xml cannot be read: {error}") from None
    if not description.fmiVersion.startswith(("2.", "3.")):
        raise _UnfitError(f"it is of FMI {description.fmiVersion}: export it as FMI 2 or 3")
    if description.coSimulation is None:
        kind = "model exchange" if description.modelExchange else "scheduled execution"
        raise _UnfitError(f"it is for {kind} only: export it for co-simulation")
    platform = fmpy.platform if description.fmiVersion.startswith("2.") else fmpy.platform_tuple
    library = description.coSimulation.modelIdentifier + fmpy.sharedLibraryExtension
    if not (folder / "binaries" / platform / library).is_file():
        others = sorted({path.parent.name for path in folder.glob("binaries/*/*")} - {platform})
        raise _UnfitError(
            f"it has no {library} for this platform, {platform}"
            + (f": it was built for {', '.join(others)}" if others else "")
        )
    return description


class _Model:
    def __init__(self, folder: str, names: dict[str, str], speed: float) -> None:
        unpacked = Path(fmpy.extract(Path(folder, "plant.fmu"), Path(folder, "unpacked")))
        description = _description(unpacked)
        self._variables = _variables(description, names)
        if speed and "start_speed_ms" not in self._variables:
            raise _UnfitError(
                f"the run starts at {speed:.1f} m/s, but the model has no parameter start_speed_ms"
            )
        interface = description.coSimulation
        self._fixed_step = float(interface.fixedInternalStepSize or 0.0)
        if not interface.canHandleVariableCommunicationStepSize:
            self._fixed_step = self._fixed_step or FIXED_STEP_S
        self._fmu = fmu = fmpy.instantiate_fmu(str(unpacked), description, "CoSimulation")
        if "start_speed_ms" in self._variables:
            self._set("start_speed_ms", speed)
        if description.fmiVersion.startswith("2."):
            fmu.setupExperiment(startTime=0.0)
        fmu.enterInitializationMode()
        self._set("effort", 0.0 if speed else -1.0)
        self._set("gradient", 0.0)
        fmu.exitInitializationMode()
        self._time = self._asked_until = 0.0
        self._before = self._after = self._outputs()

    def step(self, seconds: float, effort: float, gradient: float) -> list[float]:
        self._set("effort", effort)
        self._set("gradient", gradient)
        if not (fixed := self._fixed_step):
            self._do_step(seconds)
            return self._after
        self._asked_until += seconds
        while self._time < self._asked_until - _INSTANT_S:
            self._do_step(fixed)
        ahead = max(self._time - self._asked_until, 0.0) / fixed
        return [b + ahead * (a - b) for a, b in zip(self._before, self._after, strict=True)]

    def close(self) -> None:
        self._fmu.terminate()
        self._fmu.freeInstance()

    def _do_step(self, seconds: float) -> None:
        _, ends, *_ = self._fmu.doStep(self._time, seconds) or (False, False)  # FMI 2 gives None
        if ends:
            raise _UnfitError("the model asked to end the simulation")
        self._time += seconds
        self._before, self._after = self._after, self._outputs()

    def _set(self, role: str, value: float) -> None:
        variable = self._variables[role]
        getattr(self._fmu, f"set{variable.type}")([variable.valueReference], [value])

    def _outputs(self) -> list[float]:
        wanted = (self._variables.get(role) for role in ("position_m", "speed_ms", "force_n"))
        return [getattr(self._fmu, f"get{v.type}")([v.valueReference])[0] for v in wanted if v]


def _end_with_the_bench() -> None:
    """Even a hung model must not outlive it."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _serve(pipe: Connection) -> None:
    model = None
    try:
        model = _Model(*pipe.recv())
        pipe.send(None)
        while True:
            pipe.send(model.step(*pipe.recv()))
    except EOFError:
        if model:
            model.close()
    except _UnfitError as error:
        pipe.send(str(error))
    except Exception as error:  # FMPy raises no narrower kind
        failed = "failed" if model else "cannot be started"
        pipe.send(f"the model {failed}: {str(error).rstrip('.')}")


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_bench, daemon=True).start()
    _serve(Connection(int(sys.argv[1])))
    os._exit(0)  # some models crash or hang as their library is unloaded
