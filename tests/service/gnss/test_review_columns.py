"""A recording's meter, load and names in a review, and litres in the reports."""

from dataclasses import replace

import numpy as np
import pytest

from railglide.errors import InputError
from railglide.formats import load, load_train
from railglide.formats.native.train_writer import write_train
from railglide.report.review.page import review_page
from railglide.report.review.summary import conclusion, review_fields
from railglide.units import KWH
from railglide_service.gnss.reviewing import review_file
from tests.support.sketched import sketched

FILE = """railglide: 1
line:
  stops: [{name: A, position_m: 0}, {name: B, position_m: 2000}]
  speed_limits: [{from_m: 0, speed_kmh: 100}]
train:
  mass_t: 100
  max_speed_kmh: 120
  resistance: {a_kn: 0}
  traction: {force_kn: 150, power_kw: 4000}
  friction_brake: {force_kn: 150}
  traction_efficiency_pct: 100
  rotating_allowance_pct: 0
"""
TIME, POSITION, SPEED = np.array(sketched((0, 0), (400, 72), (1600, 72), (2000, 0)))[:, ::10]
KINETIC_KWH = 100e3 * 20**2 / 2 / KWH
COUNT = 5000 + 7 * (np.maximum.accumulate(SPEED) / 20) ** 2


@pytest.fixture
def reviewed(tmp_path):
    def review(columns, extra="", **options):
        (tmp_path / "unit.yaml").write_text(FILE + extra)
        columns = {"Time (s)": TIME.round(1), "Position (m)": POSITION.round(2), **columns}
        rows = zip(*(np.broadcast_to(each, len(TIME)) for each in columns.values()), strict=True)
        lines = (",".join(map(str, row)) for row in (columns, *rows))
        (tmp_path / "run.csv").write_text("\n".join(lines))
        unit = load(tmp_path / "unit.yaml")
        return review_file(unit.line, unit.train, str(tmp_path / "run.csv"), **options)

    return review


def changed(rows, by):
    count = COUNT.copy()
    count[rows] += by
    return count


@pytest.mark.parametrize(
    ("count", "metered", "told"),
    [
        (COUNT, 7, None),
        (COUNT.round(), 7, None),
        (np.where(TIME % 10 < 1, COUNT.astype(str), ""), 7, None),
        (changed(slice(80, None), -5007), 7, "resets or misreadings"),
        (changed(slice(30, 34), -5000), 7, "resets or misreadings"),
        (COUNT * 1000, 7000, "unit"),
        (np.gradient(COUNT), None, "no running count"),
        (10 * np.gradient(COUNT), None, "no running count"),
        (-COUNT, None, "no running count"),
        (0.0, None, "never changes"),
    ],
)
def test_a_meter_is_a_running_count(reviewed, count, metered, told):
    found = review_fields(reviewed({"Energy (kWh)": count}))
    expected = metered and pytest.approx(metered, rel=0.01)
    assert [found["metered_kwh"], found["legs"][0]["metered_kwh"]] == [expected] * 2
    assert found["recorded_kwh"] == pytest.approx(KINETIC_KWH, rel=0.01)
    assert [told in doubt for doubt in found["doubts"]] == [True] * bool(told)


@pytest.mark.parametrize("column", [{"Load (t)": 20}, {"Train mass (kg)": 120_000}])
def test_the_recorded_load_counts_unless_one_is_given(reviewed, column):
    review = reviewed(column)
    assert review_fields(review)["recorded_kwh"] == pytest.approx(1.2 * KINETIC_KWH, rel=0.01)
    assert "recording's: 20 t" in conclusion(review)
    given = reviewed(column, load_is_given=True)
    assert review_fields(given)["recorded_kwh"] == pytest.approx(KINETIC_KWH, rel=0.01)
    assert given.warnings == (f"columns that are not used: {next(iter(column))!r}",)


def test_a_load_in_the_wrong_unit_is_refused(reviewed):
    with pytest.raises(InputError, match=r"run\.csv: it gives a load of 20000 t"):
        reviewed({"Load (t)": 20_000})


def test_names_are_read_and_other_columns_are_named(reviewed):
    driver = np.where(TIME[0] == TIME, "<b>Ann</b>", "")
    review = reviewed({"Driver ID": driver, "Train no.": "007", "Notch": 0, "Power (kW)": 5})
    (leg,) = review_fields(review)["legs"]
    assert (leg["driver"], leg["vehicle"], leg["metered_kwh"]) == ("<b>Ann</b>", "007", None)
    assert review.warnings == ("columns that are not used: 'Notch', 'Power (kW)'",)
    assert "Driver: &lt;b&gt;Ann" in review_page(review, "")


def test_reports_give_litres(reviewed, railglide, tmp_path):
    review, unit = reviewed({}, "  fuel_l_per_kwh: 0.25\n"), tmp_path / "unit.yaml"
    assert review_fields(review)["recorded_l"] == pytest.approx(KINETIC_KWH / 4, rel=0.01)
    assert "5.6 kWh (1.4 l)" in conclusion(review)
    planned = railglide("plan", unit, unit, "--time", 140, "--json").json
    compared = railglide("compare", unit, unit, "--time", 140, "--method", "pmp", "--json").json
    for fields in (planned, planned["legs"][0], compared["methods"][0]):
        assert fields["fuel_l"] == pytest.approx(fields["energy_kwh"] / 4)
    shown = railglide("inspect", unit, "--json").json
    assert shown["train"]["fuel_l_per_kwh"] == pytest.approx(0.25)


def test_fuel_is_checked_and_written_and_is_no_part_of_a_train_s_repr(tmp_path):
    (tmp_path / "a.yaml").write_text(FILE + "  fuel_l_per_kwh: 0.25\n")
    train = load_train(tmp_path / "a.yaml")
    assert repr(train) == repr(replace(train, fuel_per_energy=None))
    write_train(tmp_path / "b.yaml", train, [], {})
    assert load_train(tmp_path / "b.yaml").fuel_per_energy * KWH == pytest.approx(0.25)
    (tmp_path / "a.yaml").write_text(FILE + "  fuel_l_per_kwh: 210\n")
    with pytest.raises(InputError, match="fuel_l_per_kwh"):
        load_train(tmp_path / "a.yaml")
