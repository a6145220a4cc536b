import csv
import io
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest

from railglide.errors import InputError, InputWarning
from railglide.model.line import Line, Steps, Stop
from railglide.model.profile import Energy, Leg, Profile, Regime
from railglide.report.profile_csv import profile_csv
from railglide.report.profile_plot import plot_profile
from railglide.report.profile_summary import profile_fields


def run_between(origin, destination):
    """400 m at 1 m/s² up to 20 m/s and straight down again."""
    stops = (Stop(origin, 1000.0), Stop(destination, 1400.0))
    leg = Leg(
        *stops,
        position=np.array([1000.0, 1200.0, 1400.0]),
        time=np.array([0.0, 20.0, 40.0]),
        speed=np.array([0.0, 20.0, 0.0]),
        force=np.array([1e5, -1e5, -1e5]),
        regime=np.array([Regime.POWER, Regime.BRAKE, Regime.BRAKE], np.int8),
        limit=np.full(3, 25.0),
        energy=Energy(traction=36e6, regen=18e6, auxiliary=3.6e6, height=0),
        fastest_time=40.0,
    )
    return Profile((leg,)), Line("line", stops, Steps((0.0,), (25.0,)))


def test_the_figures_are_in_their_units():
    fields = profile_fields(run_between("A", "B")[0])
    names = ["time_s", "energy_kwh", "traction_kwh", "regen_kwh", "top_speed_kmh"]
    assert [fields[name] for name in names] == pytest.approx([40, 6, 10, 5, 72])


def test_csv_rows_keep_names_as_text():
    data = profile_csv(run_between("=1+1", '北京, "South"')[0])
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))[1:] == [
        ["0", "1000", "0", "0", "100", "power", "0", "90", "'=1+1"],
        ["0", "1200", "20", "72", "-100", "brake", "200", "90", ""],
        ["0", "1400", "40", "0", "-100", "brake", "400", "90", '北京, "South"'],
    ]


def test_a_plot_keeps_names_as_text(tmp_path):
    names = [r"$\nonsense{$", "<b>Zürich & 北京</b>"]
    with warnings.catch_warnings(action="error"):
        plot_profile(tmp_path / "run.svg", *run_between(*names), "title")
    texts = set(ElementTree.parse(tmp_path / "run.svg").getroot().itertext())
    assert {*names, "power", "brake", "limit"} <= texts
    assert "coast" not in texts


@pytest.mark.parametrize(("name", "magic"), [("run.PNG", b"\x89PNG"), ("run.pdf", b"%PDF")])
def test_characters_that_no_font_has_get_one_warning(tmp_path, name, magic):
    with pytest.warns(InputWarning, match="no installed font") as caught:
        plot_profile(tmp_path / name, *run_between("北京", "\U0010fff0\U0010fff1"), "title")
    # The garbage collector may add ResourceWarnings that other tests left behind.
    assert len([w for w in caught if w.category is not ResourceWarning]) == 1
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_an_unknown_plot_format(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        plot_profile(tmp_path / "run.doc", *run_between("A", "B"), "title")
