"""`railglide inspect` on the files that the service keeps."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from railglide.cli.inspect import app
from railglide.errors import InputError
from railglide.formats import load_train, state_file
from railglide.units import KMH, KWH
from railglide_hil.run.realistic import as_metro
from railglide_service.core.kept import content_of
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.journey.orders import Orders
from railglide_service.runtime.state_dir import StateDirectory
from tests.support import cases

RELEASED = Path(__file__).parents[2] / "fixtures" / "state-v1" / "t.orders"
NAMES = {
    element.POWER_DELAY: "dead time of traction",
    element.BRAKE_DELAY: "dead time of the electric brake",
    element.FRICTION_DELAY: "dead time of the friction brake",
    element.HANDOVER_DELAY: "handover to the friction brake",
    element.TRACTION: "traction",
    element.RESISTANCE: "resistance",
    element.GRADIENT: "gradient force",
    element.WHEEL: "wheel",
    element.LAG: "lag",
    element.FRICTION_LAG: "lag of the friction brake",
    element.RELEASE_LAG: "release lag of the friction brake",
    element.FADE: "speed of the fade",
    element.FRICTION_GAIN: "friction against the electric brake",
    element.BITE: "bite of the pads at a stand",
    **{
        element.BRAKE + i: f"brake at {speed / KMH:.0f} km/h"
        for i, speed in enumerate(element.BRAKE_SPEEDS)
    },
    **{element.NOTCH + i: f"notch gain {i}" for i in range(1, 11)},
}


def inspect(*words):
    return CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False).stdout


def test_each_value_that_was_learnt_has_its_name(tmp_path):
    line, train = cases.line(), as_metro(load_train("example:metro"))
    estimator, folder = AtoEstimator(line, train), StateDirectory(tmp_path, "t")
    estimator.x[:] = [1 + i / 100 for i in range(len(estimator.x))]
    folder.write("orders", content_of(Orders(), line, train, estimator.learnt(), None, 3 * KWH))
    fields = json.loads(inspect(folder.file("orders"), "--json"))
    values = {each["name"]: each for each in fields["learnt"][0]["values"]}
    expected = {n: (100 + i) / (100 if i < element.FACTORS else 1) for i, n in NAMES.items()}
    assert {name: each["value"] for name, each in values.items()} == pytest.approx(expected)
    assert values["resistance"]["within"] == pytest.approx(2 * 113 * estimator.best.sigma(13))
    assert fields["energy_kwh"] == 3
    assert "Traction 112.0 %" in " ".join(inspect(folder.file("orders")).split())


def test_a_rollback_that_was_seen_is_shown(tmp_path):
    line, train, folder = cases.line(), cases.train(), StateDirectory(tmp_path, "7")
    estimator = AtoEstimator(line, train)
    for estimator.has_rolled_back in (False, True):
        folder.write("orders", content_of(Orders(), line, train, estimator.learnt(), None, 0.0))
        assert ("no holding brake" in inspect(folder.file("orders"))) == estimator.has_rolled_back


def test_a_released_state_file_is_shown():
    said = inspect(RELEASED)
    assert "Journey: j, 3 stops, 0 to 900 m" in said
    assert "End of authority: 600 m" in said
    assert "Nothing has been learnt" in said


def test_another_file_of_the_directory_is_shown_as_it_is(tmp_path):
    StateDirectory(tmp_path, "t").write("duty", {"train": "101", "xml": b"<a/>"})
    assert '{"train": "101", "xml": "4 bytes"}' in inspect(tmp_path / "t.duty")


def test_a_damaged_state_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "t.orders"
    for length in (len(state_file.MARK), 100):
        path.write_bytes(RELEASED.read_bytes()[:length])
        with pytest.raises(InputError, match=r"t\.orders: the state file is damaged"):
            inspect(path)
    assert [*tmp_path.iterdir()] == [path]


@pytest.mark.parametrize("journey", [{"newest": {"stops": 1}}, {"newest": 5}, 7])
def test_orders_of_another_shape_are_refused(tmp_path, journey):
    StateDirectory(tmp_path, "t").write("orders", {"journey": journey, "limits": {}})
    with pytest.raises(InputError, match="damaged"):
        inspect(tmp_path / "t.orders")
