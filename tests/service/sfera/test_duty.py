"""Where a journey ends, and how the next one begins."""

import re

import pytest
from lxml import etree
from lxml.builder import E

from railglide.errors import InputError
from railglide_hil.ground.journey_xml import Dossier
from railglide_service.interface.messages import Limits
from railglide_service.runtime.state_dir import StateDirectory
from railglide_service.sfera.duty_file import read_duty
from railglide_service.sfera.memory import MemoryFile
from railglide_service.sfera.outgoing import stamp
from tests.service.sfera.ride import Ride
from tests.service.sfera.talk import Talk
from tests.support.ground import END, START, restrict, small_dossier, way_back

ENDED = ["End of Journey reached"]


@pytest.fixture
def out(tmp_path):
    return small_dossier(tmp_path)


@pytest.fixture
def back(out, tmp_path):
    return way_back(tmp_path)


def edited(folder, old, new):
    text = re.sub(old, new, (folder / "journey.xml").read_text(), flags=re.DOTALL)
    (folder / "edited.txt").write_text(text)
    return Dossier(str(folder / "edited.txt"))


def test_an_extension_that_comes_at_the_last_known_stop_is_run(out):
    whole = out.journey
    short = whole()
    for reference in short.findall("SegmentProfileReference")[1:]:
        short.remove(reference)
    etree.strip_elements(short, "StoppingPointDepartureDetails")
    out.journey = lambda: short
    ride = Ride(out, position=1400, now=100)
    ride.run(20)
    assert (ride.ends, "may extend" in ride.core.status.reason) == ([], True)
    out.journey = whole
    ride.update()
    ride.run(200)
    assert (ride.position, ride.ends) == (pytest.approx(4400, abs=1), ENDED)


@pytest.mark.parametrize(
    ("old", "new", "has_next", "after"),
    [
        (END, END, False, 0),
        (END, "", False, 300),
        (END, "", True, 0),
        (f'arrivalWindow="PT10S"(.*){END}', rf"{END}\1", False, 300),
    ],
    ids=["marked", "unmarked", "the next waits", "an earlier stop is marked"],
)
def test_when_a_session_ends(out, tmp_path, old, new, has_next, after):
    talk = Talk(edited(tmp_path, old, new))
    talk.open()
    talk.session.has_next = has_next
    talk.place(4400, speed=0.0)
    talk.wait(400)
    ends = [time - 1 for time, _ in talk.found("SessionTermination")]
    assert ends == [after]


@pytest.mark.parametrize("has_next", [True, False])
def test_a_departure_to_nowhere_gives_way_to_the_next_journey_once_overdue(out, tmp_path, has_next):
    leave = f'<StoppingPointDepartureDetails departureTime="{stamp(START + 330)}"/>'
    talk = Talk(edited(tmp_path, f"{END}>", f">{leave}"))
    talk.open()
    talk.session.has_next = has_next
    for time, ends in ((629, False), (630, has_next)):
        talk.place(4400, speed=0.0, time=START + time)
        talk.wait(400)
        assert bool(talk.found("SessionTermination")) == ends


def test_an_extension_whose_segments_are_missing_keeps_the_session_open(out):
    talk = Talk(out)
    talk.open()
    journey = out.journey()
    journey.append(E.SegmentProfileReference(SP_ID="far", SP_VersionMajor="1"))
    out.journey = lambda: journey
    talk.update()
    talk.place(4400, speed=0.0)
    talk.wait(400)
    assert talk.found("SessionTermination") == []


def test_the_train_runs_back_with_what_it_has_learnt(out, back):
    ride = Ride(out, back, position=1400, now=118)
    ride.update(restrict(out.journey(), "west", 0, "StartsEnds", 200, 300))
    ride.run(200)
    learnt = ride.core._mode.learnt()["models"][0]["parameters"]
    assert (ride.ends, ride.core.status.journey_id) == (ENDED, str(back.run))
    ride.position = 100
    ride.run(5)
    assert ride.core._mode.learnt()["models"][0]["parameters"] == pytest.approx(learnt)
    ride.run(310)
    assert (ride.position, ride.ends) == (pytest.approx(3100, abs=1), 2 * ENDED)


@pytest.mark.parametrize("position", [1400, 2500])
def test_an_old_or_wrong_position_does_not_move_the_train(out, back, position):
    ride = Ride(out, back, position=1400, now=100)
    ride.run(2)
    ride.duty.runs = (back.run,)
    ride.run(2)
    ride.position, ride.now = position, 430
    ride.run(20)
    assert (ride.position, ride.ends) == (position, ["Cab inactive"])
    assert "where 'Elm' is at 100 m" in ride.core.status.reason


def test_a_journey_that_was_withdrawn_by_mistake_is_taken_up_again(out, back):
    ride = Ride(out, back, position=1400, now=110)
    for runs in ((out.run,), (back.run,), (out.run,)):
        ride.duty.runs = runs
        ride.run(2)
    ride.run(20)
    assert (ride.speed > 1, ride.core.status.journey_id) == (True, str(out.run))


def test_a_moving_train_keeps_its_journey(out, back):
    ride = Ride(out, back, position=1400, now=120)
    ride.run(10)
    ride.duty.runs = (back.run,)
    ride.run(10)
    assert (ride.ends, ride.session.who.run) == ([], out.run)


def test_an_ended_journey_is_not_run_again_from_a_new_position(out):
    ride = Ride(out, position=4400, now=300)
    ride.run(5)
    ride.position = 1400
    ride.run(20)
    assert ride.position == 1400


def test_an_authority_of_the_last_journey_does_not_count(out, back):
    ride = Ride(out, back, position=4400, now=420)
    ride.publish(Limits(authority_m=4450))
    ride.run(5)
    ride.position = 100
    ride.run(20)
    assert (ride.position, "until limits are published" in ride.core.status.reason) == (100, True)
    ride.publish(Limits(authority_m=4450))
    ride.run(10)
    assert ride.speed > 1


@pytest.mark.parametrize("named_before", [True, False])
def test_a_restart_between_two_journeys_goes_on_with_the_second(out, back, tmp_path, named_before):
    ride = Ride(out, *[back][:named_before], position=4400, now=420)
    ride.run(5)
    file = MemoryFile(StateDirectory(tmp_path / "state", "t"), out.run)
    for file.run, memory in ride.memories.items():
        file.write(memory)
    file.read()
    ride = Ride(out, back, position=2500, now=430, memories=file.runs)
    ride.run(10)
    assert (ride.position, ride.core.status.journey_id) == (2500, str(back.run))
    ride.position = 100
    ride.run(15)
    assert ride.speed > 1


def test_a_duty_file(tmp_path):
    path = tmp_path / "duty"
    path.write_text("# Monday\r\n0002/77_2030-03-17 # out\r\n\r\n 0002/78_2030-03-17", "utf-16")
    assert [run.number for run in read_duty(path)] == ["77", "78"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# none", "duty: it lists no journey"),
        ("\n77", "duty: line 2: the train '77' is not of the form"),
        ("0002/77_2030-03-17\n" * 2, "duty: line 2: 0002/77_2030-03-17 is listed twice"),
    ],
)
def test_a_bad_duty_file(tmp_path, text, words):
    (tmp_path / "duty").write_text(text)
    with pytest.raises(InputError, match=words):
        read_duty(tmp_path / "duty")
