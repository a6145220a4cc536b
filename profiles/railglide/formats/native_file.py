"""Railglide's own format, in YAML or JSON: any of a line, a train, a timetable, trips and a
supply."""

from __future__ import annotations

from pathlib import Path

from railglide.formats.contents import Calendar, Contents, FormatError
from railglide.formats.native import VERSION
from railglide.formats.native.line import LINE_ORIGINS, LineFields
from railglide.formats.native.supply import SupplyFields
from railglide.formats.native.timetable import TimetableFields, Zone, build_trips
from railglide.formats.native.train import TrainFields
from railglide.formats.schema import Rows, Schema, WholeNumber, closest, shown, validate
from railglide.formats.source import Source, read_source
from railglide.formats.trips import with_trip


class _File(Schema):
    railglide: WholeNumber
    line: LineFields | None = None
    train: TrainFields | None = None
    timetable: TimetableFields | None = None
    zone: Zone | None = None
    trips: Rows[TimetableFields] | None = None
    supply: SupplyFields | None = None


def read(source: Source) -> Contents | None:
    fields = source.fields
    if fields.keys().isdisjoint(set(_File.field_names()) - {"zone"}):
        return None
    version = fields.get("railglide")
    if version is None:
        if "metadata" in fields and not closest("railglide", fields):
            return None
        raise FormatError(f"the format's version is missing: begin with 'railglide: {VERSION}'")
    if str(version).strip() not in (f"{VERSION}", f"{VERSION}.0"):
        raise FormatError(
            f"railglide: this Railglide reads version {VERSION} of the format, not {shown(version)}"
        )
    try:
        file = validate(_File, _trips_on_top(with_curve_files(source)))
    except FormatError as error:
        # A truncated YAML file is often still valid, and shows only as a missing field.
        if str(error).endswith("missing") and not source.text.endswith(("\n", "}")):
            raise FormatError(f"{error}. Is the file cut off?") from None
        raise
    if not (file.line or file.train or file.timetable or file.trips or file.supply):
        raise FormatError("it holds no line, train or timetable: is it cut off?")
    trips = build_trips(file.trips or [], file.zone)
    timetable = file.timetable.build(source.stem, file.zone) if file.timetable else None
    zones = {each.zone for each in (*trips, timetable) if each}
    if len(zones) > 1 and (local := next((t for t in trips if t.zone is None), None)):
        source.warn(f"trip {shown(local.name)} has no zone as others do, so its times are local")
    for doubt in file.supply.doubts() if file.supply else ():
        source.warn(doubt)
    contents = Contents(
        f"Railglide, version {VERSION}",
        line=file.line.build(source.stem) if file.line else None,
        train=file.train.build(source.stem) if file.train else None,
        timetable=timetable or (trips[0] if len(trips) == 1 else None),
        trips=trips,
        calendar=Calendar(zone=zones.pop() if len(zones) == 1 else file.zone),
        supply=file.supply.build() if file.supply else None,
        origins=LINE_ORIGINS
        | (file.supply.origins() if file.supply else {})
        | (file.train.origins() if file.train else {}),
    )
    return with_trip(contents, source.pick) if trips and source.pick else contents


def _trips_on_top(fields: dict[str, object]) -> dict[str, object]:
    """A `timetable` block with no calls may hold the file's `trips` and their `zone`."""
    block = fields.get("timetable")
    if not isinstance(block, dict) or not ("trips" in block or "trips" in fields):
        return fields
    if "calls" in block:
        if "trips" in block:
            raise FormatError("timetable: give calls or trips, not both")
        return fields
    for name in block:
        if name not in ("name", "zone", "trips"):
            raise FormatError(f"timetable: {shown(name)} cannot stand beside trips")
        if name in fields and fields[name] != block[name]:
            raise FormatError(f"timetable.{name}: it is given at the top of the file too")
    lifted = {name: value for name, value in block.items() if name != "name"}
    return fields | lifted | {"timetable": None}


def with_curve_files(source: Source) -> dict[str, object]:
    """The file's fields, with each `curve: FILE` replaced by the points in that file."""
    train = source.fields.get("train")
    if not isinstance(train, dict):
        return source.fields
    train = dict(train)
    for block in ("traction", "regen_brake", "friction_brake"):
        force = train.get(block)
        if isinstance(force, dict) and isinstance(name := force.get("curve"), str):
            train[block] = force | {"curve": _points(Path(source.name).parent, name, block)}
    return source.fields | {"train": train}


def _points(folder: Path, name: str, block: str) -> list[dict[str, float]]:
    from railglide.formats.sheets import read_force_curve

    path = folder / name.replace("\\", "/")
    try:
        if len(name) > 255 or not name.isprintable() or not path.is_file():
            raise FormatError("expected a list of points, or the name of a file that exists")
        return read_force_curve(read_source(path), block)
    except (FormatError, OSError) as error:
        raise FormatError(f"train.{block}.curve: {name[:255]!r}: {error}") from None
