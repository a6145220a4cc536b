"""The result of reading a file, whatever its format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import TYPE_CHECKING, NamedTuple

from railglide.formats.characteristics import Characteristics
from railglide.model.line import Line
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import Train

if TYPE_CHECKING:
    from railglide.tables import Tables


class Origin(NamedTuple):
    """The field of the file that a value of the model came from, and its unit there.

    `rows` has the place of each item of a list, where the file does not count them from 0.
    """

    field: str
    unit: str | None = None
    rows: tuple[str, ...] = ()


class LocalZone(NamedTuple):
    """For dated times that name no zone. None is this computer's."""

    zone: tzinfo | None


class Calendar(NamedTuple):
    """The day and time zone of a timetable, where its file gives them. An epoch needs both.
    With `is_local`, the zone is the `LocalZone` at the first time."""

    day: date | None = None
    zone: tzinfo | None = None
    is_local: bool = False


@dataclass(frozen=True)
class Contents:
    """All that one file holds.

    `origins` is keyed by paths in the model, such as `train.traction.power`, so that a check of
    the model can speak in the file's own terms. `notes` are the conventions that the file was
    read by. A journey from traffic management also has `passing_points`, by name and position, and
    `characteristics`, which overrule those of the train that runs it.

    Of `trips`, the one that was chosen, or the only one, is the `timetable` too. Each has its own
    zone, which is the `calendar`'s unless the trips differ in it.
    """

    format: str
    line: Line | None = None
    train: Train | None = None
    timetable: Timetable | None = None
    tables: Tables | None = None
    origins: Mapping[str, Origin] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    calendar: Calendar = field(default_factory=Calendar)
    passing_points: tuple[tuple[str, float], ...] = ()
    characteristics: Characteristics | None = None
    trips: tuple[Timetable, ...] = ()
    needs_train_length: bool = False  # to place the stops: load the file again with it
    tables_sha256: str = ""  # of the whole file, as a service's status gives it
    supply: Supply | None = None
    has_chosen_trip: bool = False


class FormatError(Exception):
    """A fault in a file, as "field: cause". Loading puts the file's name in front."""
