"""From noisy heights of the ground to gradients that a railway could have."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from railglide.formats.contents import FormatError
from railglide.formats.recordings.gpx import is_gpx, points_in_gpx
from railglide.formats.sheets import track_cells, units
from railglide.formats.sheets.cells import Row, split_csv
from railglide.formats.sheets.degrees import parse_degrees
from railglide.formats.sheets.table import DASHES, Table, headers_seen, is_comment, table_under
from railglide.formats.source import Source, read_source
from railglide.importing.draft import Draft, steps_of
from railglide.importing.rail_map import height_in
from railglide.interpolation import interpolation
from railglide.units import KM, PERMIL, Floats

STEEPEST = 70 * PERMIL  # about the most that wheels on rails climb

_STEP_M = 100.0  # the length of a gradient
_SMOOTH_M = 200.0  # hills and cuttings shorter than a few times this are smoothed away
_OUTLIER_M, _ROUNDS = 3.0, 6  # a height this far from the fit counts half, as under a bridge
_BESIDE_M = 150.0  # a height from further off the path is not the railway's
_LEAST_COVER = 0.5  # of the path, between the first and last height


def add_heights_from(draft: Draft, path: Path) -> None:
    source = read_source(path, 128 * 2**20)
    rows = _in_gpx(source) if is_gpx(source) else _in_table(source)
    if not rows:
        raise FormatError("it holds no heights")
    *place, heights = np.array(rows).T
    positions = place[0]
    if len(place) == 2:
        positions, distances = draft.path.nearest(np.transpose(place))
        heights = np.where(distances < _BESIDE_M, heights, np.nan)
    add_heights(draft, positions, heights, needed=True)
    draft.credits.append(f"Heights are from {path.name}.")


def add_heights(draft: Draft, positions: Floats, heights: Floats, *, needed: bool) -> None:
    """A height is NaN where it is not known. Those over a tunnel are the hill's: unused."""
    length = draft.path.length
    known = np.isfinite(heights) & (positions >= -_STEP_M) & (positions <= length + _STEP_M)
    outside = known.copy()
    for tunnel in draft.tunnels:
        outside &= (positions <= tunnel.start) | (positions >= tunnel.end)
    known = outside if _covers(positions[outside], length) else known
    if not _covers(positions[known], length) or not heights[known].any():
        if needed:
            raise FormatError(
                f"its heights, within {_BESIDE_M:g} m of the line, cover less than half of it"
            )
        return
    knots = np.linspace(0, length, max(round(length / _STEP_M), 1) + 1)
    first, last = positions[known].min(), positions[known].max()
    fitted = np.interp(
        np.clip(knots, first, last), knots, _smoothed(knots, positions[known], heights[known])
    )
    slopes = np.diff(fitted) / np.diff(knots)
    draft.gradients = steps_of(
        knots[:-1].tolist(), np.clip(slopes, -STEEPEST, STEEPEST).round(4).tolist()
    )
    draft.height = float(fitted[0])
    steepest = np.abs(slopes).max()
    cut = f", and is cut to {STEEPEST / PERMIL:.0f} ‰" if steepest > STEEPEST else ""
    # Heights from a file of their own replace the map's, and so does this note.
    draft.assumed = [each for each in draft.assumed if not each.startswith("Gradients")]
    draft.assumed.append(
        f"Gradients are from {known.sum():,} heights between km {max(first, 0) / KM:.1f} and "
        f"{min(last, length) / KM:.1f}, smoothed over some hundred metres. "
        f"The steepest is {steepest / PERMIL:.0f} ‰{cut}."
    )


def _covers(positions: Floats, length: float) -> bool:
    return len(positions) > 1 and bool(np.ptp(positions) >= _LEAST_COVER * length)


def _smoothed(knots: Floats, positions: Floats, heights: Floats) -> Floats:
    """Least squares, with a penalty on each change of gradient."""
    step, count = knots[1], len(knots)
    seen, before = interpolation(positions / step, count)
    every = sparse.identity(count, format="csr")
    bends = every[2:] - 2 * every[1:-1] + every[:-2]
    # Each step's heights weigh 1 together, however many there are.
    shares = 1 / np.bincount(before)[before]
    weights, stiffness = shares, (_SMOOTH_M / step) ** 4 * (bends.T @ bends)
    for _ in range(_ROUNDS):
        weighted = seen.T @ sparse.diags(weights)
        fitted: Floats = spsolve((weighted @ seen + stiffness).tocsc(), weighted @ heights)
        weights = shares / (1 + ((seen @ fitted - heights) / _OUTLIER_M) ** 2)
    return fitted


def _in_gpx(source: Source) -> list[tuple[float, ...]]:
    points = points_in_gpx(source)
    return [
        (*point.coordinates, height_in(point.fields["ele"]))
        for point in points
        if "ele" in point.fields
    ]


def _in_table(source: Source) -> list[tuple[float, ...]]:
    """Rows of a position and a height, or of latitude, longitude and height."""
    sheet = split_csv(source.text)
    tables = (table_under(sheet, index) for index in range(min(len(sheet.rows), 30)))
    table = next(
        (t for t in tables if t.has("height") and t.has("latitude", "position", "distance")), None
    )
    if table is None:
        raise FormatError(
            "expected GPX, or the columns 'Height (m)' with 'Position (m)' or with 'Latitude' and "
            f"'Longitude'. {headers_seen(sheet.rows[0]) if sheet.rows else ''}"
        )
    table.take_units_row()
    if table.columns["height"].unit is None:
        source.warn(f"{table.place(table.header, 'height')}: it has no unit, and is read in metres")
        table.columns["height"] = table.columns["height"]._replace(unit="m")
    return [
        (*_place(table, row), table.value(row, "height", units.LENGTH))
        for row in table.rows
        if table.text(row, "height") not in ("", *DASHES) and not is_comment(row)
    ]


def _place(table: Table, row: Row) -> list[float]:
    if table.has("latitude") and table.has("longitude"):
        return [
            table.read(row, role, partial(parse_degrees, which=role))
            for role in ("latitude", "longitude")
        ]
    role = table.has("position", "distance") or table.refuse(
        table.header, "latitude", "it needs a longitude"
    )
    return [track_cells.position(table, row, role)]
