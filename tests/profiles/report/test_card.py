import re
import warnings
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from railglide.errors import InputWarning
from railglide.formats import load_line, load_timetable, load_train
from railglide.model.line import Line, Steps, Stop
from railglide.planning import plan
from railglide.report.card.html_text import write_card

YIZHUANG = "example:yizhuang"
ROW = re.compile(r"^ *\d* +([\d,]+) +([\d,]+) +(\d+):(\d\d) +(\d+)  (\w.*)$", re.MULTILINE)


@pytest.fixture(scope="module")
def train():
    return load_train(YIZHUANG)


def read_card(profile, folder):
    """For each interstation, the printed (position, to go, time, km/h, words)."""
    write_card(folder / "card.txt", profile, "test")
    legs = [[]]
    for at, to_go, minutes, seconds, kmh, words in ROW.findall((folder / "card.txt").read_text()):
        numbers = (int(text.replace(",", "")) for text in (at, to_go))
        legs[-1].append((*numbers, 60 * int(minutes) + int(seconds), int(kmh), words))
        if words in ("Stop", "Pass"):
            legs.append([])
    return legs[:-1]


def drive(rows, line, train, firm=True, dt=0.05):
    """A point train follows the printed rows: its time, traction energy, miss and overspeed.

    A firm driver uses the full brake, as the plan does. The other spreads it over the distance.
    """
    origin, way = rows[0][0], np.sign(rows[-1][0] - rows[0][0])
    starts = [abs(row[0] - origin) for row in rows]
    run = speed = time = energy = over = 0.0
    k = 0
    while time == 0 or (speed > 0 and time < 2 * rows[-1][2]):
        while k < len(rows) - 2 and run >= starts[k + 1]:
            k += 1
        head, words = origin + way * run, rows[k][-1]
        slope = way * line.gradients.at(head)
        against = train.resistance.at(speed) + train.mass * 9.81 * slope
        if words == "Coast":
            wanted = -against / train.inertia
        elif words.startswith("Brake"):
            goals = [(0.0, starts[-1])] if "stop" in words else []
            for kmh, at in re.findall(r"(\d+) by ([\d,]+)", words):
                goals.append((int(kmh) / 3.6, abs(int(at.replace(",", "")) - origin)))
            wanted = min(
                ((v**2 - speed**2) / (2 * (at - run)) for v, at in goals if at > run + 0.01),
                default=(min(goals)[0] - speed) / dt,
            )
            room = -wanted < 0.95 * train.service_brake(speed) / train.inertia
            if firm and room and speed > min(goals)[0] + 2:
                wanted = -against / train.inertia
        else:
            wanted = (int(re.search(r"\d+", words)[0]) / 3.6 - speed) / dt
        wanted = min(max(wanted, -train.max_deceleration), train.max_acceleration)
        force = train.inertia * wanted + against
        force = min(max(force, -train.service_brake(speed)), train.traction.at(speed))
        change = (force - against) / train.inertia * dt
        moved = (speed + change / 2) * dt
        run, speed, time = run + moved, speed + change, time + dt
        speed *= speed > 1e-6
        energy += max(force, 0) * moved / train.traction_efficiency
        over = max(over, speed - line.limits.at(head))
    return time, energy, run - starts[-1], over * 3.6


def hilly_line(seed, length=12_000):
    """With limits that are not whole km/h."""
    random = np.random.default_rng(seed)
    limits, slopes = np.arange(0.0, length, 1500), np.arange(0.0, length, 700)
    return Line(
        "hills",
        (Stop("A", 0.0), Stop("B", float(length))),
        Steps(tuple(limits), tuple(random.choice([40.7, 60.6, 75.9], len(limits)) / 3.6)),
        Steps(tuple(slopes), tuple(random.uniform(-0.012, 0.012, len(slopes)))),
    )


