import pytest

import railglide
from tests.support import cases


@pytest.fixture(scope="module")
def tables():
    return railglide.build_tables(cases.line(stops=(0, 1500, 3000)), cases.train())
