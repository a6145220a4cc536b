"""An input file: its bytes, and on demand its text and its tree of values."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from railglide.errors import InputWarning
from railglide.examples import PREFIX, example_path
from railglide.formats.characteristics import Series
from railglide.formats.contents import FormatError, LocalZone

MAX_TEXT_BYTES = 16 * 2**20
MAX_FILE_BYTES = 256 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_CODE_PAGES = ("cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253")
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Source:
    """`series` and `train_length` are of the train, for a format whose line depends on them.
    `pick` names one of several trains or load cases in the file."""

    name: str
    data: bytes
    series: Series | None = None
    train_length: float | None = None
    pick: str = ""
    local_zone: LocalZone | None = None

    @property
    def stem(self) -> str:
        """What to call a line or train whose file does not name it."""
        return Path(self.name).stem.encode(errors="replace").decode()

    @cached_property
    def is_text(self) -> bool:
        return _is_text(self.data)

    @cached_property
    def text(self) -> str:
        encoding = _encoding(self.data)
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError as error:
            if error.end == len(self.data):
                raise FormatError("it ends within a character: is it cut off?") from None
            if encoding != "utf-8":
                raise FormatError(f"byte {error.start} is not valid {encoding.upper()}") from None
            text = self._western_text(line=self.data.count(b"\n", 0, error.start) + 1)
        text = text.lstrip("\ufeff").rstrip("\x1a")  # the second is DOS's end of file
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @property
    def xml(self) -> bytes:
        """As UTF-8, since an editor that saves XML anew does not change its declaration."""
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", self.data, re.I)
        if declared:
            return self.data.lstrip()
        return re.sub(r"\A\s*(<\?xml[^>]*\?>)?", "", self.text).encode(errors="replace")

    @cached_property
    def fields(self) -> dict[str, object]:
        """The top level of a JSON or YAML file, with keys in lower case. Empty for other files."""
        from railglide.formats.yaml_json import parse_tree

        tree = parse_tree(self.text) if self.is_text else None
        return tree if isinstance(tree, dict) else {}

    def _western_text(self, line: int) -> str:
        """Single non-UTF-8 bytes are nearly always accents. Runs of them mean another script."""
        text = self.data.decode(errors="surrogateescape")
        runs = re.findall(rb"[\x80-\xff]{4,}", self.data)
        every_other = re.search("([\udc80-\udcff].){4}", text)
        if every_other or any("\ufffd" in run.decode(errors="replace") for run in runs):
            return self._other_script(line)
        self._warn_of_encoding(line, "Windows-1252")
        return text.translate(
            {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}
        )

    def _other_script(self, line: int) -> str:
        from charset_normalizer import from_bytes

        sample = b"\n".join(row for row in self.data.splitlines()[:5000] if not row.isascii())
        # A few names often fit several code pages equally, and then the order here decides.
        fits = [
            (match.chaos, rank, page)
            for rank, page in enumerate(_CODE_PAGES)
            for match in from_bytes(sample, cp_isolation=[page])
            # Half-width kana are what other code pages look like when read as Japanese.
            if not re.search("[\uff61-\uff9f]", str(match))
        ]
        for _, _, page in sorted(fits):
            with contextlib.suppress(UnicodeDecodeError):
                text = self.data.decode(page)
                self._warn_of_encoding(line, page)
                return text
        raise FormatError(f"line {line} is in an unknown encoding: save the file as UTF-8")

    def _warn_of_encoding(self, line: int, encoding: str) -> None:
        self.warn(
            f"line {line} is not UTF-8 and is read as {encoding}; "
            "if names come out wrong, save the file as UTF-8"
        )

    def choose(self, kind: str, names: list[str], place: str) -> str:
        """The one that `pick` names, or else the first, with a warning."""
        listed = ", ".join(name[:30] for name in names[:20]) + " and more" * (len(names) > 20)
        if self.pick:
            wanted = [name for name in names if name.casefold() == self.pick.casefold()]
            if not wanted:
                raise FormatError(f"{place}: there is no {kind} {self.pick[:60]!r}, only {listed}")
            return wanted[0]
        if names[1:]:
            self.warn(
                f"{place}: {kind} {names[0][:30]} is read, of {listed}. "
                "For another, add it to the file's name, "
                f"as in {Path(self.name).name}#{names[1][:30]}"
            )
        return names[0]

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", InputWarning, stacklevel=2)


def read_source(source: str | Path, most_bytes: int | None = None) -> Source:
    name, pick = str(source), ""
    if "#" in name and not os.path.lexists(name):
        name, _, pick = name.rpartition("#")
    is_example = isinstance(source, str) and name.lower().startswith(PREFIX)
    path = example_path(name) if is_example else Path(name)
    try:
        with path.open("rb") as file:
            data = file.read(_HEAD_BYTES)
            limit = most_bytes or (MAX_TEXT_BYTES if _is_text(data) else MAX_FILE_BYTES)
            too_large = path.stat().st_size > limit
            # The size of a pipe is not known in advance.
            while not too_large and (chunk := file.read(max(len(data), 2**20))):
                data += chunk
                too_large = len(data) > limit
    except OSError as error:
        raise FormatError(f"cannot read it: {error.strerror or error}") from None
    if too_large:
        raise FormatError(f"it is larger than the limit of {limit // 2**20} MB")
    if not data.strip():
        raise FormatError("it is empty")
    return Source(name, data, pick=pick)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", data):
        return "utf-16-le"
    if re.match(rb"(\0[^\0]){2}", data):
        return "utf-16-be"
    return "utf-8"


def _is_text(data: bytes) -> bool:
    return not _CONTROL.search(data[:_HEAD_BYTES].decode(_encoding(data), errors="replace"))
