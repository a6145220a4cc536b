"""The bundled examples: each YAML or CSV file here is `example:NAME`."""

from pathlib import Path

from railglide.errors import InputError

PREFIX = "example:"
_FOLDER = Path(__file__).parent


def example_names() -> list[str]:
    return sorted(_paths())


def example_path(name: str) -> Path:
    if name.lower() not in example_names():
        raise InputError(f"{name}: no such example; choose from {', '.join(example_names())}")
    return _paths()[name.lower()]


def _paths() -> dict[str, Path]:
    return {PREFIX + p.stem: p for p in _FOLDER.iterdir() if p.suffix in (".yaml", ".csv")}
