"""Railglide's own format, in YAML or JSON: any of a line, a train and a timetable."""

from __future__ import annotations

from pathlib import Path

from railglide.formats.contents import Contents, FormatError
from railglide.formats.native import VERSION
from railglide.formats.native.line import LINE_ORIGINS, LineFields
from railglide.formats.native.timetable import TimetableFields
from railglide.formats.native.train import TrainFields
from railglide.formats.schema import Schema, WholeNumber, closest, shown, validate
from railglide.formats.source import Source, read_source


class _File(Schema):
    railglide: WholeNumber
    line: LineFields | None = None
    train: TrainFields | None = None
    timetable: TimetableFields | None = None


def read(source: Source) -> Contents | None:
    fields = source.fields
    if fields.keys().isdisjoint(_File.field_names()):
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
        file = validate(_File, with_curve_files(source))
    except FormatError as error:
        # A truncated YAML file is often still valid, and shows only as a missing field.
        if str(error).endswith("missing") and not source.text.endswith(("\n", "}")):
            raise FormatError(f"{error}. Is the file cut off?") from None
        raise
    if not (file.line or file.train or file.timetable):
        raise FormatError("it holds no line, train or timetable: is it cut off?")
    return Contents(
        f"Railglide, version {VERSION}",
        line=file.line.build(source.stem) if file.line else None,
        train=file.train.build(source.stem) if file.train else None,
        timetable=file.timetable.build(source.stem) if file.timetable else None,
        origins=LINE_ORIGINS | (file.train.origins() if file.train else {}),
    )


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
