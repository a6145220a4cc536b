"""The cost of the tables for the Yizhuang example."""

from pathlib import Path
from tempfile import TemporaryDirectory

import railglide
from tests.benchmarks.measuring import Figure, median_seconds


def figures():
    line, train = railglide.load_line("example:yizhuang"), railglide.load_train("example:yizhuang")
    tables = railglide.build_tables(line, train)  # compiles
    took = median_seconds(5, railglide.build_tables, line, train)
    yield Figure("Build time", took, "s", at_most=1, wall_time=True)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "yizhuang.msgpack"
        railglide.write_tables(tables, path)
        yield Figure("File size", path.stat().st_size / 1e6, "MB", at_most=2)
