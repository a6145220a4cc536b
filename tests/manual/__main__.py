"""Write the manual's generated pages."""

from railglide.files import write_atomically
from tests.manual import commands, messages, python, tuning
from tests.manual.markdown import DOCS

PAGES = {
    DOCS / "reference" / f"{module.__name__.rpartition('.')[2]}.md": module.text
    for module in (commands, messages, python, tuning)
}

if __name__ == "__main__":
    for path, text in PAGES.items():
        write_atomically(path, text().encode())
