import hashlib
from dataclasses import replace
from pathlib import Path

import msgpack
import numpy as np
import pytest

import railglide
from railglide.formats.loading import load
from railglide.model.line import Curve, Span, Tunnel
from railglide.model.train import KnownWithin, Protection
from railglide.tables.file import decode_tables
from railglide.tables.margins import Margins
from tests.support import cases

FIXTURE = Path(__file__).parents[2] / "fixtures" / "tables-v1.msgpack"
LINE = cases.line(
    stops=(0, 400, 900),
    limits=((0, 60), (500, 40)),
    gradients=((0, 5), (300, -10)),
    curves=(Curve(100.0, 200.0, 0.0, 1 / 400),),
    tunnels=(Tunnel(550.0, 800.0, 1.5, 1e-4),),
    neutral_sections=(Span(250.0, 280.0),),
)
TRAIN = cases.train(load=20e3, auxiliary_power=50e3, regen_min_speed=2.0)
BLENDED = replace(
    TRAIN,
    power_steps=(0.2, 0.5, 1.0),
    brake_steps=(0.1, 0.3, 0.6, 1.0),
    continuous_effort=True,
    regen_fade_speed=4.0,
    friction_dead_time=0.6,
    friction_lag=0.8,
    friction_release_lag=1.2,
)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "line.tables"
    railglide.write_tables(railglide.build_tables(LINE, TRAIN), path)
    return path


def test_the_file_gives_back_the_same_answers(stored):
    built, read = railglide.build_tables(LINE, TRAIN), railglide.read_tables(stored)
    assert (read.line, read.train, read.margins) == (LINE, TRAIN, built.margins)
    for state in ((0, 0, 60), (120, 9, 42), (450, 6, 70)):
        assert [*read.lookup(*state)] == pytest.approx([*built.lookup(*state)], rel=0.005)


def test_a_file_of_format_1_opens_whole():
    tables = railglide.read_tables(FIXTURE)
    assert (tables.line, tables.train) == (LINE, TRAIN)
    for position, time_left in ((0, 60), (400, 80)):
        target = tables.lookup(position, 0, time_left)
        assert target.regime is railglide.Regime.POWER
        assert target.time == pytest.approx(time_left, abs=0.01)


def test_a_file_of_format_2_opens_whole():
    path = FIXTURE.with_name("tables-v2.msgpack")
    tables = railglide.read_tables(path)
    assert (tables.train, tables.margins) == (BLENDED, Margins(grip=0.7))
    assert tables.legs[0].course.train.traction.max() == 0.7
    assert tables.lookup(0, 0, 50).time == pytest.approx(50, abs=0.01)
    assert [load(p).format[-9:] for p in (FIXTURE, path)] == ["version 1", "version 2"]


def test_a_file_of_format_3_opens_whole():
    tables = railglide.read_tables(FIXTURE.with_name("tables-v3.msgpack"))
    protection = Protection((0.0,), (0.6,), reaction=2.0, speed_margin=1.0, overlap=10.0)
    assert tables.train == replace(BLENDED, protection=protection)
    course = tables.legs[1].course
    assert (course.ceiling <= course.permitted).all()
    assert course.permitted.min() == pytest.approx((40 / 3.6 + 1 - 0.3) ** 2 / 2, abs=0.1)


def test_a_file_of_format_4_opens_whole():
    tables = railglide.read_tables(FIXTURE.with_name("tables-v4.msgpack"))
    assert tables.train == replace(BLENDED, adhesive_mass=9e4, known_within=KnownWithin(brake=0.03))
    assert tables.lookup(0, 0, 50).time == pytest.approx(50, abs=0.01)


def test_format_4_is_written(tmp_path):
    tables = replace(railglide.build_tables(LINE, BLENDED), margins=Margins(grip=0.9))
    railglide.write_tables(tables, tmp_path / "tables")
    assert msgpack.unpackb((tmp_path / "tables").read_bytes())["version"] == 4
    read = railglide.read_tables(tmp_path / "tables")
    assert (read.train, read.margins) == (BLENDED, tables.margins)


def test_any_flipped_bit_is_refused(stored):
    data = stored.read_bytes()
    anywhere = np.random.default_rng(1).integers(0, 8 * len(data), 200)
    for bit in [*range(8 * 100), *anywhere]:
        broken = bytearray(data)
        broken[bit // 8] ^= 1 << bit % 8
        with pytest.raises(railglide.InputError, match=r"line\.tables: the tables file is damaged"):
            decode_tables(bytes(broken), "line.tables")


def resealed(data, version=1, change=lambda body: None):
    outer = msgpack.unpackb(data)
    parts = msgpack.unpackb(outer["body"])
    change(parts)
    body = msgpack.packb(parts)
    checksum = hashlib.sha256(b"%d\n" % version + body).digest()
    return msgpack.packb({**outer, "version": version, "sha256": checksum, "body": body})


def test_a_later_format_is_told_from_damage(stored):
    with pytest.raises(railglide.InputError, match="format 99"):
        decode_tables(resealed(stored.read_bytes(), version=99), "new.tables")


@pytest.mark.parametrize("field", ["position", "limit", "floor", "curves"])
def test_arrays_that_do_not_fit_never_reach_a_kernel(stored, field):
    def shorten(parts):
        parts["legs"][0][field] = parts["legs"][0][field][:-8]

    with pytest.raises(railglide.InputError, match="do not fit"):
        decode_tables(resealed(stored.read_bytes(), change=shorten), "odd.tables")
