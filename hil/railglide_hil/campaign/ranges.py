"""The file of ranges and limits for a campaign on a user's own line. Its units are the file's."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from pydantic import Field, PlainValidator

from railglide.errors import InputError
from railglide.formats.contents import FormatError
from railglide.formats.schema import Flag, Name, Number, Rows, Schema, shown, to_number, validate
from railglide.formats.source import read_source
from railglide_hil.campaign.families import Range

VERSION = 1
MAX_ROWS = 1000
_MARK = "railglide_campaign"


def _bounded(value: object, low: float, high: float) -> float:
    if not low <= (number := to_number(value)) <= high:
        raise ValueError(f"must be from {low:.10g} to {high:.10g}, not {number:.10g}")
    return number


def _number(low: float, high: float) -> PlainValidator:
    return PlainValidator(lambda value: _bounded(value, low, high))


def _range(low: float, high: float) -> PlainValidator:
    def check(value: object) -> Range:
        ends = value if isinstance(value, list) else [value, value]
        if len(ends) != 2:
            raise ValueError("give one number, or two as [least, most], with decimal points")
        least, most = (_bounded(end, low, high) for end in ends)
        if least > most:
            raise ValueError(f"give the lesser number first: [{most:g}, {least:g}]")
        return least, most

    return PlainValidator(check)


_Change = Annotated[Range, _range(-90, 200)]
_Delay = Annotated[Range, _range(0, 10)]
_Load = Annotated[Range, _range(0, 50_000)]
_Overrun = Annotated[Range, _range(0, 3600)]
_Share = Annotated[float, _number(0, 100)]
_Limit = Annotated[float, _number(0, 3600)]


class ActualRanges(Schema):
    """None stands for a default that depends on the train."""

    mass_pct: _Change | None = None
    resistance_pct: _Change | None = None
    traction_pct: _Change | None = None
    brakes_pct: _Change | None = None
    dead_time_s: _Delay | None = None
    lag_s: _Delay | None = None
    blend_pct: Annotated[Range, _range(-50, 50)] | None = None
    notches_pct: Annotated[Range, _range(-50, 50)] | None = None
    bite_pct: Annotated[Range, _range(0, 100)] | None = None


class SensorRanges(Schema):
    odometer: Flag = True
    wheel_error_pct: Annotated[Range, _range(-10, 10)] | None = None
    balise_spacing_m: Annotated[float, _number(10, 1e7)] | None = None
    balises_before_stops_m: Rows[Annotated[float, _number(0, 10_000)]] | None = None


class StopRanges(Schema):
    """For the legs that leave this stop, either way."""

    name: Name
    load_t: _Load | None = None
    dwell_overrun_s: _Overrun | None = None
    overrun_stops_pct: _Share | None = None


class Limits(Schema):
    stop_error_m: _Limit | None = None
    arrival_error_s: _Limit | None = None
    jerk_ms3: _Limit | None = None
    second_starts: _Limit | None = None
    notch_changes_per_min: _Limit | None = None
    energy_excess_pct: _Limit | None = None
    stops_within_pct: Annotated[float, _number(1, 99.999_999)] | None = None
    confidence_pct: Annotated[float, _number(50, 99.999)] = 95.0


class Ranges(Schema):
    railglide_campaign: Number = VERSION
    actual: ActualRanges = ActualRanges()
    sensors: SensorRanges = SensorRanges()
    supplement_pct: Annotated[Range, _range(0, 1000)] | None = None
    event_runs_pct: _Share = 40.0
    load_t: _Load | None = None
    dwell_overrun_s: _Overrun = (0.0, 20.0)
    overrun_stops_pct: _Share = 20.0
    stops: Rows[StopRanges] = Field(default_factory=list)
    limits: Limits = Limits()


def load_ranges(path: Path) -> Ranges:
    try:
        fields = read_source(path).fields
        if _MARK not in fields:
            raise FormatError(f"not a campaign's ranges: they begin with '{_MARK}: {VERSION}'")
        if str(fields[_MARK]).strip() not in (f"{VERSION}", f"{VERSION}.0"):
            raise FormatError(
                f"{_MARK}: this Railglide reads version {VERSION}, not {shown(fields[_MARK])}"
            )
        ranges = validate(Ranges, fields)
        sensors = ranges.sensors
        if max(len(ranges.stops), len(sensors.balises_before_stops_m or ())) > MAX_ROWS:
            raise FormatError(f"a list has at most {MAX_ROWS} rows")
        if not sensors.odometer and (unused := sensors.model_fields_set - {"odometer"}):
            raise FormatError(f"sensors.{min(unused)}: it needs an odometer")
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    return ranges
