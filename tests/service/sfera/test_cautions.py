"""What the session cannot read, or has refused, never counts as permission."""

import pytest
from lxml.builder import E

from railglide_service.interface.events import ExternalRestrictions, NewLine
from tests.service.sfera.talk import Talk
from tests.support.ground import leave_too_late, restrict, small_dossier

SLOW = ("mid", 36, "StartsEnds", 100, 400)
PLACED = (1600, 1900, 36)


@pytest.fixture
def talk(tmp_path):
    """In an open session whose ground side then falls silent, so that no request mends a flaw."""
    talk = Talk(small_dossier(tmp_path))
    talk.open()
    talk.ground.silent = True
    return talk


def spoil(path, name, value):
    return lambda body: body.find(path).set(name, value)


FLAWS = {
    "departure after the next arrival": leave_too_late,
    "time": spoil(".//TimingPointConstraints", "TP_latestArrivalTime", "noon"),
    "timing point": spoil(".//TP_ID_Reference[@TP_ID='Elm']", "TP_ID", "Oak"),
    "train": spoil(".//TrainCharacteristicsRef", "trainLength", "long"),
    "version": spoil("JourneyProfile", "JP_Version", "next"),
    "older version": spoil("JourneyProfile", "JP_Version", "0"),
    "status": spoil("JourneyProfile", "JP_Status", "Invalid"),
    "missing segment": spoil(".//*[@SP_ID='west']", "SP_VersionMajor", "9"),
    "unknown first segment": spoil(".//*[@SP_ID='west']", "SP_ID", "far"),
    "segment": lambda body: body.append(E.SegmentProfile()),
    "second journey": lambda body: body.append(E.JourneyProfile()),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_refused_update_adds_its_restrictions_and_lifts_none(talk, flaw):
    talk.update(restrict(talk.dossier.journey(), "east", 50, "WholeSP"))
    body = E.G2B_EventPayload(restrict(talk.dossier.journey(), *SLOW))
    FLAWS[flaw](body)
    talk.say("Event", body)
    talk.wait(40)
    assert talk.imposed == {PLACED, (3000, 4500, 50)}
    talk.ground.silent = False
    talk.wait(80)
    assert (talk.imposed, talk.faults) == (set(), "")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ((0, "StartsEnds", 100, 400), (1600, 1900, 0)),
        (("slow", "StartsEnds", 100, 400), (1600, 1900, 0)),
        ((None, "StartsEnds", 100, 400), (1600, 1900, 0)),
        ((36, "StartsEnds", 100), (1600, 3000, 36)),
        ((36, "StartsEnds", "?", 400), (1500, 1900, 36)),
        ((36, "StartsEnds", 1600, 1700), (1500, 3200, 36)),
        ((36, "Starts", 100), (1600, 4500, 36)),
        ((36, None, 100), (1600, 4500, 36)),
        ((36, "Ends", None, 400), (0, 1900, 36)),
        ((36, "Some", 100, 400), (0, 4500, 36)),
    ],
)
def test_a_restriction_is_read_the_restrictive_way(talk, written, expected):
    talk.update(restrict(talk.dossier.journey(), "mid", *written))
    assert (talk.imposed, talk.faults) == ({expected}, "")


@pytest.mark.parametrize(
    "times",
    [
        {"startTime": "later"},
        {"endTime": "2001"},
        {"startTime": "2040-01-01T00:00:00Z", "endTime": "2001-01-01T00:00:00Z"},
    ],
)
def test_a_restriction_with_bad_times_is_in_force(talk, times):
    talk.update(restrict(talk.dossier.journey(), *SLOW, **times))
    talk.place(0)
    assert talk.imposed == {PLACED}


def test_a_restriction_covers_the_segments_between_its_ends_until_it_is_lifted(talk):
    journey = restrict(talk.dossier.journey(), "west", 36, "Starts", 1000)
    talk.update(restrict(journey, "east", 36, "Ends", None, 200))
    assert talk.imposed == {(1000, 3200, 36)}
    talk.dossier.drop("west")
    talk.update()
    assert talk.imposed == {(1000, 1500, 36)}


def test_a_restriction_on_unknown_track_binds_from_where_the_known_track_is_left(talk):
    journey = restrict(talk.dossier.journey(), *SLOW)
    journey.find("*[@SP_ID='mid']").set("SP_ID", "loop")
    talk.update(journey)
    ((start, end, speed),) = talk.imposed
    assert (start, end > 4500, speed) == (1500, True, 36)


def test_neither_an_older_nor_a_partial_journey_lifts_a_refused_restriction(talk):
    journey = restrict(talk.dossier.journey(), *SLOW)
    journey.attrib.update({"JP_Version": "2", "JP_Status": "?"})
    talk.update(journey)
    talk.update()
    assert talk.imposed == {PLACED}
    talk.dossier.drop("west")
    talk.dossier.drop("mid")
    talk.update()
    assert talk.imposed == {PLACED}


def test_restrictions_come_before_their_line(talk):
    talk.told.clear()
    talk.dossier.retime(4400, 60)
    talk.update(restrict(talk.dossier.journey(), *SLOW))
    assert [type(e) for e in talk.all(ExternalRestrictions | NewLine)] == [
        ExternalRestrictions,
        NewLine,
    ]


def test_a_train_hold_stands_until_it_is_lifted(talk):
    for held in (True, False):
        talk.dossier.hold("Ash", held)
        talk.update()
        assert [stop.hold for stop in talk.all(NewLine)[-1].journey.stops] == [False, held, False]
        assert talk.imposed == set()


def test_a_train_hold_in_a_refused_update_closes_the_track_past_the_stop(talk):
    talk.dossier.hold("Ash")
    talk.update(leave_too_late(talk.dossier.journey()))
    assert talk.imposed == {(1401, 1402, 0)}


ADVISORY = "DAS not connected to ATP"


@pytest.mark.parametrize(
    ("mode", "offered", "forced", "reported", "held"),
    [
        *(("ato", "GoA2", m, m, True) for m in ("Read-Only", "Timetable", "GoA1", ADVISORY)),
        ("ato", "GoA2", "GoA9", "Inactive", True),
        ("ato", "GoA2", "GoA3", "GoA3", False),
        ("ato", ADVISORY, "Read-Only", "Read-Only", True),
        ("das", ADVISORY, "Read-Only", "Read-Only", True),
        ("das", ADVISORY, "GoA1", "GoA1", False),
        ("das", ADVISORY, "GoA2", ADVISORY, False),
    ],
)
def test_a_forced_mode_is_obeyed_until_changed_back(
    tmp_path, mode, offered, forced, reported, held
):
    talk = Talk(small_dossier(tmp_path), offered, mode=mode)
    talk.open()
    assert not talk.held
    assert talk.force(forced) == reported
    talk.follow(talk.session.disconnected("lost", talk.now))
    talk.open()
    assert talk.held == held
    assert (talk.force(offered), talk.held) == (offered, False)


def test_of_several_forced_modes_the_lowest_counts(talk):
    changes = (E.ForceDrivingModeChange(DAS_drivingMode=m) for m in ("GoA2", "Read-Only", "GoA3"))
    talk.say("Request", E.G2B_Request(*changes))
    assert talk.held
