"""The visible sheets of an xlsx workbook, within limits."""

from __future__ import annotations

import datetime as dt
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from contextlib import closing
from typing import Any

from railglide.formats.contents import FormatError
from railglide.formats.sheets import cells
from railglide.formats.sheets.cells import MAX_CELLS, MAX_ROWS, TOO_LARGE, Sheet, tidy
from railglide.formats.xml_stream import check_depth

MAX_PACKED_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 64 * 2**20
MAX_PARTS = 2_000

SAVE_AS = "save it as .xlsx or CSV"
_MOST_EMPTY_ROWS = 8 * 2**20  # a stray format in a sheet's last row leaves 2**20 of them
_MOST_TAGS = 6 * MAX_CELLS
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell [^>]*ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_CELL = re.compile(rb"<(?:\w+:)?c[ >/]")


def read_workbook(data: bytes) -> list[Sheet]:
    try:
        has_formulas = _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            return _sheets(data, has_formulas=has_formulas)
    except FormatError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise FormatError(
            f"the workbook is damaged or cut off ({tidy(str(error))[:80]!r}): {SAVE_AS} again"
        ) from None


def _check_archive(data: bytes) -> bool:
    """Refuse an archive that is too large or is no workbook. Returns whether it has formulas."""
    if len(data) > MAX_PACKED_BYTES:
        raise FormatError(f"it is larger than the limit of {MAX_PACKED_BYTES // 2**20} MB")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts, names = archive.infolist(), archive.namelist()
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise FormatError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB "
                f"or {MAX_PARTS:,} parts"
            )
        if "content.xml" in names or "xl/workbook.bin" in names:
            raise FormatError(f"it is an .ods or .xlsb file: {SAVE_AS}")
        if not any(name.startswith("xl/") for name in names):
            raise FormatError(f"it is a zip archive, but no workbook: unpack it, or {SAVE_AS}")
        has_formulas, cell_count, element_count = False, 0, 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise FormatError(f"it is not packed as a workbook is: {SAVE_AS} again")
            with archive.open(part) as file:
                # Bounded, as the stated size may be false. UTF-16 less its zero bytes is ASCII.
                content = file.read(part.file_size + 1).replace(b"\0", b"")
            is_picture = "/media/" in part.filename
            if b"<!ENTITY" in content or (b"<!DOCTYPE" in content and not is_picture):
                raise FormatError(f"it declares XML entities, which are refused: {SAVE_AS} again")
            if is_picture or not content.lstrip(b"\xef\xbb\xbf\xfe\xff \r\n").startswith(b"<"):
                continue
            cell_count, element_count = (
                cell_count + len(_CELL.findall(content)),
                element_count + content.count(b"<"),
            )
            if cell_count > MAX_CELLS or element_count > _MOST_TAGS:
                raise FormatError(TOO_LARGE)
            check_depth(content)
            has_formulas = has_formulas or bool(_FORMULA.search(content))
    return has_formulas


def _sheets(data: bytes, *, has_formulas: bool) -> list[Sheet]:
    import openpyxl

    def opened(*, values: bool) -> Any:
        file = io.BytesIO(data)
        return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

    sheets, cells_read, rows_read, gaps = [], 0, 0, 0
    with closing(opened(values=True)) as book, closing(opened(values=False)) as written:
        for page, twin in zip(book.worksheets, written.worksheets, strict=True):
            if page.sheet_state != "visible":
                continue
            # The size that a sheet claims is often wrong, either way.
            page.reset_dimensions()
            twin.reset_dimensions()
            formulas = twin.iter_rows() if has_formulas else iter(())
            rows = []
            for number, row in enumerate(page.iter_rows(), 1):
                written_row = next(formulas, row)
                cells_read, rows_read = cells_read + len(row), rows_read + bool(row)
                gaps += not row
                if rows_read > MAX_ROWS or cells_read > MAX_CELLS or gaps > _MOST_EMPTY_ROWS:
                    raise FormatError(f"sheet {page.title!r}: {TOO_LARGE}")
                if row and any(texts := tuple(map(_text, row, written_row))):
                    rows.append(cells.Row(number, texts))
            with page._get_source() as part:  # openpyxl gives no merged cells when it streams
                merged = _MERGE.findall(part.read().replace(b"\0", b""))
            sheets.append(Sheet(tidy(page.title), _unmerged(rows, merged)))
    return sheets


def _unmerged(rows: list[cells.Row], ranges: list[bytes]) -> list[cells.Row]:
    """A cell that is merged over several rows holds for each, and a number for each column too."""
    from openpyxl.utils import range_boundaries

    numbers, filled = [row.number for row in rows], 0
    for left, top, right, bottom in (range_boundaries(each.decode()) for each in ranges):
        first, last = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if first == last or numbers[first] != top or not (value := rows[first].at(left - 1)):
            continue
        right = right if isinstance(value, cells.Exact) else left
        if (filled := filled + (last - first) * right) > MAX_CELLS:
            raise FormatError(TOO_LARGE)
        for index in range(first, last):
            texts = [*rows[index].cells, *[""] * (right - len(rows[index].cells))]
            texts[left - 1 : right] = [value] * (right - left + 1)
            rows[index] = rows[index]._replace(cells=tuple(texts))
    return rows


def _text(cell: Any, as_written: Any) -> str:
    value = cell.value
    if value is None:
        # A formula whose value is empty text is stored with the type "str".
        missing = as_written.data_type == "f" and cell.data_type != "str"
        return cells.Uncalculated("=") if missing else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        style = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        if re.search(r'[0#]["\\]?\+"?000', cell.number_format or "") and value >= 0:
            return f"{value // 1000:.0f}+{value % 1000:010.6f}"
        return cells.Exact(f"{value * 100:.15g} %" if "%" in style else f"{value:.15g}")
    if isinstance(value, dt.datetime) and value.year == 1900:  # a time of 24:00 or more
        value -= dt.datetime(1899, 12, 31)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
        # Excel shows a typed 25:30 as 25:30:00.
        with_seconds = seconds or (minutes < 24 * 60 and "s" in cell.number_format)
        return f"{clock}:{seconds:06.3f}" if with_seconds else cells.HoursMinutes(f"{clock}:00")
    if isinstance(value, dt.time) and not value.second and "s" not in cell.number_format.lower():
        return cells.HoursMinutes(value.isoformat())
    return value.isoformat() if isinstance(value, dt.date | dt.time) else tidy(str(value))
