"""`railglide schemas`: the JSON Schema of each MQTT message, from the models."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from railglide.errors import InputError
from railglide.files import write_atomically
from railglide_service.interface.messages import (
    Advice,
    Command,
    Journey,
    Limits,
    Plan,
    Receipt,
    State,
)
from railglide_service.runtime.standby import SignedStatus

app = typer.Typer(add_completion=False)

KINDS = (State, Journey, Limits, Command, Advice, Plan, Receipt, SignedStatus)
_DIALECT = "https://json-schema.org/draft/2020-12/schema"


@app.command()
def schemas(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made if it is missing.")],
) -> None:
    """Write the JSON Schema of each MQTT message, as state.json and so on."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None
    for kind in KINDS:
        schema = {"$schema": _DIALECT, **kind.model_json_schema(), "title": kind.topic}
        text = json.dumps(schema, indent=2, ensure_ascii=False) + "\n"
        write_atomically(folder / f"{kind.topic}.json", text.encode())
