"""The benchmark's figures for public lines."""

import pytest

from tests.benchmarks import driving


@pytest.mark.parametrize("line", [driving.yizhuang, driving.main_line])
def test_a_public_line_meets_its_targets(line, data):
    assert {figure.name: figure.value for figure in line(data) if not figure.met} == {}
