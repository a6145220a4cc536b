"""From a file of open data, recognised by content, to a checked native file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from railglide.errors import InputError
from railglide.files import write_atomically
from railglide.formats import foreign, native_file
from railglide.formats.contents import FormatError
from railglide.formats.plausibility import check_plausible
from railglide.formats.source import Source
from railglide.importing import map_files
from railglide.importing.draft import Draft, fill_limits, native_text
from railglide.importing.heights import add_heights_from
from railglide.importing.rail_map import RailMap

_EDGE_BYTES = 65_536
_MAPS: dict[str, Callable[[Path], RailMap]] = {
    foreign.OSM: map_files.read_osm,
    foreign.GEOJSON: map_files.read_geojson,
    foreign.GPX: map_files.read_gpx,
}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Puts the file's name in front of its faults."""
    try:
        yield
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    except MemoryError:
        raise InputError(f"{path}: there is too little memory to read it: cut it down") from None


def kind_at(path: Path) -> str | None:
    if path.is_dir():
        return foreign.GTFS
    with path.open("rb") as file:
        head = file.read(_EDGE_BYTES)
        file.seek(max(path.stat().st_size - _EDGE_BYTES, len(head)))
        return foreign.kind_of(head + file.read(_EDGE_BYTES))


def read_map(path: Path) -> RailMap:
    kind = kind_at(path)
    if kind not in _MAPS:
        expected = "expected OpenStreetMap (.pbf or .osm), GeoJSON or GPX"
        raise FormatError(foreign.named(kind) if kind and kind != foreign.GTFS else expected)
    return _MAPS[kind](path)


def finish(draft: Draft, output: Path, limit: float | None, heights: Path | None) -> None:
    """Fill the gaps, and write the file if it reads back."""
    if heights:
        with reading(heights):
            add_heights_from(draft, heights)
    if draft.gradients is None:
        draft.assumed.append("No heights are known, so the line is level: see --heights.")
    fill_limits(draft, limit)
    data = native_text(draft, as_json=output.suffix.lower() == ".json").encode()
    contents = native_file.read(Source(str(output), data))
    assert contents is not None
    check_plausible(contents)
    write_atomically(output, data)
