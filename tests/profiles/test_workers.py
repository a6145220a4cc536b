import multiprocessing
import os

import pytest

from railglide.errors import RailglideError
from railglide.workers import Failure, each_done

# Another process cannot import a test's module, so the work is the text of an expression.
DIES = "__import__('os')._exit(7)"


def test_a_failure_or_a_death_is_put_down_to_its_item_and_stops_no_other(tmp_path):
    mark = f"__import__('pathlib').Path({str(tmp_path / 'tried')!r})"
    dies_once = f"5 if {mark}.exists() else {mark}.touch() or {DIES}"
    refused = "__import__('railglide.files').files.write_atomically('/', b'')"
    found = dict(each_done(eval, ["1", DIES, "1 / 0", dies_once, refused, "6"], 2))
    assert [found[k] for k in (0, 3, 5)] == [1, 5, 6]
    assert found[1] == Failure("its process died on it twice: exit status 7")
    assert "a fault in Railglide: ZeroDivisionError" in found[2].reason
    assert found[4].reason.startswith("/: cannot write it")


def test_an_item_whose_process_died_is_tried_again_before_the_next(tmp_path):
    mark = f"__import__('pathlib').Path({str(tmp_path / 'tried')!r})"
    dies_once = f"0 if {mark}.exists() else {mark}.touch() or {DIES}"
    assert [*each_done(eval, [dies_once, "1", "2"], 1)] == [(0, 0), (1, 1), (2, 2)]


def test_no_process_and_no_file_is_left_when_the_results_are_no_longer_wanted(tmp_path):
    before = set(multiprocessing.active_children())
    with_file = f"import tempfile, time\nwith tempfile.TemporaryDirectory(dir={str(tmp_path)!r}):"
    begun = f" open({str(tmp_path / 'begun')!r}, 'w').close(); time.sleep(600)"
    waits = (
        f"import os, time\nwhile not os.path.exists({str(tmp_path / 'begun')!r}): time.sleep(0.01)"
    )
    results = each_done(exec, [waits, with_file + begun], 2)
    assert next(results) == (0, None)
    results.close()
    assert set(multiprocessing.active_children()) == before
    assert [path.name for path in tmp_path.iterdir()] == ["begun"]


def test_a_process_that_cannot_start_is_not_put_down_to_the_items():
    class DiesOnArrival:
        def __reduce__(self):
            return os._exit, (3,)

    with pytest.raises(RailglideError, match="could not start: exit status 3"):
        list(each_done(DiesOnArrival(), range(1000), 1))
