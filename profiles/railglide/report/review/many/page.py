"""A review of many runs as one HTML page."""

from __future__ import annotations

import io
from base64 import b64encode
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from railglide.model.train import Train
from railglide.report.html import html_page, html_text
from railglide.report.plot_style import drawn_figure
from railglide.report.review.many import tables, words
from railglide.report.review.summary import METHOD
from railglide.review.many.collecting import DATED_FROM_S
from railglide.review.many.ranking import Figure
from railglide.review.many.survey import Survey
from railglide.units import KM

_STYLE = """
h1 { font-size: 1.4rem } h1, li, .name { overflow-wrap: anywhere } .headline { font-size: 1.15rem }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .2rem; break-after: avoid }
.note { color: #4a535c; margin: 0 0 .4rem; break-after: avoid }
table { width: 100% } tr, .short { break-inside: avoid } th { vertical-align: bottom }
th, td { padding-right: 1rem } th:last-child, td:last-child { padding-right: 0 }
.figure { text-align: right; white-space: pre } .rank { white-space: pre; width: 2.5rem }
.bar { width: 16% } .bar svg { display: block; width: 100%; height: 1.4em; overflow: visible }
img { width: 100%; margin-top: .6rem }
@page { size: A4; margin: 14mm }
@media print { body { font-size: 9pt; margin: 0; padding: 0 } .scroll { overflow: visible } }
"""
_MOST_ROWS = 300  # of a table or a list
_UNBROKEN_ROWS = 12  # a table with no more stays on one sheet
_MOST_MARKS = 4_000  # of the slowings drawn, so that the page stays small
_CHART_IN = 9.0, 3.2
_STEADY, _OTHER, _SPREAD = "#d55e00", "#0072b2", "#b9d5e8"


def survey_page(survey: Survey, train: Train, title: str) -> str:
    parts = [
        f"<h1>{html_text(title)}</h1>",
        f'<p class="headline">{html_text(words.headline(survey, train))}</p>',
        f'<p class="note">{words.HOW_RANKED} {words.left_out(survey)}</p>',
    ]
    for section in tables.sections_of(survey):
        parts += [f"<h2>{section.title}</h2>", f'<p class="note">{section.note}</p>']
        parts += [_table(section), *(_chart(survey) if section.title == tables.SLOWINGS else [])]
    skipped = [f"Skipped {name}: {reason}" for name, reason in survey.collection.skipped]
    parts += ["<h2>Files</h2>", f"<p>{words.bad_data(survey)}</p>"]
    parts += [_list(skipped), _list(words.notices(survey))]
    parts += ["<h2>Method</h2>", f"<p>{METHOD} Dates are UTC.</p>"]
    return html_page(title, _STYLE, "\n".join(parts))


def _table(section: tables.Section) -> str:
    figures = section.figures[:_MOST_ROWS]
    ends = [0.0, *(end for each in figures if each for end in (each.mean, each.low, each.high))]

    def line(tag: str, cells: Iterable[str], bar: str) -> str:
        found = []
        for k, cell in enumerate(cells):
            kind = "figure" if k >= section.names else "rank" if figures and not k else "name"
            found.append(f'<{tag} class="{kind}">{html_text(cell)}</{tag}>')
        if figures:
            found.insert(section.names, f'<{tag} class="bar">{bar}</{tag}>')
        return f"<tr>{''.join(found)}</tr>\n"

    bars = [_bar(each, min(ends), max(ends)) for each in figures]
    body = "".join(
        line("td", row, bars[k] if bars else "") for k, row in enumerate(section.rows[:_MOST_ROWS])
    )
    more, short = len(section.rows) - _MOST_ROWS, " short" * (len(section.rows) <= _UNBROKEN_ROWS)
    return (
        f'<div class="scroll{short}"><table>\n<thead>{line("th", section.header, "")}</thead>{body}'
        f"</table></div>{f'<p>--rankings has {more:,} more.</p>' if more > 0 else ''}"
    )


def _bar(figure: Figure | None, least: float, most: float) -> str:
    """The spread as a band, with the mean on it and a line at zero."""
    if not figure or most <= least:
        return ""
    zero, mean, low, high = (
        f"{100 * (each - least) / (most - least):.1f}%"
        for each in (0.0, figure.mean, figure.low, figure.high)
    )
    return (
        f'<svg aria-hidden="true"><line x1="{zero}" x2="{zero}" y2="100%" stroke="#999"/>'
        f'<line x1="{low}" x2="{high}" y1="50%" y2="50%" stroke="{_SPREAD}" stroke-width="9"/>'
        f'<circle cx="{mean}" cy="50%" r="4" fill="{_OTHER}"/></svg>'
    )


def _chart(survey: Survey) -> list[str]:
    """Every slowing by date and place. Nothing, for recordings without dates."""
    steady = [each for each in survey.recurring if each.steady]
    marks = [
        (slowed, any(k in each.slowed and each.is_at(slowed) for each in steady))
        for k, entry in enumerate(survey.collection.entries)
        for slowed in entry.slowings
        if slowed.time >= DATED_FROM_S
    ]
    if not marks:
        return []
    from matplotlib.dates import ConciseDateFormatter

    image, marks = io.BytesIO(), marks[:: 1 + len(marks) // _MOST_MARKS]
    with drawn_figure(image, "slowings.svg", *_CHART_IN, "") as figure:
        axes = figure.subplots()
        for kind, colour, label in (
            (True, _STEADY, "like a restriction"),
            (False, _OTHER, "other slowings"),
        ):
            if drawn := [slowed for slowed, is_steady in marks if is_steady == kind]:
                times: list[Any] = [datetime.fromtimestamp(each.time, UTC) for each in drawn]
                places = [(each.start + each.end) / 2 / KM for each in drawn]
                axes.plot(times, places, ".", color=colour, markersize=4, label=label)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
        axes.set(ylabel="Position (km)")
        axes.grid()
        figure.legend(loc="outside upper right", ncols=2)
    source = f"data:image/svg+xml;base64,{b64encode(image.getvalue()).decode()}"
    return [f'<img src="{source}" alt="Every slowing, by date and position">']


def _list(items: Sequence[str]) -> str:
    more = [f"And {len(items) - _MOST_ROWS:,} more"] if items[_MOST_ROWS:] else []
    shown = "".join(f"<li>{html_text(each)}</li>\n" for each in [*items[:_MOST_ROWS], *more])
    return f"<ul>\n{shown}</ul>" if items else ""
