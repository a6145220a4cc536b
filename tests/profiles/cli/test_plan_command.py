import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

YIZHUANG = ("example:yizhuang", "example:yizhuang")
UP_BOUND_S = [190, 108, 157, 135, 90, 114, 103, 104, 164, 150, 140, 102, 105]


@pytest.fixture
def plan(railglide, line_file, train_file):
    """Plan for a train that gains and loses 1 m/s², with no resistance or losses."""
    return lambda *options: railglide("plan", line_file(), train_file(), *options)


def test_the_fastest_run_is_the_closed_form(plan):
    run = plan("--to", 1, "--fastest", "--json").json
    assert (run["time_s"], run["top_speed_kmh"]) == approx((1500 / 20 + 20, 72), abs=0.05)
    assert run["energy_kwh"] == approx(0.5 * 200e3 * 20**2 / 3.6e6, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "time_s"),
    [
        ((), 95 + 70),
        (("--non-stop",), 145),
        (("--from", 2, "--to", 1), 70),
        (("--reverse", "--from", 0, "--to", 1), 70),
        (("--to", 1, "--load", 200), 75 + 40),
        (("--to", 1, "--start-position", 500, "--start-speed", 72), 60),
        (("--to", 1, "--end-speed", 72), 85),
    ],
)
def test_options_shape_the_run(plan, options, time_s):
    assert plan(*options, "--fastest", "--json").json["time_s"] == approx(time_s, abs=0.1)


def test_the_default_supplement_is_announced(plan):
    outcome = plan("--to", 1, "--json")
    assert outcome.json["time_s"] == approx(95 * 1.1, abs=0.1)
    assert "10 %" in outcome.stderr


def test_a_passing_window_with_one_time(plan, tmp_path):
    assert plan("--to", 1, "--time", 130, "--pass", "700:70:", "--csv", tmp_path / "a").status == 0
    rows = np.genfromtxt(tmp_path / "a", delimiter=",", names=True)
    assert np.interp(700, rows["position_m"], rows["time_s"]) == approx(70, abs=0.5)


def test_the_example_keeps_its_timetable(railglide, tmp_path):
    plot = tmp_path / "run.png"
    run = railglide("plan", *YIZHUANG, "--timetable", YIZHUANG[0], "--json", "--plot", plot).json
    assert [leg["time_s"] for leg in run["legs"]] == approx(UP_BOUND_S, abs=0.1)
    assert run["time_s"] == approx(1662, abs=1)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_names_print_as_they_are(railglide, sample, tmp_path):
    path = tmp_path / "line.yaml"
    path.write_bytes(sample.read_bytes().replace(b"Mill", b"'[/b]:x:'"))
    assert "[/b]:x:" in railglide("plan", path, path, "--fastest").stdout
    assert "[/b]:x:" in railglide("inspect", path).stdout


def test_a_cut_off_file(railglide, sample, tmp_path):
    path = tmp_path / "cut.yaml"
    path.write_bytes(sample.read_bytes()[:200])
    message = railglide("plan", path, sample).refusal(2)
    assert "cut.yaml" in message
    assert "cut off" in message


def test_line_and_train_swapped(railglide, line_file, train_file):
    assert "swapped" in railglide("plan", train_file(), line_file()).refusal(2)


def test_an_unknown_stop(railglide):
    assert "did you mean 'Jiugong'" in railglide("plan", *YIZHUANG, "--to", "Jugong").refusal(2)


def test_an_impossible_time(plan):
    assert "95." in plan("--to", 1, "--time", 60).refusal(3)


def test_a_train_that_stalls(railglide, line_file, train_file):
    message = railglide("plan", line_file(35), train_file(60)).refusal(3)
    assert "stall" in message
    assert " 0 m" in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--time", 200, "--fastest"), "--time and --fastest"),
        (("--time", "nan"), "time"),
        (("--supplement", "inf"), "supplement"),
        (("--start-speed", "nan"), "speed"),
        (("--pass", "700:80"), "POSITION:EARLIEST:LATEST"),
        (("--pass", "700:90:80"), "before the earliest"),
        (("--load", -1), "--load"),
        (("--method", "guess"), "pmp"),
        (("--plot", "run.doc"), ".png"),
    ],
)
def test_a_bad_option(plan, options, cause):
    assert cause in plan(*options).refusal(2)


