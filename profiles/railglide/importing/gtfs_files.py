"""The tables of a GTFS feed, in a zip or a folder, read row by row within limits."""

from __future__ import annotations

import csv
import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from railglide.errors import InputWarning
from railglide.formats.contents import FormatError

MAX_UNPACKED_BYTES = 20 * 2**30
MAX_PARTS = 1_000
MAX_RATIO = 400  # unpacked to packed; real feeds have under 40
MAX_LINE_BYTES = 2**20

_FORM = "GTFS has the header in the first row, commas between values, and UTF-8"
_CHUNK_BYTES = 2**22
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


class Feed:
    def __init__(self, path: Path) -> None:
        self._path, self._warned = path, False
        if path.is_dir():
            self._parts = {file.name.lower(): str(file) for file in path.glob("*.txt")}
            size = sum(Path(file).stat().st_size for file in self._parts.values())
        else:
            with self._archive() as archive:
                parts = [p for p in archive.infolist() if not p.filename.startswith("__MACOSX")]
            self._parts = {PurePosixPath(p.filename).name.lower(): p.filename for p in parts}
            size = sum(part.file_size for part in parts)
            if len(parts) > MAX_PARTS or size > MAX_RATIO * max(path.stat().st_size, 2**16):
                raise FormatError(
                    f"it has more than {MAX_PARTS:,} parts, or unpacks to more than {MAX_RATIO} "
                    "times its size, which no feed does"
                )
        if size > MAX_UNPACKED_BYTES:
            raise FormatError(f"it holds more than the limit of {MAX_UNPACKED_BYTES >> 30} GB")

    def has(self, table: str) -> bool:
        return f"{table}.txt" in self._parts

    def rows(
        self, table: str, columns: Sequence[str], having: str = "", needed: bool = True
    ) -> Iterator[dict[str, str]]:
        """`columns` must be there. With `having`, rows that lack that text may be passed over."""
        name = f"{table}.txt"
        if name not in self._parts:
            if needed:
                raise FormatError(f"it has no {name}, which a GTFS feed needs")
            return
        # In the file, a quotation mark within a value is doubled.
        lines = self._lines(name, having.split('"')[0].encode(errors="replace"))
        try:
            reader = csv.reader(lines, skipinitialspace=True)
            header = [title.strip('\ufeff "').lower() for title in next(reader, [])]
            if missing := [column for column in columns if column not in header and header]:
                raise FormatError(f"{name}: the column {missing[0]} is missing: {_FORM}")
            blank = dict.fromkeys(header, "")
            for row in filter(None, reader):
                yield blank | dict(zip(header, map(str.strip, row), strict=False))
        except csv.Error as error:
            raise FormatError(f"{name}: it is not valid CSV: {error}") from None

    def _lines(self, name: str, having: bytes) -> Iterator[str]:
        """The header, and the rest. Searching whole chunks is far quicker than parsing each row."""
        rest, first = b"", True
        with self._opened(name) as file:
            while chunk := file.read(_CHUNK_BYTES):
                whole, _, rest = (rest + chunk).replace(b"\r", b"\n").rpartition(b"\n")
                if len(rest) > MAX_LINE_BYTES:
                    raise FormatError(f"{name}: a row is longer than the limit of 1 MB")
                if first and whole:
                    header, _, whole = whole.lstrip(b"\n").partition(b"\n")
                    first = False
                    yield self._text(header)
                if having in whole:
                    yield from (self._text(line) for line in io.BytesIO(whole) if having in line)
        yield self._text(rest)

    @contextmanager
    def _opened(self, name: str) -> Iterator[IO[bytes]]:
        if self._path.is_dir():
            with Path(self._parts[name]).open("rb") as file:
                yield file
        else:
            with self._archive() as archive, archive.open(self._parts[name]) as part:
                yield part

    @contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self._path) as archive:
                yield archive
        except (*_ZIP_ERRORS, ValueError, OSError) as error:
            raise FormatError(f"the zip is damaged, cut off or locked ({error!s:.80})") from None

    def _text(self, line: bytes) -> str:
        """GTFS asks for UTF-8, but a feed that was saved by hand may be in Windows-1252."""
        try:
            return line.decode()
        except UnicodeDecodeError:
            if not self._warned:
                self._warned = True
                warnings.warn(
                    f"{self._path}: it is not UTF-8 and is read as Windows-1252; if names come "
                    "out wrong, save its files as UTF-8",
                    InputWarning,
                    stacklevel=2,
                )
            return line.decode("cp1252", errors="replace")
