"""What a fleet is made of before it runs, and the command's outputs."""

import csv
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest

from railglide.errors import InputError
from railglide.tables import Tables
from railglide.tables.margins import Margins
from railglide_hil.fleet.blocks import PAST_MARK_M, Blocks
from railglide_hil.fleet.member import Member, data_sheet, overruns_of
from railglide_hil.fleet.setup import RUN_IN_S
from tests.support.fleets import LINE, POINT, fleet_of

EXAMPLE = "example:yizhuang"
ONE_LEG = ("hil", "fleet", EXAMPLE, EXAMPLE, "--from", "4", "--to", "5", "--duration", "100")


@pytest.mark.parametrize("way", [1, -1])
def test_blocks_end_just_past_each_mark_and_are_about_as_long_as_asked(way):
    chance = Random(way)
    for _ in range(200):
        length, place = chance.uniform(50, 400), way * chance.uniform(20, 1280)
        blocks = Blocks(LINE, way, length)
        start, end = blocks.end_before(place), blocks.end_after(place)
        assert start <= place < end
        assert 0.7 < (end - start) / length < 1.3
        assert blocks.end_before(way * 700 + PAST_MARK_M) == way * 700 + PAST_MARK_M


def test_each_train_that_the_timetable_has_under_way_takes_part():
    chance = Random(1)
    for _ in range(100):
        fleet = fleet_of("ABCBA", (20, 90, 20), headway=chance.uniform(20, 700), duration=500)
        starts = {n: n * fleet.headway for n in range(-50, 50)}
        under_way = [n for n, at in starts.items() if -RUN_IN_S - 430 < at <= fleet.cycles]
        assert list(fleet.numbers) == under_way
        for number in under_way:
            left = [starts[number] + leg.departure for leg in fleet.legs[fleet.first_leg(number) :]]
            assert left[0] <= -RUN_IN_S or len(left) == 4
            assert all(time > -RUN_IN_S for time in left[1:])


def test_overruns_have_their_mean_and_do_not_depend_on_the_times():
    fleet = fleet_of(overrun=10)
    assert np.mean([overruns_of(fleet, n) for n in range(2000)]) == pytest.approx(10, rel=0.05)
    assert overruns_of(fleet, 3) == overruns_of(fleet_of(dwells=(50,), headway=70, overrun=10), 3)
    assert overruns_of(fleet, 3) != overruns_of(replace(fleet, seed=1), 3)


def test_realistic_trains_differ_from_each_other_and_from_their_data():
    fleet = fleet_of(realistic=True)
    tables = Tables(LINE, data_sheet(fleet), Margins(), ())
    loops = [Member(fleet, number, tables).loop for number in (0, 1, 0)]
    first, second, again = (loop.vehicle.train for loop in loops)
    assert again == first != second != tables.train
    assert first.friction_delays
    assert loops[0].sensors.has_odometer
    assert data_sheet(replace(fleet, train=second)) == second


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"headway": float("nan")}, "--headway is nan: give 20 to 86400 s"),
        ({"duration": 1e9}, "--duration is 1e\\+09"),
        ({"block": 1}, "--block is 1"),
        ({"overrun": -1}, "--overrun is -1"),
        ({"given_length": 100}, "is 115 m long"),
        ({"given_length": 0, "train": POINT}, "--length is 0"),
        ({"stops": "ABAB", "dwells": (20, 20)}, "turns back 2 times"),
        ({"dwells": (5000,), "headway": 20}, "258 trains on the line at once"),
        ({"dwells": (1000,), "headway": 20, "duration": 86_400}, "1392 train hours"),
    ],
)
def test_refuses(changes, message):
    with pytest.raises(InputError, match=message):
        fleet_of(**changes)


def test_the_command_gives_json_csv_and_a_plot(railglide, tmp_path):
    files = "--csv", tmp_path / "legs.csv", "--plot", tmp_path / "fleet.svg"
    fields = railglide(*ONE_LEG, "--headway", "100", "--json", *files).json
    assert fields["passed"]
    assert fields["distance_km"] == pytest.approx(0.993, rel=0.01)
    assert fields["substation_kwh"] > fields["train_kwh"] + fields["burnt_kwh"] > 0
    (row,) = csv.DictReader((tmp_path / "legs.csv").read_text("utf-8-sig").splitlines())
    assert (row["train"], row["to"]) == ("0", "Wenhuayuan")
    assert float(row["arrival_s"]) == pytest.approx(90, abs=3)
    assert "towards Wenhuayuan" in (tmp_path / "fleet.svg").read_text()


def test_the_command_takes_the_round_trip_that_supply_takes(railglide):
    refused = railglide("hil", "fleet", EXAMPLE, EXAMPLE, "--headway", 20, "--duration", 86_400)
    assert "the trip round-trip is taken" in refused.stderr
    assert "trains on the line at once" in refused.stderr  # which one way alone would not put there


@pytest.mark.parametrize("part", [(), ("--from", "0"), ("--to", "1")])
def test_a_missing_timetable_has_one_error(railglide, part):
    line = Path(__file__).parents[2] / "fixtures" / "campaign-line.yaml"
    refused = railglide("hil", "fleet", line, EXAMPLE, "--headway", 100, *part)
    assert refused.refusal(2).endswith("not a timetable")


def test_the_command_names_faults_and_says_what_it_assumes(railglide):
    done = railglide(*ONE_LEG, "--headway", "100", "--supply", "none", "--stop-tolerance", "0")
    assert done.status == 1
    assert "failed: train 0: Wenhuayuan: stopped" in done.stderr
    assert "All regeneration is credited" in done.stdout
    assert "taken as 120 m" in done.stdout
    assert "Energy at the substations" not in done.stdout


def test_an_overloaded_supply_is_named(railglide, tmp_path):
    (tmp_path / "weak.yaml").write_text(
        "railglide: 1\nsupply: {no_load_v: 850, line_resistance_mohm_per_km: 16, regen_full_v: 900,"
        " regen_none_v: 930, substations: [{position_m: 0, resistance_mohm: 20}]}"
    )
    done = railglide(*ONE_LEG, "--headway", "100", "--supply", tmp_path / "weak.yaml")
    assert done.status == 1
    assert "cannot carry" in done.stderr
