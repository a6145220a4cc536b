"""A running path, as a line with a stop at each end."""

from __future__ import annotations

from railglide.formats.contents import Contents, FormatError, Origin
from railglide.formats.railtoolkit.entries import NamedEntry, entries, first_of
from railglide.formats.schema import Number, Rows
from railglide.formats.source import Source
from railglide.model.line import Line, Steps, Stop
from railglide.units import KMH, PERMIL

_SECTIONS = "paths[0].characteristic_sections"


class _Path(NamedEntry):
    characteristic_sections: Rows[tuple[Number, Number, Number]]
    points_of_interest: Rows[object] | None = None


def read_path(source: Source) -> Contents:
    path = first_of(source, "paths", entries(source, "paths", _Path))
    rows = path.characteristic_sections
    if len(rows) < 2:
        raise FormatError(f"{_SECTIONS}: expected two rows or more, the last for the path's end")
    starts, speeds, resistances = zip(*rows[:-1], strict=True)
    end = rows[-1][0]
    if end <= starts[-1]:
        raise FormatError(
            f"{_SECTIONS}[{len(starts)}]: positions must rise, "
            f"but {end:.10g} m follows {starts[-1]:.10g} m"
        )
    line = Line(
        name=path.name or path.id or source.stem,
        stops=(Stop("0", starts[0]), Stop("1", end)),
        limits=Steps(starts, tuple(speed * KMH for speed in speeds)),
        gradients=Steps(starts, tuple(resistance * PERMIL for resistance in resistances)),
    )
    notes = ["The path's two ends are its stops.", "The path's resistance is read as a gradient."]
    if path.points_of_interest:
        notes.append(f"Points of interest ({len(path.points_of_interest):,}) are left out.")
    origins = {
        "line.stops": Origin(f"{_SECTIONS}: end", "m"),
        "line.limits": Origin(_SECTIONS, "km/h"),
        "line.gradients": Origin(_SECTIONS, "‰"),
    }
    return Contents("railtoolkit running path", line=line, origins=origins, notes=tuple(notes))
