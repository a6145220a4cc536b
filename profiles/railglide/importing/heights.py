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
from railglide.importing.draft import Draft, spans_where, steps_of, stretches
from railglide.importing.map_tags import height_in
from railglide.interpolation import interpolation
from railglide.units import KM, PERMIL, Floats

STEEPEST = 70 * PERMIL  # about the most that wheels on rails climb

_STEP_M = 100.0  # the length of a gradient
_SMOOTH_M = 200.0  # hills and cuttings shorter than a few times this are smoothed away
_OUTLIER_M, _ROUNDS = 3.0, 6  # a height this far from the fit counts half, as under a bridge
_BESIDE_M = 150.0  # a height from further off the path is not the railway's
_SAME_PLACE_M = 10.0  # the way back may be on the next track
_LEAST_COVER = 0.5  # of the path, between the first and last height
_LEAST_ON_GROUND = 0.1  # likewise; with less, as on a metro, the heights are taken for the rails'
_GAP_M = 500.0  # a curve carried over a longer gap would invent a hill or a valley
_LOWEST_M, _HIGHEST_M = -500.0, 6000.0  # beyond these, a number such as -9999 stands for none
_JUMP_M = 10.0  # more than a receiver's heights scatter from one to the next


def add_heights_from(draft: Draft, path: Path) -> None:
    source = read_source(path, 128 * 2**20)
    rows = _in_gpx(source) if is_gpx(source) else _in_table(source)
    if not rows:
        raise FormatError("it holds no heights")
    *place, heights = np.array(rows).T
    positions = place[0]
    if len(place) == 2:
        # A line that turns back passes a place twice.
        runs = [(start, *run.nearest(np.transpose(place))) for start, run in draft.path.runs()]
        positions = np.hstack([start + along for start, along, _ in runs])
        distances = np.array([each for _, _, each in runs])
        beside = distances < np.minimum(_BESIDE_M, distances.min(axis=0) + _SAME_PLACE_M)
        heights = np.where(beside, heights, np.nan).ravel()
    add_heights(draft, positions, heights, needed=True)
    draft.credits.append(f"Heights are from {path.name}.")


def add_heights(draft: Draft, positions: Floats, heights: Floats, *, needed: bool) -> None:
    """A height is NaN where it is not known. Where the track leaves the ground, as on a bridge or
    in a tunnel, it is not used."""
    length, (positions, heights) = draft.path.length, _known(positions, heights, draft.path.length)
    if not _covers(positions, _LEAST_COVER * length):
        if needed:
            raise FormatError(
                f"its heights, within {_BESIDE_M:g} m of the line, cover less than half of it"
            )
        if len(heights):
            draft.assumed.append(
                "The map's heights span less than half the line, and are not used."
            )
        return
    edges = [edge for span in draft.off_ground for edge in (span.start, span.end)]
    on_ground = np.searchsorted(edges, positions) % 2 == 0
    notes = []
    if not _covers(positions[on_ground], _LEAST_ON_GROUND * length):
        notes.append(
            "The line is hardly ever on the ground: they are taken for those of the rails."
        )
    elif not on_ground.all():
        positions, heights = positions[on_ground], heights[on_ground]
        notes.append(
            f"Another {(~on_ground).sum():,} are left out, at tunnels, bridges and earthworks."
        )
    knots = np.linspace(0, length, max(round(length / _STEP_M), 1) + 1)
    wide = np.diff(positions) > _GAP_M
    cuts = np.flatnonzero(wide) + 1
    parts = map(_smoothed, np.split(positions, cuts), np.split(heights, cuts))
    fitted = np.interp(knots, *np.hstack([*parts]))
    if gaps := spans_where(positions.clip(0, length).tolist(), wide.tolist()):
        notes.append(f"Across each gap in them the gradient is even: {stretches(gaps)}.")
    if max(positions[0], length - positions[-1]) > _STEP_M:
        notes.append("Beyond them the line is level.")
    if draft.gradients:
        notes.append("They replace the gradients that the map gave.")
    slopes = np.diff(fitted) / np.diff(knots)
    draft.gradients = steps_of(
        knots[:-1].tolist(), np.clip(slopes, -STEEPEST, STEEPEST).round(4).tolist()
    )
    draft.height = float(fitted[0])
    steepest = np.abs(slopes).max()
    cut = f", and is cut to {STEEPEST / PERMIL:.0f} ‰" if steepest > STEEPEST else ""
    # Heights from a file of their own replace the map's, and so does this note.
    draft.assumed = [each for each in draft.assumed if not each.startswith("Gradients")]
    first, last = positions[[0, -1]].clip(0, length) / KM
    draft.assumed.append(
        f"Gradients are from {len(heights):,} heights between km {first:.1f} and {last:.1f}, "
        "smoothed over some hundred metres. "
        f"The steepest is {steepest / PERMIL:.0f} ‰{cut}. {' '.join(notes)}".rstrip()
    )


def _known(positions: Floats, heights: Floats, length: float) -> tuple[Floats, Floats]:
    """In order, and without the numbers that stand for no height."""
    known = (heights > _LOWEST_M) & (heights < _HIGHEST_M)
    known &= (positions >= -_STEP_M) & (positions <= length + _STEP_M)
    order = positions[known].argsort(kind="stable")
    positions, heights = positions[known][order], heights[known][order]
    # A receiver writes 0 for none. That shows in a jump at each end of the zeros.
    jumps = np.abs(np.diff(heights)) > _JUMP_M + STEEPEST * np.diff(positions)
    true = (heights != 0) | (not jumps[np.diff(heights == 0)].all())
    return positions[true], heights[true]


def _covers(positions: Floats, least: float) -> bool:
    return len(positions) > 1 and bool(np.ptp(positions) >= least)


def _smoothed(positions: Floats, heights: Floats) -> Floats:
    """A row of positions and one of heights: by least squares, with a penalty on each change of
    gradient."""
    first, last = positions[[0, -1]]
    if last - first < _STEP_M:
        return np.array([[np.median(positions)], [np.median(heights)]])
    count = round((last - first) / _STEP_M) + 1
    knots, step = np.linspace(first, last, count, retstep=True)
    seen, before = interpolation((positions - first) / step, count)
    every = sparse.identity(count, format="csr")
    bends = every[2:] - 2 * every[1:-1] + every[:-2]
    # Each step's heights weigh 1 together, however many there are.
    shares = 1 / np.bincount(before)[before]
    weights, stiffness = shares, (_SMOOTH_M / step) ** 4 * (bends.T @ bends)
    for _ in range(_ROUNDS):
        weighted = seen.T @ sparse.diags(weights)
        fitted: Floats = spsolve((weighted @ seen + stiffness).tocsc(), weighted @ heights)
        weights = shares / (1 + ((seen @ fitted - heights) / _OUTLIER_M) ** 2)
    return np.array([knots, fitted])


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
