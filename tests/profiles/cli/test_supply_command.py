import csv

import pytest

from railglide import InputError, InputWarning
from railglide.formats import load_supply
from railglide.model.supply import Substation

BOTH = ("example:yizhuang",) * 2
SUPPLY = """\
railglide: 1
supply:
  no_load_v: 850
  line_resistance_mohm_per_km: 16
  regen_full_v: 900
  regen_none_v: 930
  substations:
    - {position_m: 2620, resistance_mohm: 30, reversible: true}
    - {position_m: 0, resistance_mohm: 20}
"""
SHUTTLE = """\
railglide: 1
timetable:
  calls:
    - {stop: Songjiazhuang}
    - {stop: Xiaocun, run_time_s: 170, dwell_s: 60}
    - {stop: Songjiazhuang, run_time_s: 170}
"""


@pytest.fixture
def supply_file(tmp_path):
    def write(old="", new=""):
        (tmp_path / "supply.yaml").write_text(SUPPLY.replace(old, new))
        return tmp_path / "supply.yaml"

    return write


@pytest.fixture
def shuttle(tmp_path):
    (tmp_path / "shuttle.yaml").write_text(SHUTTLE)
    return (*BOTH, tmp_path / "shuttle.yaml", "--headway", 200)


def test_a_supply_is_read_in_si_and_in_any_order(railglide, supply_file):
    supply = load_supply(supply_file())
    assert supply.line_resistance == pytest.approx(16e-6)
    assert supply.substations == (Substation(0, 0.02), Substation(2620, 0.03, True))
    shown = railglide("inspect", supply_file(), "--json").json["supply"]
    assert (shown["line_resistance_mohm_per_km"], shown["regen_none_v"]) == (16, 930)
    assert "reversible" in railglide("inspect", supply_file()).stdout


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("v: 850", "v: 0.85", "no_load_v: .* Is it in kV"),
        ("900", "800", "regen_full_v: 800 V is implausible with 850 V at no load"),
        ("930", "900", "regen_none_v: 900 V"),
        ("km: 16", "km: -16", "line_resistance_mohm_per_km"),
        ("mohm: 20", "mohm: 0", r"substations\[1\]: 0 mΩ"),
        ("reversible", "reversable", "did you mean 'reversible'"),
    ],
)
def test_a_bad_supply_names_its_field(supply_file, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load_supply(supply_file(old, new))


def test_a_likely_wrong_unit_is_not_taken_in_silence(railglide, supply_file, shuttle):
    for old, new in (("km: 16", "km: 0.016"), ("mohm: 20", "mohm: 0.02")):
        with pytest.warns(InputWarning, match="Is it in Ω"):
            load_supply(supply_file(old, new))
    outcome = railglide("supply", *shuttle, "--supply", supply_file("2620", "2.62"))
    assert "in the line's metres?" in outcome.stderr


def test_a_headway_gives_json_csv_and_a_plot(railglide, tmp_path):
    table, plot = tmp_path / "rows.csv", tmp_path / "supply.svg"
    options = ("--headway", 180, "--csv", table, "--plot", plot, "--json")
    found = railglide("supply", *BOTH, BOTH[0], *options).json
    assert 280 < found["substation_kwh"] < found["baseline_substation_kwh"]
    losses = found["line_loss_kwh"] + found["substation_loss_kwh"]
    assert found["drawn_kwh"] - found["returned_kwh"] + losses == pytest.approx(
        sum(float(row["energy_kwh"]) for row in csv.DictReader(table.read_text().splitlines()))
    )
    assert found["peak_kw"] > found["substation_kwh"] * 3600 / 180
    assert found["burnt_kwh"] > 0
    assert 425 < found["least_v"] < 850
    assert "Power of all substations" in plot.read_text()


def test_a_reversed_line_takes_its_supply_along(railglide, supply_file, shuttle):
    ahead, turned = (
        railglide("supply", *shuttle, "--supply", supply_file(), "--json", *more).json
        for more in ((), ("--reverse",))
    )
    assert turned["substation_kwh"] == pytest.approx(ahead["substation_kwh"], rel=1e-4)
    assert turned["substations"][0]["position_m"] == 22728 - 2620
    assert turned["substations"][0]["fed_back_kwh"] > 0


def test_periods_give_a_day_and_a_year(railglide, tmp_path):
    periods = ("--period", "07:00-08:00,600,90", "--period", "8:00 – 8:30, 900", "--days", 300)
    found = railglide("supply", *BOTH, *periods, "--plot", tmp_path / "day.svg", "--json").json
    assert found["trips"] == 6 + 2
    assert found["year_saving_kwh"] == pytest.approx(300 * found["saving_kwh"])
    assert 7 * 3600 < found["least_v_time_s"] < 10 * 3600


def test_a_trip_that_is_named_is_the_one_that_runs(railglide):
    up = "example:yizhuang#Yizhuang up-bound"
    both = railglide("supply", *BOTH, "--json").json["drawn_kwh"]
    for more in ((), ("--headway", 5000)):
        one = railglide("supply", *BOTH, up, *more, "--json").json["drawn_kwh"]
        assert one == pytest.approx(both / 2, rel=0.05)


def test_an_overload_exits_with_3(railglide, supply_file):
    outcome = railglide("supply", *BOTH, "--supply", supply_file())
    assert "overloaded at" in outcome.refusal(3)


def test_the_templates_have_a_supply(railglide, tmp_path, monkeypatch):
    command = next(x for x in railglide("init", tmp_path).stdout.splitlines() if "--supply" in x)
    monkeypatch.chdir(tmp_path)
    assert "Simulated saving" in railglide(*command.split()[1:]).stdout
    assert "no supply" in railglide(*command.split()[1:5]).refusal(2)


def test_the_headway_study_takes_the_supply_unless_told_of_sections(railglide, shuttle):
    def supplied(*more):
        options = ("--timetable", BOTH[0], "--values", 200, "--max-shift", 0, "--json", *more)
        return railglide("study", "headway", *BOTH, *options).json["rows"][0]["supplied_kwh"]

    metered = railglide("supply", *BOTH, "--headway", 200, "--json").json["substation_kwh"]
    assert supplied("--trip", "round-trip") == pytest.approx(metered, rel=1e-4)
    assert supplied("--supply", "none") == supplied("--efficiency", 90) != supplied()


@pytest.mark.parametrize("command", ["plan", "compare --method pmp", "study mass --values 250"])
def test_energy_with_no_supply_says_what_it_credits(railglide, command):
    outcome = railglide(*command.split(), *BOTH, "--to", 1, "--time", 190)
    assert "All regeneration is credited" in outcome.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--headway nan", "a headway must be"),
        ("--headway 180 --days 365", "--days needs a day"),
        ("--headway 180 --period 07:00-08:00,180", "give one"),
        ("--period 07:00-08:00", "expected the hours"),
        ("--period 7-8,180", "expected the hours"),
        ("--period 07:00-08:00,0", "a headway must be"),
        ("--period 07:00-08:00,180,90000", "Is it in kg"),
        ("--days 0", "a year has"),
        ("--supply example:branch", "not a supply"),
    ],
)
def test_bad_options_are_refused(railglide, arguments, cause):
    outcome = railglide("supply", *BOTH, "--trip", "round-trip", *arguments.split())
    assert cause in outcome.refusal(2)
