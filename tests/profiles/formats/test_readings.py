"""The columns of a recording that the train itself logs."""

import pytest

from railglide.errors import InputWarning
from railglide.formats.recordings import load_recording
from railglide.model.geometry import Readings


def read(tmp_path, titles, *rows, delimiter=","):
    lines = [f"Time (s)|Position (m)|{titles}", *(f"{i}|{i}|{row}" for i, row in enumerate(rows))]
    (tmp_path / "run.csv").write_text("\n".join(lines).replace("|", delimiter), encoding="utf-8")
    return [fix.readings for fix in load_recording(tmp_path / "run.csv")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("Energy (kWh)", "2.5", Readings(energy=9e6)),
        ("energy_kwh", "2.5", Readings(energy=9e6)),
        ("kWh", "2.5", Readings(energy=9e6)),
        ("Cumulative kWh", "2.5", Readings(energy=9e6)),
        ("Zählerstand (kWh)", "2.5", Readings(energy=9e6)),
        ("ENERGY METER [Wh]", "2500", Readings(energy=9e6)),
        ("Energy in MJ", "9", Readings(energy=9e6)),
        ("Line power / kW", "-12", Readings(power=-12e3)),
        ("Line voltage (V)|Line current (A)", "750|-100", Readings(power=-75e3)),
        ("U (kV)|I (A)", "1.5|100", Readings(power=150e3)),
        ("Notch", "-3", Readings(notch=-3)),
        ("Master controller position", "B3", Readings(notch=-3)),
        ("Fahrstufe", "+2", Readings(notch=2)),
        ("Lever", "N", Readings(notch=0)),
        ("Effort (%)", "-50", Readings(effort=-0.5)),
        ("effort_pct", "50 %", Readings(effort=0.5)),
        ("Command", "0.5", Readings(effort=0.5)),
        ("Load (t)", "900 kg", Readings(load=900)),
        ("Load (t)", "12", Readings(load=12e3)),
        ("Train mass, kg", "190000", Readings(mass=190e3)),
    ],
)
def test_headers_as_people_type_them(tmp_path, titles, cells, expected):
    assert read(tmp_path, titles, cells, cells, delimiter=";") == [expected] * 2


def test_a_column_with_no_unit_costs_no_other_column(tmp_path):
    (tmp_path / "run.csv").write_text("Time (s),Position (m),Load,Energy (kWh)\n0,0,9,1\n1,2,9,2\n")
    with pytest.warns(InputWarning, match=r"not used: 'Load' \([^)]*\)$"):
        assert load_recording(tmp_path / "run.csv")[1].readings == Readings(energy=7.2e6)


def test_a_force_before_the_command_does_not_take_its_place(tmp_path):
    with pytest.warns(InputWarning, match=r"not used: 'Tractive effort \(kN\)'$"):
        found = read(tmp_path, "Tractive effort (kN)|Command", "90|0.5", "0|-1")
    assert found == [Readings(effort=0.5), Readings(effort=-1)]


def test_the_command_of_an_ato(tmp_path):
    assert read(tmp_path, "ATO command (%)", "50", "-20")[1] == Readings(effort=-0.2)


def test_a_decimal_comma_and_a_row_of_units(tmp_path):
    (tmp_path / "run.csv").write_text("Time;Position;Energy\ns;m;kWh\n0;0;0,5\n1;2;1,250\n")
    assert [fix.readings.energy for fix in load_recording(tmp_path / "run.csv")] == [1.8e6, 4.5e6]


@pytest.mark.parametrize(
    ("title", "said"),
    [
        ("Driver", "'Driver'$"),
        ("Height (m)", r"'Height \(m\)'$"),
        ("Energy", r"'Energy' \(its unit must be kWh"),
        ("Tractive effort (kN)", r"its unit must be % or none"),
        ("Current (A)", "it needs the voltage too"),
    ],
)
def test_a_column_that_is_not_used_is_named(tmp_path, title, said):
    with pytest.warns(InputWarning, match=f"columns that are not used: .*{said}"):
        assert read(tmp_path, title, "1", "2") == [None, None]


@pytest.mark.parametrize(
    ("title", "cell"), [("Notch", "EB"), ("Notch", "1.5"), ("Notch", "3-"), ("Effort", "50")]
)
def test_a_cell_that_cannot_be_read_is_named_and_its_fix_is_kept(tmp_path, title, cell):
    with pytest.warns(
        InputWarning, match=f"cells left out: 1. The first is row 3, column '{title}'"
    ):
        first, second = read(tmp_path, title, "1", cell)
    assert (1 in first, second) == (True, Readings())
