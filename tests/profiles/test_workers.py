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


def test_no_process_is_left_when_the_results_are_no_longer_wanted():
    before = set(multiprocessing.active_children())
    results = each_done(eval, ["1", "__import__('time').sleep(600)"], 2)
    assert next(results) == (0, 1)
    results.close()
    assert set(multiprocessing.active_children()) == before


def test_a_process_that_cannot_start_is_not_put_down_to_the_items():
    class DiesOnArrival:
        def __reduce__(self):
            return os._exit, (3,)

    with pytest.raises(RailglideError, match="could not start: exit status 3"):
        list(each_done(DiesOnArrival(), range(1000), 1))
