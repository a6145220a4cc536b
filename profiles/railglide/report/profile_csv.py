"""CSV that a spreadsheet opens as it was meant."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from railglide.model.profile import Profile, Regime
from railglide.units import KMH, KN

PROFILE_COLUMNS = (
    "leg",
    "position_m",
    "time_s",
    "speed_kmh",
    "force_kn",
    "regime",
    "distance_m",
    "limit_kmh",
    "stop",
)


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[str | float]]) -> bytes:
    """Numbers get six decimals, so that a force worked out from two rows is still right."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(value) for value in row] for row in rows)
    text = buffer.getvalue()
    # Without a byte order mark, Excel reads UTF-8 in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        # A spreadsheet would run these as formulas.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:z.6f}".rstrip("0").removesuffix(".")


def profile_csv(profile: Profile) -> bytes:
    return csv_bytes(PROFILE_COLUMNS, _profile_rows(profile))


def _profile_rows(profile: Profile) -> Iterator[Sequence[str | float]]:
    start = profile.legs[0].position[0]
    for number, leg in enumerate(profile.legs):
        stops = {0: leg.origin.name, len(leg.position) - 1: leg.destination.name}
        for row, position in enumerate(leg.position):
            yield (
                number,
                position,
                leg.time[row],
                leg.speed[row] / KMH,
                leg.force[row] / KN,
                Regime(leg.regime[row]).label,
                abs(position - start),
                leg.limit[row] / KMH,
                stops.get(row, ""),
            )
