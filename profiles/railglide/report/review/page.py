"""A review as one HTML page."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator

from railglide.report.html import html_page, html_table, html_text
from railglide.report.plot_style import drawn_figure
from railglide.report.review import plots
from railglide.report.review.summary import (
    FIGURES,
    METHOD,
    date_of,
    described,
    events_of,
    figures_of,
    headline,
    remarks,
    route_of,
    time_of,
    verdict_of,
)
from railglide.review.differences import differences_of
from railglide.review.legs import Review, ReviewedLeg

_STYLE = """
h1 { font-size: 1.4rem } h1, h3, td { overflow-wrap: anywhere } .headline { font-size: 1.15rem }
h3 { margin: 1.2rem 0 .2rem; font-size: 1rem } h2, h3 { break-after: avoid }
tr, svg, .steps { break-inside: avoid } td:last-child, th:last-child { padding-right: 0 }
.runs :is(td, th):nth-child(n+3) { text-align: right }
.runs td:not(:nth-child(2)) { white-space: nowrap } .runs td:last-child { font-weight: 600 }
.steps table { width: 100% } .steps td:first-child { font-weight: 600; width: 62% }
.steps p { margin: .2rem 0 } svg { width: 100%; min-width: 40rem; height: auto }
@media print {
  body { margin: 0; font-size: 10pt } .scroll { overflow: visible } svg { min-width: 0 }
}
"""
_MAP_IN = 5.5
_ROWS_A_PICTURE = 4  # as many as fit a sheet of A4


def review_page(review: Review, title: str) -> str:
    day = date_of(review.samples.time[0])
    parts = [
        f"<h1>{html_text(title)}</h1>",
        f'<p class="headline">{headline(review)}</p>',
        *(f"<p>{html_text(remark)}</p>" for remark in remarks(review)),
        f"<p>{METHOD}{f' Recorded on {day}. Times are UTC.' if day else ''}</p>",
    ]
    if review.legs:
        parts += ["<h2>Each run</h2>", _runs(review), *map(_steps, review.legs)]
        parts += ["<h2>Speed</h2>", *_speeds(review)]
    if review.line.geometry:
        image, names = io.BytesIO(), plots.names_in(review)
        with drawn_figure(image, "map.svg", plots.WIDTH_IN, _MAP_IN, names) as figure:
            plots.draw_review_map(figure.subplots(), review)
        parts += ["<h2>Map</h2>", _inline(image)]
    named = [*map(described, review.bad_data), *(f"Doubted: {each}" for each in review.doubts)]
    named += (f"In the file: {each}" for each in review.warnings)
    items = "".join(f"<li>{html_text(each)}</li>\n" for each in named)
    parts += ["<h2>Bad data</h2>", f"<ul>\n{items}</ul>" if items else "<p>None was found.</p>"]
    return html_page(title, _STYLE, "\n".join(parts))


def _runs(review: Review) -> str:
    rows = ((time_of(g.recorded.time[0]), route_of(g), *figures_of(g)) for g in review.legs)
    return f'<div class="runs">{html_table([("Left", "Run", *FIGURES), *rows])}</div>'


def _steps(leg: ReviewedLeg) -> str:
    rows = [(each.instead, each.did or "Much the same") for each in differences_of(leg)]
    told = events_of(leg) + ([] if rows else [verdict_of(leg)])
    return (
        f'<div class="steps"><h3>{time_of(leg.recorded.time[0])} {html_text(route_of(leg))}</h3>'
        + "".join(f"<p>{text}.</p>" for text in told)
        + (html_table([("Do instead", "What was done"), *rows]) if rows else "")
        + "</div>"
    )


def _speeds(review: Review) -> Iterator[str]:
    rows, names = plots.rows_of(review), plots.names_in(review)
    drawn = rows[: plots.MOST_ROWS]
    for first in range(0, len(drawn), _ROWS_A_PICTURE):
        image, part = io.BytesIO(), drawn[first : first + _ROWS_A_PICTURE]
        height = 0.4 + plots.ROW_IN * len(part)
        with drawn_figure(image, "speed.svg", plots.WIDTH_IN, height, names) as figure:
            plots.draw_speeds(figure, review, part)
        yield _inline(image)
    if len(rows) > len(drawn):
        yield f"<p>The first {sum(map(len, drawn))} runs are drawn.</p>"


def _inline(image: io.BytesIO) -> str:
    svg = image.getvalue().decode()
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    return f'<div class="scroll">{svg}</div>'
