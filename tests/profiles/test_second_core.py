import os
from functools import partial

import pytest

from railglide.second_core import meanwhile


def test_the_work_is_done_in_another_process():
    with meanwhile(os.getppid) as result:
        assert result() == os.getpid()


def test_what_the_work_raises_is_raised_here():
    with meanwhile(partial(int, "x")) as result, pytest.raises(ValueError, match="literal"):
        result()
