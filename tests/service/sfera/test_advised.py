"""Advised speeds, alignment and speeds by series in a session."""

import pytest

from railglide.formats.sfera import Series
from railglide.units import KMH
from railglide_hil.ground.journey_xml import Dossier
from railglide_service.interface.events import NewLine
from tests.service.sfera.ride import Ride
from tests.service.sfera.talk import Talk
from tests.support.ground import START, advise, small_dossier
from tests.support.swiss import line_speed, swiss_journey


@pytest.mark.parametrize(
    ("spare", "advice", "kmh"),
    [
        (0, {"optimalSpeed": 40}, 40),
        (200, {"optimalSpeed": 70, "speed": 30}, 70),
        (200, {"deltaSpeed": 0}, 90),
        (0, {"deltaSpeed": 45}, 45),
    ],
)
def test_the_train_runs_at_the_advised_speed(tmp_path, spare, advice, kmh):
    dossier = small_dossier(tmp_path)
    dossier.retime(4400, spare)
    journey = advise(dossier.journey(), "mid", **advice)
    dossier.journey = lambda: journey
    ride = Ride(dossier, position=1400, now=119)
    while ride.position < 2800 and ride.now < 400:
        ride.run(5)
    speeds = [speed / KMH for position, speed in ride.speeds.items() if 2000 < position < 2800]
    assert kmh - 6 < min(speeds) <= max(speeds) < kmh + 1


@pytest.mark.parametrize(
    "advice",
    [{"speed": 0}, {"optimalSpeed": "slow"}, {"optimalSpeed": 40, "adviceType": "EndOfAdvice"}, {}],
)
def test_advice_with_no_speed_to_keep_changes_nothing(tmp_path, caplog, advice):
    talk = Talk(small_dossier(tmp_path))
    talk.open()
    talk.update(advise(talk.dossier.journey(), "mid", **advice))
    talk.place(2000)
    assert (talk.imposed, len(talk.all(NewLine)), talk.faults) == (set(), 1, "")
    assert "advised speed is ignored" in caplog.text


def test_advice_up_to_a_stop_brings_the_arrival_forward_until_it_is_withdrawn(tmp_path):
    talk = Talk(small_dossier(tmp_path))
    talk.open()
    talk.update(advise(talk.dossier.journey(), "east", optimalSpeed=72))
    talk.place(3000, time=START + 150)
    assert talk.all(NewLine)[-1].journey.stops[-1].arrival == START + 150 + 70 + 20
    assert talk.imposed == {(3000, 4500, 72)}
    talk.update()
    assert (talk.all(NewLine)[-1], talk.imposed) == (talk.all(NewLine)[0], set())


def test_the_rear_is_aligned_by_the_length_that_the_ground_states(tmp_path):
    talk = Talk(small_dossier(tmp_path))
    talk.open()
    journey = talk.dossier.journey()
    journey.findall(".//TimingPointConstraints")[1].set("TP_alignment", "Rear")
    talk.update(journey)
    assert [stop.position_m for stop in talk.all(NewLine)[-1].journey.stops] == [0, 1490, 4400]


@pytest.mark.parametrize(
    ("ground", "named", "kmh"),
    [("R150", None, 140), ("R150", "R115", 120), ("R115", "R150", 120), (None, "R150", 140)],
)
def test_the_lower_of_the_ground_s_series_and_the_user_s_holds(tmp_path, ground, named, kmh):
    path = swiss_journey(tmp_path, series=ground)
    talk = Talk(Dossier(str(path)), series=named and Series.parse(named))
    talk.open()
    assert talk.all(NewLine)[-1].line.limits.at(100) == pytest.approx(kmh * KMH)


def test_a_barred_series_closes_the_track_and_the_status_says_so(tmp_path):
    talk = Talk(Dossier(str(swiss_journey(tmp_path, two=line_speed(1000, R150="XX")))))
    talk.open()
    assert talk.imposed == {(4000, 6000, 0)}
    assert "series R150 is barred (XX) from 4,000 m" in talk.faults
