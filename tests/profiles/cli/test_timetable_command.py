import pytest

from railglide.studies.supply_timing import search

YIZHUANG = ("example:yizhuang",) * 3
EARLY = """railglide: 1
line:
  stops: [{name: A, position_m: 0}, {name: B, position_m: 3000}, {name: C, position_m: 9000}]
  speed_limits: [{from_m: 0, speed_kmh: 120}]
timetable:
  calls:
  - {stop: A, departure: '07:00:00'}
  - {stop: B, arrival: '07:04:00', departure: '07:04:30'}
  - {stop: C, arrival: '07:09:00'}
"""


def test_supply_meters_the_written_timetable_as_printed(railglide, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_MOST_SOLVED", 2e6)
    monkeypatch.setattr(search, "_MOST_ESTIMATED", 1e8)
    new, plot, headway = tmp_path / "new.yaml", tmp_path / "new.svg", ("--headway", 360, "--json")
    bounds = ("--max-shift", 5, "--max-dwell-shift", 5)
    found = railglide("timetable", *YIZHUANG, *bounds, *headway, "-o", new, "--plot", plot).json
    for age, source in (("old", YIZHUANG[0]), ("new", new)):
        metered = railglide("supply", *YIZHUANG[:2], source, *headway).json
        for key in ("substation_kwh", "peak_kw", "burnt_kwh", "least_v"):
            assert found[f"{age}_{key}"] == pytest.approx(metered[key])
    assert found["saving_pct"] > 9
    assert found["old_time_s"] == found["new_time_s"]
    assert "At the substations (kW)" in plot.read_text()


def test_an_early_departure_is_warned_of_and_can_be_forbidden(railglide, tmp_path):
    (path := tmp_path / "line.yaml").write_text(EARLY)
    words = ("timetable", path, "example:regional", path)
    free, held = railglide(*words, "--json"), railglide(*words, "--no-early-departure")
    lead = 7 * 3600 + 270 - free.json["legs"][1]["departure_s"]
    assert f"leaves B {lead:g} s before its published time" in free.stderr
    assert "published" not in held.stderr
    assert "saving 0.00 kWh" in held.stdout
    assert "All regeneration is credited" in held.stdout


def test_legs_that_cannot_be_run_are_named_and_give_no_saving(railglide, tmp_path):
    (path := tmp_path / "line.yaml").write_text(
        EARLY.replace("07:04:00", "07:01:00").replace("07:04:30", "07:01:30")
    )
    words = ("timetable", path, "example:regional", path)
    found = railglide(*words, "--json").json
    short, other = found["legs"]
    assert (short["old_time_too_short"], other["old_time_too_short"]) == (True, False)
    assert found["saving_kwh"] == pytest.approx(other["old_energy_kwh"] - other["new_energy_kwh"])
    said = railglide(*words).stdout
    assert "old times from A to B." in said
    assert found["saving_kwh"] < 0
    assert "there is no saving" in said


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--least-peak",), "need a supply"),
        (("--headway", 0), "headway must be from 10"),
        (("--headway", 180, "--dwell-scatter", -1), "scatter must be from 0"),
        (("--headway", 180, "--max-dwell-shift", "nan"), "shift of a dwell"),
    ],
)
def test_bad_options_are_refused(railglide, options, cause):
    outcome = railglide("timetable", *YIZHUANG, *options)
    assert outcome.status == 2
    assert cause in outcome.stderr


def test_a_supply_that_is_not_used_is_named(railglide):
    words = ("timetable", *["example:yizhuang"] * 3, "--max-shift", 0)
    assert "counts only with --headway" in railglide(*words).stderr
    assert "--headway" not in railglide(*words, "--supply", "none").stderr
