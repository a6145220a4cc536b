"""CSV that a spreadsheet opens as it was meant."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from railglide.formats.sheet_writer import csv_of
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
    return csv_of(chain([columns], rows))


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
