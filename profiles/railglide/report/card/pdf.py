"""A driving card set on A4 pages. Lengths are millimetres from the top left margin."""

from __future__ import annotations

import io
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railglide.errors import InputError
from railglide.report.card.content import Block, Card
from railglide.report.card.sketch import DASH_MM, LABEL_MM, PAGE_WIDTH_MM, Sketch, sketch_of
from railglide.report.card.wrapping import wrapped
from railglide.report.plot_style import fonts_for, plot_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_A4, _MARGIN, _FOOT = (210.0, 297.0), 12.0, 268.0
_POINT = 25.4 / 72
_ROW = 4.8
_FURTHER_LINE = 3.6  # of an instruction that is too long for one
_DIGIT, _LETTER, _GUTTER = 1.95, 1.7, 3.0  # mean widths in the table, and the gap between columns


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
    """`path` is only named in a warning or an error."""
    from matplotlib.backends.backend_pdf import PdfPages

    words = "".join(card.wording.phrases.values())
    if missing := fonts_for(words)[1]:
        raise InputError(
            f"{path}: no installed font has the card's letters, such as {missing[-3:]}: install "
            "Noto Sans CJK (fonts-noto-cjk on Debian and Ubuntu), or write the card as .html"
        )
    text, data = words + card.title + "".join(block.heading for block in card.blocks), io.BytesIO()
    with plot_style(path, text, "write the card as .html"), PdfPages(data) as pdf:
        for number, page in enumerate(_pages(card), 1):
            page.write(0, _FOOT + 6, card.warning, 8)
            page.write(PAGE_WIDTH_MM, _FOOT + 6, str(number), 8, ha="right")
            pdf.savefig(page.figure)
    return data.getvalue()


def _pages(card: Card) -> Iterator[_Page]:
    from matplotlib.figure import Figure

    def blank() -> _Page:
        return _Page(Figure(figsize=(_A4[0] / 25.4, _A4[1] / 25.4)))

    page, y = blank(), 0.0
    opening = (
        (card.title, 13),
        (card.figures, 8),
        (card.warning, 11),
        (card.guide, 8),
        (card.key, 8),
    )
    for text, size in opening:
        for line in _wrapped(text, size):
            y += 1.3 * size * _POINT
            page.write(0, y, line, size, weight="bold" if size > 8 else "normal")
        y += 1.5
    for block in card.blocks:
        sketch, heading = sketch_of(block), _wrapped(f"{block.heading}: {block.figures}", 9)
        width = PAGE_WIDTH_MM - sketch.width - 1 if sketch.beside else PAGE_WIDTH_MM
        head = 4 + _ROW * len(heading)
        table = sum(_height(lines) for lines in _instructions(block, width))
        body = max(table, sketch.height) if sketch.beside else table + sketch.height
        if y + head + body > _FOOT:
            yield page
            page, y = blank(), 0.0
        page.draw([0, PAGE_WIDTH_MM], [y + 2, y + 2], 0.5)
        for k, line in enumerate(heading, 1):
            page.write(0, y + 2 + k * _ROW, line, 9, weight="bold")
        y += head
        _sketch(page, sketch, PAGE_WIDTH_MM - sketch.width, y)
        _table(page, block, y if sketch.beside else y + sketch.height, width)
        y += body
    yield page


def _wrapped(text: str, size: float) -> list[str]:
    """Wrap by a generous mean letter width. Larger text is bold."""
    return wrapped(text, int(PAGE_WIDTH_MM / (size * _POINT * (0.68 if size > 8 else 0.55))))


def _sketch(page: _Page, sketch: Sketch, left: float, top: float) -> None:
    for stroke in sketch.strokes:
        page.draw(left + stroke.x, top + stroke.y, stroke.width, stroke.dashed)
    for x, y, text, anchor in sketch.labels:
        side = "right" if anchor == "end" else "center"
        page.write(left + x, top + y, text, 0.9 * LABEL_MM / _POINT, ha=side)


def _edges(block: Block) -> list[float]:
    """The right edge of each column of numbers."""
    return [*accumulate(_GUTTER + _DIGIT * letters for letters in block.widths()[:-1])]


def _instructions(block: Block, width: float) -> list[list[str]]:
    """The last column, in lines, from its heading on."""
    letters = int((width - _edges(block)[-1] - _GUTTER) / _LETTER)
    return [wrapped(row[-1], letters) for row in (block.columns, *block.rows)]


def _height(lines: list[str]) -> float:
    return _ROW + _FURTHER_LINE * (len(lines) - 1)


def _table(page: _Page, block: Block, y: float, width: float) -> None:
    edges = _edges(block)
    for row, lines in zip((block.columns, *block.rows), _instructions(block, width), strict=True):
        size = 7 if row is block.columns else 8.5
        base, weight = y + _ROW - 1.3, "bold" if block.is_coast(row) else "normal"
        for x, cell in zip(edges, row, strict=False):
            page.write(x, base, cell, size, ha="right", weight=weight)
        for k, line in enumerate(lines):
            page.write(edges[-1] + _GUTTER, base + k * _FURTHER_LINE, line, size, weight=weight)
        y += _height(lines)
        page.draw([0, width], [y, y], 0.08)
