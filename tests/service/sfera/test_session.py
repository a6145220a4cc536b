"""The state machine, on a clock of the test's own, against the bench's ground side."""

import os
import subprocess
import uuid

import pytest
from lxml import etree
from lxml.builder import E

from railglide.model.line import Restriction
from railglide_service.interface.events import ExternalRestrictions, NewLine
from railglide_service.sfera import outgoing
from railglide_service.sfera.identity import Identity, TrainRun
from railglide_service.sfera.session import SessionState
from tests.service.sfera.talk import Talk
from tests.support.brokers import PROGRAM
from tests.support.ground import START, small_dossier

SLOW = Restriction(1000, 2000, 10)


@pytest.fixture
def talk(tmp_path):
    return Talk(small_dossier(tmp_path))


def test_segments_are_asked_for_until_all_have_come(talk, monkeypatch):
    monkeypatch.setattr("railglide_hil.ground.side.SEGMENTS_A_REPLY", 2)
    talk.open()
    assert [e.get("SP_ID") for _, e in talk.found("SP_Request")] == ["west", "mid", "east", "east"]
    (news,) = talk.all(NewLine)
    assert (news.train.length, talk.faults) == (90, "")
    assert [stop.position_m for stop in news.journey.stops] == [0, 1400, 4400]
    assert news.journey.stops[-1].arrival == START + 300


def test_retries_back_off_to_a_minute(talk):
    talk.ground.rejecting = True
    talk.open()
    talk.wait(200)
    offers = talk.found("DAS_OperatingModesSupported")
    times = [time for time, offer in offers if offer.get("DAS_drivingMode") == "GoA2"]
    assert times == [0, 1, 3, 7, 15, 31, 63, 123, 183]


def test_a_new_segment_is_fetched_before_the_switch_but_restrictions_bind_at_once(talk):
    talk.open()
    talk.ground.withheld.add("east")
    talk.dossier.retime(4400, 60)
    talk.dossier.restrict([SLOW])
    talk.dossier.revise("east")
    talk.update()
    assert "'east' version 1.4 is missing" in talk.faults
    assert (len(talk.all(NewLine)), talk.all(ExternalRestrictions)[-1].restrictions) == (1, (SLOW,))
    talk.ground.withheld.clear()
    talk.wait(2)
    assert (talk.all(NewLine)[-1].journey.stops[-1].arrival, talk.faults) == (START + 360, "")


def test_a_first_journey_runs_as_far_as_its_segments_reach(talk):
    talk.ground.withheld.add("east")
    talk.open()
    talk.place(1400, speed=0.0)
    assert talk.all(NewLine)[-1].journey.stops[-1].position_m == 1400
    assert "missing" in talk.faults
    assert talk.session.phase is SessionState.OPEN


def test_positions_keep_their_origin_when_a_journey_is_overwritten(talk):
    talk.open()
    talk.dossier.retime(4400, 60)
    journey = talk.dossier.journey()
    journey.set("JP_Status", "Overwrite")
    journey.remove(journey.find("SegmentProfileReference"))
    talk.update(journey)
    last = talk.all(NewLine)[-1].journey.stops[-1]
    assert (last.position_m, last.arrival) == (4400, START + 360)


def test_a_restriction_binds_from_before_its_time_until_its_end(talk):
    talk.open()
    talk.dossier.restrict([SLOW])
    journey = talk.dossier.journey()
    for constraint in journey.iter("TemporaryConstraints"):
        constraint.set("startTime", outgoing.stamp(START + 1000))
        constraint.set("endTime", outgoing.stamp(START + 2000))
    talk.update(journey)
    for seconds, expected in ((600, ()), (800, (SLOW,)), (2000, (SLOW,)), (2001, ())):
        talk.place(0, time=START + seconds)
        assert talk.all(ExternalRestrictions)[-1].restrictions == expected


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b">77<", b">78<", "for train '78'"),
        (b"JP_Version", b'JP_Status="Unavailable" JP_Version', "Unavailable"),
        (b'SP_ID="west"', b'SP_ID="far"', "no place on it"),
        (b'TP_ID="Elm"', b'TP_ID="Oak"', "'Oak' is not within"),
        (b"<SFERA_", b'<!DOCTYPE a [<!ENTITY b "c">]><SFERA_', "DOCTYPE"),
        (b"</JourneyProfile>", b"", "not well-formed"),
    ],
)
def test_a_bad_update_changes_nothing_and_the_journey_is_fetched_again(talk, old, new, words):
    talk.open()
    body = E.G2B_EventPayload(talk.dossier.journey())
    data = outgoing.letter("G2B_Event", body, ("0001", "0002"), "ground").data
    talk.follow(talk.session.receive(data.replace(old, new), 0))
    assert words in talk.faults
    talk.wait(2)
    assert (len(talk.found("JP_Request")), len(talk.all(NewLine)), talk.faults) == (2, 1, "")


