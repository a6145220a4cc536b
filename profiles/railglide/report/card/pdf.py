"""A driving card set on A4 pages. Lengths are millimetres from the top left margin."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from unicodedata import east_asian_width

from railglide.report.card.content import WARNING, Card
from railglide.report.card.sketch import DASH_MM, LABEL_MM, PAGE_WIDTH_MM, Sketch, sketch_of
from railglide.report.plot_style import plot_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_A4, _MARGIN, _FOOT = (210.0, 297.0), 12.0, 268.0
_POINT = 25.4 / 72
_ROW = 4.8
_COLUMN_EDGES = (5.0, 22.0, 38.0, 51.0, 60.0, 63.0)  # right edges of numbers, left edge of text


class _Page:
    def __init__(self, figure: Figure) -> None:
        from matplotlib.transforms import Affine2D

        self.figure = figure
        inches = Affine2D().scale(1, -1).translate(_MARGIN, _A4[1] - _MARGIN).scale(1 / 25.4)
        self.to_paper = inches + figure.dpi_scale_trans

    def write(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        self.figure.text(x, y, text, size=size, transform=self.to_paper, **style)

    def draw(self, x: Any, y: Any, width: float, dashed: bool = False) -> None:
        from matplotlib.lines import Line2D

        line = Line2D(x, y, color="black", linewidth=width / _POINT, transform=self.to_paper)
        if dashed:
            line.set_dashes([length / width for length in DASH_MM])
        self.figure.add_artist(line)


def card_pdf(card: Card, path: str | Path) -> bytes:
    """`path` is only named in a warning."""
    from matplotlib.backends.backend_pdf import PdfPages

    text, data = card.title + "".join(block.heading for block in card.blocks), io.BytesIO()
    with plot_style(path, text, "write the card as .html"), PdfPages(data) as pdf:
        for number, page in enumerate(_pages(card), 1):
            page.write(0, _FOOT + 6, WARNING, 8)
            page.write(PAGE_WIDTH_MM, _FOOT + 6, str(number), 8, ha="right")
            pdf.savefig(page.figure)
    return data.getvalue()


def _pages(card: Card) -> Iterator[_Page]:
    from matplotlib.figure import Figure

    def blank() -> _Page:
        return _Page(Figure(figsize=(_A4[0] / 25.4, _A4[1] / 25.4)))

    page, y = blank(), 0.0
    opening = (card.title, 13), (card.figures, 8), (WARNING, 11), (card.guide, 8), (card.key, 8)
    for text, size in opening:
        for line in _wrapped(text, size):
            y += 1.3 * size * _POINT
            page.write(0, y, line, size, weight="bold" if size > 8 else "normal")
        y += 1.5
    for block in card.blocks:
        sketch, heading = sketch_of(block), _wrapped(f"{block.heading}: {block.figures}", 9)
        head, table = 4 + _ROW * len(heading), _ROW * (len(block.rows) + 1)
        body = max(table, sketch.height) if sketch.beside else table + sketch.height
        if y + head + body > _FOOT:
            yield page
            page, y = blank(), 0.0
        page.draw([0, PAGE_WIDTH_MM], [y + 2, y + 2], 0.5)
        for k, line in enumerate(heading, 1):
            page.write(0, y + 2 + k * _ROW, line, 9, weight="bold")
        y += head
        _sketch(page, sketch, PAGE_WIDTH_MM - sketch.width, y)
        rows = [card.columns, *block.rows]
        if sketch.beside:
            _table(page, rows, y, PAGE_WIDTH_MM - sketch.width - 1)
        else:
            _table(page, rows, y + sketch.height, PAGE_WIDTH_MM)
        y += body
    yield page


def _wrapped(text: str, size: float) -> list[str]:
    """Wrap by a generous mean character width, or by the full width for East Asian text."""
    letter = size * _POINT * (0.68 if size > 8 else 0.55)
    wide = any(east_asian_width(c) in "WF" for c in text)
    return textwrap.wrap(text, int(PAGE_WIDTH_MM / (size * _POINT if wide else letter)))


def _sketch(page: _Page, sketch: Sketch, left: float, top: float) -> None:
    for stroke in sketch.strokes:
        page.draw(left + stroke.x, top + stroke.y, stroke.width, stroke.dashed)
    for x, y, text, anchor in sketch.labels:
        side = "right" if anchor == "end" else "center"
        page.write(left + x, top + y, text, 0.9 * LABEL_MM / _POINT, ha=side)


def _table(page: _Page, rows: list[tuple[str, ...]], top: float, width: float) -> None:
    for k, row in enumerate(rows, 1):
        y, weight = top + k * _ROW, "bold" if row[-1] == "Coast" else "normal"
        for x, cell in zip(_COLUMN_EDGES, row, strict=True):
            side = "left" if x == _COLUMN_EDGES[-1] else "right"
            page.write(x, y - 1.3, cell, 7 if k == 1 else 8.5, ha=side, weight=weight)
        page.draw([0, width], [y, y], 0.08)
