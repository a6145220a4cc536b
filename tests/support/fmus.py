"""Plants with physics of their own, as FMUs. Each is roughly the train of `SHEET`."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy

MODELS = Path(__file__).parents[1] / "fixtures" / "plants"
SHEET = MODELS / "sheet.yaml"

_VARIABLES = (
    ("effort", "input"),
    ("gradient", "input"),
    ("position_m", "output"),
    ("speed_ms", "output"),
    ("force_n", "output"),
    ("start_speed_ms", "parameter"),
)


def fmi2(folder):
    """Built by PythonFMU, with only the four variables that a plant must have."""
    command = [sys.executable, "-m", "pythonfmu", "build", "-f", MODELS / "railcar.py"]
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    subprocess.run([*command, "-d", folder], check=True, capture_output=True, env=env)
    return folder / "Railcar.fmu"


def fmi3(folder, fault="", edit=lambda xml: xml, platform=fmpy.platform_tuple):
    """Compiled from C, with all six variables. The C statement `fault` runs from 20 s on, and
    `edit` changes the model description."""
    library, headers = folder / "unit.so", Path(fmpy.__file__).parent / "c-code"
    flags = ["-shared", "-fPIC", f"-I{headers}", f"-DFAULT={fault}"]
    subprocess.run(["cc", *flags, MODELS / "unit.c", _stubs(folder), "-o", library], check=True)
    variables = "".join(
        f'<Float64 name="{name}" valueReference="{i}" causality="{causality}"'
        + {"input": ' start="0"/>', "output": "/>"}.get(
            causality, ' variability="fixed" start="0"/>'
        )
        for i, (name, causality) in enumerate(_VARIABLES)
    )
    outputs = "".join(f'<Output valueReference="{i}"/>' for i in (2, 3, 4))
    description = (
        '<fmiModelDescription fmiVersion="3.0" modelName="unit" instantiationToken="unit">'
        '<CoSimulation modelIdentifier="unit" canHandleVariableCommunicationStepSize="true"/>'
        f"<ModelVariables>{variables}</ModelVariables>"
        f"<ModelStructure>{outputs}</ModelStructure></fmiModelDescription>"
    )
    with zipfile.ZipFile(path := folder / "unit.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", edit(description))
        archive.write(library, f"binaries/{platform}/unit{fmpy.sharedLibraryExtension}")
    return path


def _stubs(folder):
    """The standard wants every function exported. Those that the model lacks give an error."""
    header = (Path(fmpy.__file__).parent / "c-code" / "fmi3Functions.h").read_text()
    names = set(re.findall(r"fmi3FullName\((fmi3\w+)\)", header))
    stubs = (f"__attribute__((weak)) int {name}(void) {{ return 3; }}\n" for name in sorted(names))
    (path := folder / "stubs.c").write_text("".join(stubs))
    return path
