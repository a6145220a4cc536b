"""A campaign's report as one HTML page, with no script and nothing to fetch."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from railglide.report.html import html_page, html_table, html_text
from railglide.version import build_version
from railglide_hil.campaign.judge import Trial
from railglide_hil.campaign.summary import ARRIVAL, JERK, STOP, Check, Finding, Summary, finite

MOST_RUNS = 25
_BINS = 48
_LEFT, _WIDTH, _TOP, _BASE = 20, 320, 22, 150

_STYLE = """
.failed { color: #b3400a } .passed { color: #1a7040 }
.charts { display: flex; flex-wrap: wrap; gap: 1rem } figure { margin: 0; flex: 1 1 18rem }
svg text { font-size: 11px; fill: #444; text-anchor: middle }
rect { fill: #0072b2 } rect.beyond { fill: #d55e00 } line { stroke: #888 }
line.limit { stroke: #d55e00; stroke-dasharray: 4 3 }
"""


def page(summary: Summary, title: str) -> str:
    verdict = "passed" if summary.passed else "failed"
    charts = "".join(_histogram(summary.finding(key)) for key in (STOP, ARRIVAL, JERK))
    checks = summary.findings
    worst = sorted(summary.trials, key=lambda t: _badness(t, checks), reverse=True)[:MOST_RUNS]
    sentences = summary.evidence.sentences() if summary.evidence else ()
    evidence = "".join(f"<p>{html_text(sentence)}</p>\n" for sentence in sentences)
    runs = [("Run", "Train, and how it differs", "Result"), *(_row(t, checks) for t in worst)]
    body = f"""<h1>{html_text(title)}: <span class="{verdict}">{verdict}</span></h1>
<p>{html_text(summary.conclusion())} All runs are simulated.
They were driven by Railglide {html_text(build_version())}.</p>
{evidence}{html_table(summary.rows())}
<h2>Distributions</h2>
<p>Dashed lines are the limits. Positive is past the mark, and late. Heights go by the square root
of the count, so that a single stop shows.</p>
<div class="charts">{charts}</div>
<h2>The worst {len(worst)} runs</h2>
<p>To drive one again: <code>{html_text(summary.command("RUN"))} --plot run.png</code></p>
{html_table(runs)}"""
    return html_page(title, _STYLE, body)


def _nearest(trial: Trial, checks: Collection[Check]) -> tuple[float, str]:
    """The greatest share of a limit that a run used, and which."""
    shares = (
        (abs(value) / check.most, check.name)
        for check in checks
        for value in check.values(trial)
        if check.most
    )
    return max(shares, default=(0.0, ""))


def _badness(trial: Trial, checks: Collection[Check]) -> tuple[bool, bool, float]:
    return bool(trial.failure), bool(trial.faults), _nearest(trial, checks)[0]


def _row(trial: Trial, checks: Collection[Check]) -> tuple[str, str, str]:
    share, name = _nearest(trial, checks)
    result = "\n".join(trial.faults) or f"Passed. {name} came to {share:.0%} of its limit."
    return str(trial.seed), trial.description, result


def _histogram(finding: Finding) -> str:
    check = finding.check
    scale = finite(check.most) or finding.worst or 1.0
    high = scale * math.ceil(3 * max(1.2 * scale, finding.worst) / scale) / 3
    low = 0.0 if check.key == JERK else -high
    counts, edges = np.histogram(finding.values, _BINS, (low, high))
    beyond, _ = np.histogram([v for v in finding.values if abs(v) > check.most], edges)

    def x(value: float) -> str:
        return f"{_LEFT + _WIDTH * (value - low) / (high - low):.1f}"

    shapes = [f'<line x1="{x(low)}" x2="{x(high)}" y1="{_BASE}" y2="{_BASE}"/>']
    for i in np.flatnonzero(counts):
        height = (_BASE - _TOP) * (counts[i] / counts.max()) ** 0.5
        shapes.append(
            f'<rect class="{"beyond" if beyond[i] else "within"}" x="{x(edges[i])}" '
            f'y="{_BASE - height:.1f}" width="{_WIDTH / _BINS - 1:.1f}" height="{height:.1f}">'
            f"<title>{counts[i]} from {edges[i]:.3g} to {edges[i + 1]:.3g}</title></rect>"
        )
    for limit in (x for x in (check.most, -check.most) if low <= x <= high):
        shapes.append(
            f'<line class="limit" x1="{x(limit)}" x2="{x(limit)}" y1="{_TOP - 6}" y2="{_BASE}"/>'
        )
    for tick in np.linspace(low, high, 5):
        shapes.append(f'<text x="{x(tick)}" y="{_BASE + 15}">{tick:z.3g}</text>')
    caption = html_text(f"{check.name} ({check.unit}), {len(finding.values)} stops")
    return (
        f'<figure><figcaption>{caption}</figcaption><svg viewBox="0 0 360 170" role="img" '
        f'aria-label="{caption}">{"".join(shapes)}</svg></figure>\n'
    )
