"""`railglide init`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import stdout
from railglide.errors import InputError
from railglide.files import write_atomically
from railglide.text import printable

_TEMPLATES = Path(__file__).parent.parent / "templates"
_FILES = {
    "line.yaml": "stops, limits and gradients",
    "train.yaml": "masses, resistance and forces",
    "timetable.yaml": "calls and their times",
    "supply.yaml": "substations and voltages",
    "line.csv": "the same line, for a spreadsheet",
    "train.csv": "the same train, for a spreadsheet",
    "timetable.csv": "the same timetable, for a spreadsheet",
}
_NEXT = """
They run as they stand. Put your own figures in, in either form, and then:

  cd {folder}
  railglide inspect line.yaml --plot line.png
  railglide plan line.yaml train.yaml --timetable timetable.yaml --plot run.png
  railglide hil run line.yaml train.yaml timetable.yaml
  railglide supply line.yaml train.yaml timetable.yaml --supply supply.yaml --headway 120

To drive a train through an MQTT broker on port 1883:

  railglide precompute line.yaml train.yaml -o line.tables
  railglide journey line.tables timetable.yaml --train-id 101 --depart +30
  railglide serve line.tables --train-id 101"""

app = typer.Typer(add_completion=False)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
) -> None:
    """Write a line, a train, a timetable and a supply to edit. No file is overwritten."""
    if taken := [name for name in _FILES if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder}: it already has {', '.join(taken)}, so nothing was written. "
            "Give another folder"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None
    for name in _FILES:
        write_atomically(folder / name, (_TEMPLATES / name).read_bytes())
    rows = "".join(f"  {name:15} {holds}\n" for name, holds in _FILES.items())
    steps = _NEXT.format(folder=shlex.quote(str(folder)))
    stdout.print(printable(f"Wrote in {folder}:\n\n{rows}{steps}"), soft_wrap=True)
