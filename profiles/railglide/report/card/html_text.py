"""A driving card as a file: a page of HTML, plain text or a PDF."""

from __future__ import annotations

import json
import warnings
from html import escape
from pathlib import Path

from rich.cells import cell_len

from railglide.errors import InputWarning
from railglide.files import write_atomically
from railglide.model.profile import Profile
from railglide.report.card.content import Block, Card, card_of
from railglide.report.card.pdf import card_pdf
from railglide.report.card.sketch import DASH_MM, LABEL_MM, PAGE_WIDTH_MM, Sketch, sketch_of
from railglide.report.card.wording import wording_in
from railglide.report.card.wrapping import wrapped

_TEXT_WIDTH = 80
_STYLE = f"""
@page {{ size: A4; margin: 12mm 12mm 14mm;
  @bottom-right {{ content: counter(page) " / " counter(pages); font: 8pt sans-serif }} }}
body {{ font: 10pt/1.25 Arial, Helvetica, sans-serif; color: #000; background: #fff;
  max-width: {PAGE_WIDTH_MM:g}mm; margin: 0 auto; overflow-wrap: anywhere }}
@media screen {{ body {{ padding: 8mm }} }}
h1 {{ font-size: 14pt; margin: 0 }}
h2 {{ font-size: 11pt; margin: 0 }}
p {{ font-size: 9pt; margin: 1.5mm 0 }}
.warning {{ font-size: 11pt; font-weight: bold; border: .5mm solid; padding: 1.5mm }}
section {{ break-inside: avoid; border-top: .5mm solid; margin-top: 3mm; padding-top: 1mm }}
section header {{ display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 4mm;
  margin-bottom: 1mm }}
.beside {{ display: flex; flex-direction: row-reverse; align-items: start; gap: 2mm }}
svg {{ display: block; flex: none; max-width: 100% }}
polyline {{ fill: none; stroke: #000; stroke-linejoin: round }}
table {{ border-collapse: collapse; width: 100% }}
th {{ font-size: 8pt; font-weight: normal }}
th, td {{ text-align: right; white-space: nowrap; width: 1%; padding: .4mm 1.5mm;
  border-bottom: .1mm solid #888 }}
tr > :last-child {{ text-align: left; white-space: normal; width: auto; padding-left: 3mm }}
.coast {{ font-weight: bold }}
"""


def write_card(
    path: str | Path,
    profile: Profile,
    title: str,
    *,
    brake_share: float = 1.0,
    mph: bool = False,
    language: str = "en",
) -> None:
    """The extension of `path` chooses the format."""
    card = card_of(profile, title, brake_share, wording_in(language, mph=mph))
    extension = Path(path).suffix.lower()
    if extension == ".pdf":
        write_atomically(path, card_pdf(card, path))
        return
    write_atomically(path, (_text(card) if extension == ".txt" else _html(card)).encode())
    if extension not in (".txt", ".html", ".htm"):
        warnings.warn(
            f"{path}: the card is written as HTML; end its name in .html, .pdf or .txt to choose",
            InputWarning,
            stacklevel=2,
        )


def _text(card: Card) -> str:
    paragraphs = [
        "\n".join(wrapped(text, _TEXT_WIDTH))
        for text in (card.title, card.figures, card.warning, card.guide)
    ]
    for block in card.blocks:
        rows, widths = [block.columns, *block.rows], block.widths()[:-1]
        lines = ["  ".join([*map(_to_right, row, widths), row[-1]]) for row in rows]
        paragraphs.append("\n".join([block.heading, block.figures, *lines]))
    return "\n\n".join(paragraphs) + "\n"


def _to_right(cell: str, width: int) -> str:
    return " " * (width - cell_len(cell)) + cell


def _html(card: Card) -> str:
    footer = json.dumps(card.warning, ensure_ascii=False)
    return f"""<!DOCTYPE html>
<html lang="{card.wording.say("tag")}">
<head>
<meta charset="utf-8">
<title>{escape(card.title)}</title>
<style>{_STYLE}@page {{ @bottom-left {{ content: {footer}; font: 8pt sans-serif }} }}
</style>
</head>
<body>
<h1>{escape(card.title)}</h1>
<p>{escape(card.figures)}</p>
<p class="warning">{escape(card.warning)}</p>
<p>{escape(card.guide)}</p>
<p>{escape(card.key)}</p>
{"".join(map(_section, card.blocks))}</body>
</html>
"""


def _section(block: Block) -> str:
    sketch = sketch_of(block)
    rows = "".join(
        ('<tr class="coast">' if block.is_coast(row) else "<tr>")
        + "".join(f"<td>{escape(cell)}</td>" for cell in row)
        + "</tr>\n"
        for row in block.rows
    )
    return f"""<section>
<header><h2>{escape(block.heading)}</h2><span>{block.figures}</span></header>
<div class="{"beside" if sketch.beside else "above"}">
{_svg(sketch, block.wording.say("sketch"))}
<table>
<tr>{"".join(f"<th>{escape(column)}</th>" for column in block.columns)}</tr>
{rows}</table>
</div>
</section>
"""


def _svg(sketch: Sketch, label: str) -> str:
    parts = [
        f'<svg role="img" aria-label="{escape(label)}" font-size="{LABEL_MM}" '
        f'style="width: {sketch.width:g}mm" viewBox="0 0 {sketch.width:g} {sketch.height:g}">'
    ]
    for stroke in sketch.strokes:
        points = " ".join(f"{x:.2f},{y:.2f}" for x, y in zip(stroke.x, stroke.y, strict=True))
        dashes = f' stroke-dasharray="{DASH_MM[0]} {DASH_MM[1]}"' if stroke.dashed else ""
        parts.append(f'<polyline stroke-width="{stroke.width}"{dashes} points="{points}"/>')
    parts += [
        f'<text x="{x:.2f}" y="{y:.2f}" text-anchor="{anchor}">{text}</text>'
        for x, y, text, anchor in sketch.labels
    ]
    return "\n".join([*parts, "</svg>"])
