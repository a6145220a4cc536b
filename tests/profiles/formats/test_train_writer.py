from dataclasses import asdict, replace
from pathlib import Path

import pytest

from railglide.errors import InputError
from railglide.formats import load_train
from railglide.formats.native.train_writer import write_train
from railglide.model.train import KnownWithin
from railglide_hil.campaign.generate import draw

EXAMPLES = ("metro", "freight", "tram", "yizhuang", "shijiazhuang", "tricity", "beijing-shanghai")


def flat(value):
    if isinstance(value, dict | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [each for part in parts for each in flat(part)]
    return [-1 if value is None else value]


def assert_is_read_again(path, train):
    write_train(path, train, ["A heading\nrailglide: 2"], {"mass_t": "x\rmass_t: 1"})
    (name, *read), (_, *written) = (flat(asdict(each)) for each in (load_train(path), train))
    assert name == train.name
    assert read == pytest.approx(written, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_read_again_as_it_was(tmp_path, name):
    assert_is_read_again(tmp_path / "train.yaml", load_train(f"example:{name}"))


@pytest.mark.parametrize("family", ["adhesion", "continuous", "freight"])
@pytest.mark.parametrize("file", ["train.yaml", "train.json"])
def test_a_random_train_is_read_again_as_it_was(tmp_path, family, file):
    train = draw(2, family, events=False).train
    train = replace(train, name="no: [1] # 中", known_within=KnownWithin(brake=0.02))
    assert_is_read_again(tmp_path / file, train)


def test_a_train_that_could_not_be_read_is_not_written(tmp_path):
    with pytest.raises(InputError, match=r"not written.*lag_s"):
        write_train(tmp_path / "t.yaml", replace(load_train("example:tram"), lag=99), [], {})
    assert not [*Path(tmp_path).iterdir()]
