"""Reading and writing files. A source is a path, or `example:NAME` for a bundled file."""

from railglide.formats.loading import load, load_line, load_supply, load_timetable, load_train

__all__ = ["load", "load_line", "load_supply", "load_timetable", "load_train"]