def test_a_reply_to_another_request_is_ignored(talk):
    talk.ground.silent = True
    talk.open()
    selected = E.DAS_OperatingModeSelected(**outgoing.ARCHITECTURE)
    talk.say("Reply", E.DAS_HandshakeAcknowledgement(selected), str(uuid.uuid4()))
    assert talk.session.phase is SessionState.GREETING


def test_reports_place_the_train_within_its_segment(talk):
    talk.open()
    talk.place(2500)
    talk.wait(20)
    times, reports = zip(*talk.found("B2G_StatusReport"), strict=True)
    assert times == (0, 10, 20)
    place, previous, estimate = reports[-1][1:4]
    assert dict(place.attrib) == {"SP_ID": "mid", "location": "1000.0", "speed": "72.0"}
    assert previous.get("TP_ID") == "Box"
    assert estimate.get("forecastedArrival") == outgoing.stamp(START + 307)


REQUESTS = {
    "StatusReportRequest": "B2G_StatusReport",
    "DAS_DrivingModeRequest": "Reported_DAS_DrivingMode",
    "ForceDrivingModeChange": "Reported_DAS_DrivingMode",
    "NetworkSpecificEventRequest": "B2G_MessageResponse",
    "SessionTerminationRequest": "SessionTermination",
}


@pytest.mark.parametrize(("asked", "answer"), REQUESTS.items())
def test_the_ground_s_requests_are_answered(talk, asked, answer):
    talk.open()
    identifier = talk.say("Request", E.G2B_Request(E(asked)))
    header, payload = talk.sent[-1][1]
    assert (header.get("correlation_ID"), payload[0].tag) == (identifier, answer)
    assert (talk.session.phase is SessionState.ENDED) == (answer == "SessionTermination")


def test_each_kind_of_message_validates_against_the_schema(tmp_path):
    path = os.environ.get("RAILGLIDE_SFERA_XSD")
    if not path:
        pytest.skip("no SFERA schema: set RAILGLIDE_SFERA_XSD to SFERA_4.00.xsd")
    schema = etree.XMLSchema(etree.parse(path))
    talks = asked, arrived, shut = [Talk(small_dossier(tmp_path)) for _ in range(3)]
    for talk in talks:
        talk.open()
        talk.place(2500)
        talk.wait(10)
    for request in REQUESTS:
        asked.say("Request", E.G2B_Request(E(request)))
    arrived.place(4400, speed=0.0)
    shut.follow(shut.session.close(shut.now))
    roots = [root for talk in talks for _, root in talk.sent]
    relief = Identity(TrainRun.parse("0002/77_2030-03-17_b"), "cab", "0001")
    roots.append(
        etree.fromstring(outgoing.request(relief, outgoing.journey_request(relief.run))[1])
    )
    for root in roots:
        schema.assertValid(root)
    kinds = {(root.tag[10:-7], root[1][0].tag) for root in roots}
    requests = ("DAS_OperatingModesSupported", "JP_Request", "SP_Request", "TC_Request")
    assert kinds == {
        *(("Request", tag) for tag in requests),
        *(("Reply", tag) for tag in REQUESTS.values()),
        ("Event", "B2G_StatusReport"),
        ("Event", "SessionTermination"),
    }
    del roots[0][0].attrib["message_ID"]
    assert not schema.validate(roots[0])


def test_topics():
    who = Identity(TrainRun.parse("1088/9232_2022-05-17_2"), "cab", "0088", prefix="test/")
    assert who.to_ground == "test/90940/4/B2G/1088/9232_2022-05-17_2/cab"
    assert who.from_ground[1] == "test/90940/4/event/1088/9232_2022-05-17_2"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sfera 9232", "COMPANY/NUMBER_DATE"),
        ("--sfera 1088/9232_2022-05-17", "needs --recipient"),
        ("--sfera 1088/9232_2022-05-17 --recipient 0088 --device a/b", "part of a topic"),
        ("--device cab", "need --sfera"),
        ("--sfera 1088/1_2022-05-17 --sfera 1088/2_2022-05-17", "needs --state-dir"),
        ("--sfera 1088/9232_2022-05-17 --duty list", "give one of them"),
    ],
)
def test_wrong_options(tmp_path, options, words):
    command = [PROGRAM, "serve", tmp_path / "none", "--train-id", "t", *options.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode
    assert words in " ".join(done.stderr.split())
