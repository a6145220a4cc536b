"""A review as one HTML page."""

from __future__ import annotations

import io
import re

from railglide.report.html import html_page, html_table, html_text
from railglide.report.plot_style import drawn_figure
from railglide.report.review import plots
from railglide.report.review.summary import (
    FLAT_OUT,
    METHOD,
    day_of,
    described,
    figures_of,
    headline,
    time_of,
)
from railglide.review.differences import differences_of
from railglide.review.legs import Review, ReviewedLeg

_COLUMNS = (
    "Left",
    "Run",
    "Time",
    "Used\nkWh",
    "Best\nkWh",
    "Saving\nkWh",
    "What was done",
    "Do instead",
)
_STYLE = """
h1 { font-size: 1.4rem; overflow-wrap: anywhere } .headline { font-size: 1.15rem }
td:nth-child(n+3):nth-child(-n+6), th:nth-child(n+3):nth-child(-n+6) { text-align: right }
td:nth-child(6), td:last-child { font-weight: 600 }
td:nth-child(n+7) { white-space: pre } td:last-child, th:last-child { padding-right: 0 }
svg { width: 100%; min-width: 40rem; height: auto }
"""
_MAP_IN = 5.5


def review_page(review: Review, title: str) -> str:
    day = day_of(review)
    parts = [
        f"<h1>{html_text(title)}</h1>",
        f'<p class="headline">{headline(review)}</p>',
        f"<p>{METHOD}{f' Recorded on {day}. Times are UTC.' if day else ''}</p>",
    ]
    if review.legs:
        parts += ["<h2>Each run</h2>", html_table([_COLUMNS, *map(_row, review.legs)])]
        parts += ["<h2>Speed</h2>", *_speeds(review)]
    if review.line.geometry:
        image, names = io.BytesIO(), plots.names_in(review)
        with drawn_figure(image, "map.svg", plots.WIDTH_IN, _MAP_IN, names) as figure:
            plots.draw_review_map(figure.subplots(), review)
        parts += ["<h2>Map</h2>", _inline(image)]
    named = [*map(described, review.bad_data), *(f"Doubted {each}" for each in review.doubts)]
    items = "".join(f"<li>{html_text(each)}</li>\n" for each in named)
    parts += ["<h2>Bad data</h2>", f"<ul>\n{items}</ul>" if items else "<p>None was found.</p>"]
    return html_page(title, _STYLE, "\n".join(parts))


def _row(leg: ReviewedLeg) -> tuple[str, ...]:
    found = differences_of(leg)
    did = FLAT_OUT if leg.flat_out else "\n".join(each.did for each in found)
    instead = "\n".join(each.instead for each in found) or "No one change stands out"
    route = f"{leg.origin} to {leg.destination}"
    return time_of(leg.recorded.time[0]), route, *figures_of(leg), did, instead


def _speeds(review: Review) -> list[str]:
    image, rows = io.BytesIO(), plots.rows_of(review)
    drawn = rows[: plots.MOST_ROWS]
    height = 0.4 + plots.ROW_IN * len(drawn)
    with drawn_figure(image, "speed.svg", plots.WIDTH_IN, height, plots.names_in(review)) as figure:
        plots.draw_speeds(figure, review, drawn)
    more = f"<p>The first {sum(map(len, drawn))} runs are drawn.</p>"
    return [_inline(image), *([more] if len(rows) > len(drawn) else [])]


def _inline(image: io.BytesIO) -> str:
    svg = image.getvalue().decode()
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    return f'<div class="scroll">{svg}</div>'
