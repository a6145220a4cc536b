"""Compute the tables of docs/explanation/papers.md, and write them into it."""

import sys
from importlib import import_module

from railglide.files import write_atomically
from tests.papers.common import PAGE, PAPERS


def rewritten(page, paper, rows):
    opening, closing = f"<!-- {paper} -->", f"<!-- /{paper} -->"
    before, _, rest = page.partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        sys.exit(f"{PAGE.name} has no place for the table: add {opening} and {closing}")
    rows = [("Result", "The paper", "Railglide"), ["---"] * 3, *rows]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"{before}{opening}\n{table}\n{closing}{after}"


def main(papers):
    if unknown := [name for name in papers if name not in PAPERS]:
        sys.exit(f"no paper {unknown[0]!r}: choose from {', '.join(PAPERS)}")
    for paper in papers:
        rows = list(import_module(f"{__package__}.{paper}").rows())
        print(paper, *("  " + " | ".join(row) for row in rows), sep="\n", flush=True)
        write_atomically(PAGE, rewritten(PAGE.read_text(encoding="utf-8"), paper, rows).encode())


if __name__ == "__main__":
    main(sys.argv[1:] or PAPERS)
