import hashlib
import random

import pytest


@pytest.fixture
def tables(railglide, sample, tmp_path):
    path = tmp_path / "valley.tables"
    outcome = railglide("precompute", sample, sample, "-o", path)
    assert outcome.status == 0, outcome.stderr
    return path


def test_tables_hold_their_line_and_train(railglide, sample, tables):
    source, built = (railglide("inspect", path, "--json").json for path in (sample, tables))
    assert built["length_m"] == 3200.5
    assert built["stops"][1] == {"index": 1, "name": "Mill", "position_m": 1500}
    assert (built["train"], built["tunnels"]) == (source["train"], source["tunnels"])
    assert [leg["to_m"] for leg in built["tables"]["legs"]] == [1500, 3200.5]
    assert "2 interstations" in railglide("inspect", tables).stdout
    plans = [railglide("plan", path, path, "--fastest", "--json").json for path in (sample, tables)]
    assert plans[0] == plans[1]


def test_load_and_reverse(railglide, sample, tmp_path):
    path = tmp_path / "back.tables"
    assert railglide("precompute", sample, sample, "-o", path, "--reverse", "--load", 5).status == 0
    built = railglide("inspect", path, "--json").json
    assert built["stops"][:2] == [
        {"index": 0, "name": "Summit", "position_m": 0},
        {"index": 1, "name": "Mill", "position_m": 1700.5},
    ]
    assert built["train"]["load_t"] == 5


def test_one_flipped_bit(railglide, tables):
    whole, chance = tables.read_bytes(), random.Random(1)
    for at in [*range(48), *chance.sample(range(len(whole)), 10), len(whole) - 1]:
        damaged = bytearray(whole)
        damaged[at] ^= 1 << chance.randrange(8)
        tables.write_bytes(damaged)
        message = railglide("inspect", tables).refusal(2)
        assert tables.name in message
        assert "damaged" in message or "version" in message


def test_cut_off_tables(railglide, tables):
    whole = tables.read_bytes()
    for size in (40, len(whole) // 2, len(whole) - 1):
        tables.write_bytes(whole[:size])
        assert "cut off" in railglide("inspect", tables).refusal(2)


def test_a_stall_leaves_no_file(railglide, line_file, train_file, tmp_path):
    path = tmp_path / "none.tables"
    assert "stall" in railglide("precompute", line_file(35), train_file(60), "-o", path).refusal(3)
    assert not path.exists()


def test_precompute_and_inspect_give_the_files_sha256(railglide, sample, tmp_path):
    path = tmp_path / "tables"
    written = railglide("precompute", sample, sample, "-o", path).stdout
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert f"SHA-256: {digest}" in written
    assert f"SHA-256: {digest}" in railglide("inspect", path).stdout
    assert railglide("inspect", path, "--json").json["tables"]["sha256"] == digest
