"""Restrictions and low adhesion as people write them: in an option, or in CSV or YAML."""

from __future__ import annotations

from typing import Self, TypeVar

from pydantic import Field, ValidationError, model_validator

from railglide.errors import InputError
from railglide.formats import quantities as q
from railglide.formats.contents import FormatError
from railglide.formats.schema import Number, Rows, Schema, validate
from railglide.formats.sheets import track_cells
from railglide.formats.sheets.cells import split_csv
from railglide.formats.sheets.table import Table, find_tables
from railglide.formats.source import read_source
from railglide.units import KMH
from railglide_service.interface.messages import Adhesion, SpeedRestriction
from railglide_service.interface.wire import explain

_MAX_SPEED_KMH = 1000


class _Stretch(Schema):
    from_m: Number
    to_m: Number

    @model_validator(mode="after")
    def _makes_a_message(self) -> Self:
        try:
            self.message()
        except ValidationError as error:
            raise ValueError(explain(error)) from None
        return self

    def message(self) -> object:
        raise NotImplementedError


class _Restriction(_Stretch):
    speed_kmh: Number

    def message(self) -> SpeedRestriction:
        if not 0 <= self.speed_kmh <= _MAX_SPEED_KMH:
            raise ValueError(f"expected 0 to {_MAX_SPEED_KMH} km/h, not {self.speed_kmh:g}")
        return SpeedRestriction(from_m=self.from_m, to_m=self.to_m, speed_ms=self.speed_kmh * KMH)


class _Adhesion(_Stretch):
    coefficient: Number

    def message(self) -> Adhesion:
        if not 0 < self.coefficient <= 1:
            raise ValueError(
                "expected a coefficient above 0 and up to 1, such as 0.08 for wet rails, "
                f"not {self.coefficient:g}"
            )
        return Adhesion(from_m=self.from_m, to_m=self.to_m, coefficient=self.coefficient)


_Kind = TypeVar("_Kind", bound=_Stretch)


class _File(Schema):
    restrictions: Rows[_Restriction] = Field(default_factory=list)
    adhesion: Rows[_Adhesion] = Field(default_factory=list)


def parse_restriction(text: str) -> SpeedRestriction:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"--restrict {text!r}: give FROM:TO:KMH, in metres, such as 900:1400:40")
    return _stretch(_Restriction, f"--restrict {text}", *parts).message()


def parse_adhesion(text: str) -> Adhesion:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(
            f"--adhesion {text!r}: give FROM:TO:COEFFICIENT, in metres, such as 900:1400:0.08"
        )
    return _stretch(_Adhesion, f"--adhesion {text}", *parts).message()


def read_limits(path: str) -> tuple[list[SpeedRestriction], list[Adhesion]]:
    found: list[SpeedRestriction] = []
    adhesion: list[Adhesion] = []
    try:
        source = read_source(path)
        tables = find_tables(split_csv(source.text)) if source.is_text else []
        if tables:
            found = [each for table in tables for each in _rows(path, table)]
        elif source.fields:
            file = validate(_File, source.fields)
            found = [row.message() for row in file.restrictions]
            adhesion = [row.message() for row in file.adhesion]
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    if not (found or adhesion):
        raise InputError(
            f"{path}: no restriction found: expected CSV under From (m),To (m),Speed (km/h), or "
            "YAML with a list of restrictions or of adhesion. To lift all limits, give --clear"
        )
    return found, adhesion


def _rows(path: str, table: Table) -> list[SpeedRestriction]:
    speed = table.has("limit", "speed")
    if not (speed and table.has("from") and table.has("to")):
        table.refuse(table.header, None, "expected the columns From (m), To (m) and Speed (km/h)")
    return [
        _stretch(
            _Restriction,
            f"{path}: {table.place(row)}",
            track_cells.position(table, row, "from"),
            track_cells.position(table, row, "to"),
            table.value(row, speed, q.SPEED) / KMH,
        ).message()
        for row in table.rows
    ]


def _stretch(kind: type[_Kind], place: str, *values: str | float) -> _Kind:
    try:
        return validate(kind, dict(zip(kind.field_names(), values, strict=True)))
    except FormatError as error:
        raise InputError(f"{place}: {error}") from None