@pytest.mark.parametrize(("firm", "within_s"), [(True, 2), (False, 5)])
@pytest.mark.parametrize("ends", [(0, 13), (13, 0)])
def test_a_driver_with_only_the_card_keeps_time_and_energy(ends, firm, within_s, train, tmp_path):
    line = load_line(YIZHUANG)
    profile = plan(line, train, from_stop=ends[0], to_stop=ends[1], supplement=0.1)
    for leg, rows in zip(profile.legs, read_card(profile, tmp_path), strict=True):
        time, energy, miss, over = drive(rows, line, train, firm)
        assert time == pytest.approx(leg.run_time, abs=within_s)
        assert energy == pytest.approx(leg.energy.traction, rel=0.03)
        assert abs(miss) < 5
        assert over < 1
        assert rows[-1][1:3] == (0, round(leg.run_time))
        assert all(to_go == abs(rows[-1][0] - at) for at, to_go, *_ in rows)


@pytest.mark.parametrize("seed", range(4))
def test_on_hills_the_card_keeps_time_and_names_no_speed_above_a_limit(seed, train, tmp_path):
    line = hilly_line(seed)
    profile = plan(line, train, supplement=0.06)
    (rows,) = read_card(profile, tmp_path)
    for (at, _, _, kmh, words), (end, *_) in pairwise(rows):
        assert kmh <= line.limits.at(at) * 3.6
        if target := re.match(r"(?:Hold|Accelerate to|Brake to) (\d+)", words):
            assert int(target[1]) <= line.limits.at(end - 1) * 3.6
    time, energy, _, _ = drive(rows, line, train)
    assert time == pytest.approx(profile.run_time, rel=0.02)
    assert energy == pytest.approx(profile.energy.traction, rel=0.05)


def test_a_run_too_long_for_a_page_comes_in_parts(train, tmp_path):
    profile = plan(hilly_line(0, 45_000), train, supplement=0.06)
    write_card(tmp_path / "card.html", profile, "test")
    sections = (tmp_path / "card.html").read_text().split("<section>")[1:]
    assert f"part 2 of {len(sections)}" in sections[1]
    assert all(s.count("<svg") == 1 and s.count("<tr") <= 26 for s in sections)
    numbers = re.findall(r"<tr[^>]*><td>(\d+)", "".join(sections))
    assert numbers == [str(k + 1) for k in range(len(numbers))]


def test_a_timetable_gives_departures_and_arrivals(train, tmp_path):
    profile = plan(load_line(YIZHUANG), train, to_stop=2, timetable=load_timetable(YIZHUANG))
    write_card(tmp_path / "card.txt", profile, "test")
    assert "depart +3:40, arrive +5:28" in (tmp_path / "card.txt").read_text()


def test_a_run_that_ends_at_speed_does_not_say_stop(train, tmp_path):
    profile = plan(load_line(YIZHUANG), train, to_stop=1, supplement=0.1, end_speed=10)
    (rows,) = read_card(profile, tmp_path)
    assert rows[-1][3:] == (36, "Pass")
    assert rows[-2][-1] == "Brake to 36 by 2,631 m"


def test_the_extension_chooses_the_format_and_names_stay_text(train, tmp_path):
    name = r"<b>Zürich & $\x{$</b>"
    line = replace(hilly_line(0), stops=(Stop(name, 0.0), Stop("B", 900.0)))
    profile = plan(line, train, supplement=0.1)
    with warnings.catch_warnings(action="error", category=InputWarning):
        for file in ("card.HTML", "card.pdf", "card.txt"):
            write_card(tmp_path / file, profile, name)
    with pytest.warns(InputWarning, match="written as HTML"):
        write_card(tmp_path / "card.doc", profile, name)
    page = (tmp_path / "card.HTML").read_text()
    assert page == (tmp_path / "card.doc").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;Zürich &amp;" in page
    assert "Advice only" in page
    assert name in (tmp_path / "card.txt").read_text()
    assert (tmp_path / "card.pdf").read_bytes().startswith(b"%PDF")
