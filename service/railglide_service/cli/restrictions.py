"""Restrictions as people write them: FROM:TO:KMH, or a file in CSV or YAML."""

from __future__ import annotations

from typing import Self

from pydantic import ValidationError, model_validator

from railglide.errors import InputError
from railglide.formats import quantities as q
from railglide.formats.contents import FormatError
from railglide.formats.schema import Number, Rows, Schema, validate
from railglide.formats.sheets import track_cells
from railglide.formats.sheets.cells import split_csv
from railglide.formats.sheets.table import Table, find_tables
from railglide.formats.source import read_source
from railglide.units import KMH
from railglide_service.interface.messages import SpeedRestriction
from railglide_service.interface.wire import explain

_MAX_SPEED_KMH = 1000


class _Restriction(Schema):
    from_m: Number
    to_m: Number
    speed_kmh: Number

    @model_validator(mode="after")
    def _makes_a_message(self) -> Self:
        self.message()
        return self

    def message(self) -> SpeedRestriction:
        if not 0 <= self.speed_kmh <= _MAX_SPEED_KMH:
            raise ValueError(f"expected 0 to {_MAX_SPEED_KMH} km/h, not {self.speed_kmh:g}")
        try:
            return SpeedRestriction(
                from_m=self.from_m, to_m=self.to_m, speed_ms=self.speed_kmh * KMH
            )
        except ValidationError as error:
            raise ValueError(explain(error)) from None


class _File(Schema):
    restrictions: Rows[_Restriction]


def parse_restriction(text: str) -> SpeedRestriction:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"--restrict {text!r}: give FROM:TO:KMH, in metres, such as 900:1400:40")
    return _restriction(f"--restrict {text}", *parts)


def read_restrictions(path: str) -> list[SpeedRestriction]:
    try:
        source = read_source(path)
        tables = find_tables(split_csv(source.text)) if source.is_text else []
        if tables:
            found = [each for table in tables for each in _rows(path, table)]
        elif source.fields:
            found = [row.message() for row in validate(_File, source.fields).restrictions]
        else:
            found = []
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    if not found:
        raise InputError(
            f"{path}: no restriction found: expected CSV under From (m),To (m),Speed (km/h), or "
            "YAML with a list of restrictions. To lift all limits, give --clear"
        )
    return found


def _rows(path: str, table: Table) -> list[SpeedRestriction]:
    speed = table.has("limit", "speed")
    if not (speed and table.has("from") and table.has("to")):
        table.refuse(table.header, None, "expected the columns From (m), To (m) and Speed (km/h)")
    return [
        _restriction(
            f"{path}: {table.place(row)}",
            track_cells.position(table, row, "from"),
            track_cells.position(table, row, "to"),
            table.value(row, speed, q.SPEED) / KMH,
        )
        for row in table.rows
    ]


def _restriction(place: str, *values: str | float) -> SpeedRestriction:
    try:
        fields = dict(zip(_Restriction.field_names(), values, strict=True))
        return validate(_Restriction, fields).message()
    except FormatError as error:
        raise InputError(f"{place}: {error}") from None
