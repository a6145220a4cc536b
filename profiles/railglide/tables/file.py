"""The tables file: one MessagePack map with a format version and a checksum.

docs/reference/outputs.md describes it.
"""

from __future__ import annotations

import hashlib
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
from pydantic import TypeAdapter

from railglide.errors import InputError
from railglide.files import write_atomically
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.physics.course import Course
from railglide.physics.grid import Grid
from railglide.tables.margins import Margins, planning_dynamics
from railglide.tables.table import LegTable, Tables
from railglide.units import Floats

FORMAT = "railglide-tables"
FORMAT_VERSION = 4
MAX_BYTES = 256 * 2**20

# Earlier formats have fewer fields of the train and the margins. Those missing take their defaults.
_READ_VERSIONS = (1, 2, 3, 4)
_FULL_SCALE = 65535  # curves are stored as 16-bit shares of the way from floor to ceiling
_Described = tuple[Line, Train, Margins]


@cache
def _adapter() -> TypeAdapter[_Described]:
    return TypeAdapter(_Described)


def write_tables(tables: Tables, path: str | PathLike[str]) -> None:
    """Write the file that `railglide serve` takes, atomically."""
    line, train, margins = _adapter().dump_python((tables.line, tables.train, tables.margins))
    legs = [_pack_leg(leg) for leg in tables.legs]
    body = msgpack.packb({"line": line, "train": train, "margins": margins, "legs": legs})
    header = {"format": FORMAT, "version": FORMAT_VERSION}
    data = msgpack.packb({**header, "sha256": _checksum(FORMAT_VERSION, body), "body": body})
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: the tables would be over the limit of {MAX_BYTES >> 20} MB")
    write_atomically(Path(path), data)


def read_tables(path: str | PathLike[str]) -> Tables:
    """The tables in a file of any released version. Raises `InputError` if it is damaged."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_BYTES >> 20} MB")
    return decode_tables(data, str(path))


def looks_like_tables(data: bytes) -> bool:
    """Either of two markers is enough, so that a damaged tables file is still recognised."""
    head = data[:64]
    return b"\xb0" + FORMAT.encode() in head or b"\xa6sha256\xc4\x20" in head


def decode_tables(data: bytes, name: str) -> Tables:
    if not looks_like_tables(data):
        raise InputError(f"{name}: is not a tables file: make one with `railglide precompute`")
    damaged = f"{name}: the tables file is damaged ({{}}): copy or precompute it again"
    try:
        outer = msgpack.unpackb(data, max_array_len=16, max_map_len=16)
        version, body = outer["version"], outer["body"]
        sound = outer["format"] == FORMAT and outer["sha256"] == _checksum(version, body)
    except (ValueError, KeyError, TypeError, msgpack.UnpackException):
        raise InputError(damaged.format("it is cut off, or its header is broken")) from None
    if not sound:
        raise InputError(damaged.format("its checksum does not match"))
    if version not in _READ_VERSIONS:
        raise InputError(
            f"{name}: version: the tables are in format {version!r}, and this Railglide reads up "
            f"to {FORMAT_VERSION}: upgrade it, or precompute them again"
        )
    try:
        parts = msgpack.unpackb(body)
        line, train, margins = _adapter().validate_python(
            (parts["line"], parts["train"], parts["margins"])
        )
        legs = tuple(_unpack_leg(leg, train, margins) for leg in parts["legs"])
        if len(legs) != len(line.stops) - 1:
            raise ValueError
    except (ValueError, KeyError, TypeError, ArithmeticError, msgpack.UnpackException):
        raise InputError(damaged.format("its parts do not fit together")) from None
    return Tables(line, train, margins, legs)


def version_of(data: bytes) -> int:
    """The format of a file that `decode_tables` has accepted."""
    return int(msgpack.unpackb(data)["version"])


def _checksum(version: object, body: bytes) -> bytes:
    return hashlib.sha256(f"{version}\n".encode() + body).digest()


def _pack_leg(leg: LegTable) -> dict[str, bytes]:
    course = leg.course
    arrays = {**course.grid._asdict(), "floor": course.floor, "ceiling": course.ceiling}
    arrays["permitted"] = course.permitted
    span = np.maximum(course.ceiling - course.floor, 1e-300)[:, None]
    shares = np.clip((leg.curve_family - course.floor[:, None]) / span, 0, 1)
    packed = {name: array.astype("<f8").tobytes() for name, array in arrays.items()}
    return {**packed, "curves": np.rint(shares * _FULL_SCALE).astype("<u2").tobytes()}


def _unpack_leg(packed: dict[str, Any], train: Train, margins: Margins) -> LegTable:
    """Kernels do not check their indices, so every length is checked here."""
    nodes = len(packed["position"]) // 8

    def array(name: str, length: int) -> Floats:
        values = np.frombuffer(packed[name], "<f8").astype(float)
        if len(values) != length or not np.isfinite(values).all():
            raise ValueError
        return values

    position, floor, ceiling = (array(name, nodes) for name in ("position", "floor", "ceiling"))
    limit, resistance, tilt, drag_factor, live = (
        array(name, nodes - 1) for name in Grid._fields[1:]
    )
    shares = np.frombuffer(packed["curves"], "<u2").reshape(-1, nodes, 3) / _FULL_SCALE
    if nodes < 2 or len(shares) < 2 or (np.diff(position) <= 0).any():
        raise ValueError
    curve_family = floor[:, None] * (1 - shares) + ceiling[:, None] * shares
    grid = Grid(position, limit, resistance, tilt, drag_factor, live > 0)
    permitted = array("permitted", nodes) if packed.get("permitted") else np.empty(0)
    dynamics = planning_dynamics(train, margins, grid)
    return LegTable(Course(dynamics, grid, floor, ceiling, permitted), curve_family)
