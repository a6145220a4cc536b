"""What the generated pages share."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
NOTICE = "<!-- Made from the source by `python -m tests.manual`. Do not edit. -->"


def table(heads, rows):
    cells = ([str(cell).replace("|", "\\|").replace("\n", " ") for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *cells))


def page(*parts):
    return "\n\n".join((NOTICE, *filter(None, parts))) + "\n"