def test_an_input_is_never_overwritten(plan, line_file):
    before = (path := line_file()).read_bytes()
    assert "also an input" in plan("--csv", path).refusal(2)
    assert path.read_bytes() == before


@pytest.mark.parametrize("option", ["--fastest", "--timetable", "--time=1662"])
def test_an_outside_judge_finds_no_limit_broken(railglide, data, tmp_path, option):
    judge = data.parent / "tools" / "judge.py"
    if not judge.is_file():
        pytest.skip("no judge beside the public test data")
    files = [
        data / "ttobench/tracks/CN_Songjiazhuang_Yizhuang.json",
        data / "ttobench/trains/CN_Beijing_Subway.json",
    ]
    if option == "--timetable":
        calls = [{"stop": i + 1, "run_time_s": s, "dwell_s": 30} for i, s in enumerate(UP_BOUND_S)]
        timetable = {"railglide": 1, "timetable": {"calls": [{"stop": 0}, *calls]}}
        (tmp_path / "times.json").write_text(json.dumps(timetable))
        option = f"--timetable={tmp_path / 'times.json'}"
    path = tmp_path / "run.csv"
    run = railglide("plan", *files, option, "--csv", path, "--json").json
    verdict = json.loads(subprocess.check_output([sys.executable, judge, *files, path]))
    assert verdict["overspeed_kmh"] < 0.01
    assert verdict["traction_excess_pct"] < 0.1
    assert verdict["braking_excess_pct"] < 0.1
    assert (verdict["from_m"], verdict["to_m"], verdict["end_speed_kmh"]) == (0, 22728, 0)
    assert verdict["time_s"] == approx(run["time_s"], abs=0.1)
    assert verdict["energy_kwh"] == approx(run["energy_kwh"], rel=1e-3)
    with path.open() as file:
        assert {"time_s", "force_kn", "regime"} <= set(next(csv.reader(file)))


def test_the_fastest_run_says_what_a_protection_costs(railglide, tmp_path, train_file):
    line = "stops: [{name: A, position_m: 0}, {name: B, position_m: 2000}], speed_limits: "
    line += "[{from_m: 0, speed_kmh: 72}, {from_m: 1500, speed_kmh: 36}]"
    (tmp_path / "slow.yaml").write_text(f"railglide: 1\nline: {{{line}}}\n")
    train = train_file()
    train.write_text(
        train.read_text().replace("{mass_t", "{protection: {deceleration_ms2: 0.5}, mass_t")
    )
    run = railglide("plan", tmp_path / "slow.yaml", train, "--fastest", "--json").json
    # From 20 to 10 m/s in 20 s and 300 m, in place of 10 s and 150 m, and 150 m at 20 m/s.
    assert run["protection_cost_s"] == approx(20 - 10 - 7.5, abs=0.1)


def test_the_card_brakes_with_a_margin_in_the_same_time_and_can_be_in_mph(railglide, tmp_path):
    def text_of(*options):
        run = ("example:branch", "example:branch", "--to", "1", "--supplement", "10")
        assert railglide("plan", *run, "--card", tmp_path / "c.txt", *options).status == 0
        return (tmp_path / "c.txt").read_text()

    def card(*options):
        text = text_of(*options)
        *_, braking, stop = (line.split() for line in text.splitlines())
        to_go, speed = int(braking[2]), int(braking[4])
        return " ".join(text.split()), speed**2 / (2 * to_go), stop[2]

    full, with_margin, mph = card("--card-brake", "100"), card(), text_of("--mph")
    assert "no margin" in full[0]
    assert "85 % of the service brake" in with_margin[0]
    assert with_margin[1] / 3.6**2 == pytest.approx(0.85 * 0.9, abs=0.05)
    assert (with_margin[1] < full[1], with_margin[2]) == (True, full[2])
    assert "mph  Do" in mph
    assert "Accelerate to 62" in mph
    assert "Auf 62 beschleunigen" in text_of("--mph", "--language", "DE")
