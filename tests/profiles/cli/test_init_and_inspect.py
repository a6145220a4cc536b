import re
from dataclasses import replace

import pytest

from railglide import load_line, load_timetable, load_train

HOW = ("line.yaml", "train.yaml", "--timetable", "timetable.yaml", "--json")


@pytest.fixture
def folder(railglide, tmp_path, monkeypatch):
    assert railglide("init", tmp_path / "my line").status == 0
    monkeypatch.chdir(tmp_path / "my line")
    return tmp_path / "my line"


def test_the_templates_plan_and_drive(railglide, folder):
    assert railglide("plan", *HOW).json["time_s"] == pytest.approx(240, abs=0.5)
    assert railglide("precompute", "line.csv", "train.yaml", "-o", "tables").status == 0
    assert railglide("hil", "run", "line.yaml", "train.yaml", "timetable.yaml").status == 0


@pytest.mark.filterwarnings("error")
def test_both_forms_say_the_same(folder):
    assert replace(load_line("line.csv"), name="Valley line") == load_line("line.yaml")
    assert load_train("train.csv") == load_train("train.yaml")
    assert load_timetable("timetable.csv").calls == load_timetable("timetable.yaml").calls


def test_the_optional_fields_work_once_uncommented(railglide, folder):
    train = load_train("train.yaml")
    for path in folder.glob("*.yaml"):
        path.write_text(re.sub(r"(?m)^( +)# (?=[a-z_0-9]+:|  - )", r"\1", path.read_text()))
    line = load_line("line.yaml")
    assert (len(line.curves), len(line.tunnels), len(line.neutral_sections)) == (1, 1, 1)
    assert len(load_timetable("timetable.yaml").passes) == 1
    real = load_train("train.yaml")
    assert real.friction_delays == (0.6, 0.8, 1.2)
    assert (real.protection.reaction, real.protection.overlap) == (3, 10)
    unset = ("friction_dead_time", "friction_lag", "friction_release_lag", "protection")
    plain = replace(real, power_steps=(), brake_steps=(), regen_fade_speed=0)
    assert replace(plain, **dict.fromkeys(unset)) == train
    shown = railglide("inspect", "train.yaml", "--json").json["train"]
    assert (shown["power_steps_pct"], shown["regen_fade_speed_kmh"]) == ([15, 35, 60, 80, 100], 10)
    assert (shown["friction_brake"]["release_lag_s"], shown["continuous_effort"]) == (1.2, False)
    text = " ".join(railglide("inspect", "train.yaml", "--plot", "train.svg").stdout.split())
    for fact in ("15, 35, 60, 80, 100 %", "fading from 10 km/h", "1.2 s to release"):
        assert fact in text
    assert (folder / "train.svg").exists()
    assert railglide("plan", *HOW).json["time_s"] == pytest.approx(240, abs=0.5)


def test_init_never_overwrites(railglide, tmp_path):
    (tmp_path / "train.yaml").write_text("mine")
    assert "already has train.yaml" in railglide("init", tmp_path).refusal(2)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("train.yaml", "mine")]
    assert "cannot make" in railglide("init", tmp_path / "train.yaml").refusal(2)


def test_a_plot_has_each_part(railglide, tmp_path):
    plot = tmp_path / "plot.svg"
    assert "stops" in railglide("inspect", "example:shijiazhuang", "--plot", plot, "--json").json
    for text in ("Line: ", "Gradient (‰)", "Train: ", "Efficiency (%)", "Timetable: "):
        assert text in plot.read_text()
    assert ".png" in railglide("inspect", "example:yizhuang", "--plot", "plot.bmp").refusal(2)


def test_inspect_says_what_railtoolkit_leaves_open(railglide, data):
    shown = railglide("inspect", data / "railtoolkit" / "trains" / "freight.yaml").stdout
    assert "10 × Facs124" in shown
    assert "0.225 m/s², the default" in shown
