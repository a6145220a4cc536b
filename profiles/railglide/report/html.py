"""What the HTML reports share: a page with no script and nothing to fetch, and tables of text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from railglide.text import printable

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f23; background: #fff;
  max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse } .scroll { overflow-x: auto }
th, td { text-align: left; vertical-align: top; padding: .3rem 1.4rem .3rem 0;
  border-bottom: 1px solid #d8dde2; font-variant-numeric: tabular-nums; white-space: pre-line }
"""


def html_text(text: str) -> str:
    return escape(printable(text))


def html_page(title: str, style: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html_text(title)}</title>
<style>{_STYLE}{style}</style>
{body}
</html>
"""


def html_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header."""

    def line(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html_text(cell)}</{tag}>' for cell in cells)}</tr>\n"

    body = "".join(line("td", row) for row in rows[1:])
    return f'<div class="scroll"><table>\n{line("th", rows[0])}{body}</table></div>'
