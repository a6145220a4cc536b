"""The handshake's fall to a driving mode that the ground accepts."""

import pytest
from lxml.builder import E

from railglide_service.interface.events import NewLine
from railglide_service.sfera import outgoing
from tests.service.sfera.ride import Ride
from tests.service.sfera.talk import Talk
from tests.support.ground import small_dossier

ADVISORY = "DAS not connected to ATP"


def offers(talk):
    return [e.get("DAS_drivingMode") for _, e in talk.found("DAS_OperatingModesSupported")]


@pytest.mark.parametrize(
    ("mode", "offered", "held"),
    [
        ("ato", ["GoA2"], False),
        ("ato", ["GoA3", "GoA2"], False),
        ("ato", ["GoA2", "GoA1", ADVISORY], True),
        ("ato", ["GoA2", "GoA1", ADVISORY, "Read-Only"], True),
        ("das", ["GoA1", ADVISORY], False),
        ("das", [ADVISORY, "Read-Only"], True),
    ],
)
def test_lower_modes_are_offered_in_turn(tmp_path, mode, offered, held):
    talk = Talk(small_dossier(tmp_path), offered[0], mode=mode)
    talk.ground.modes = {offered[-1]}
    talk.open()
    assert (offers(talk), talk.held, len(talk.all(NewLine))) == (offered, held, 1)
    assert bool(talk.found("B2G_StatusReport")) == (offered[-1] != "Read-Only")
    talk.say("Request", E.G2B_Request(E.DAS_DrivingModeRequest()))
    assert talk.found("Reported_DAS_DrivingMode")[0][1].get("DAS_drivingMode") == offered[-1]


@pytest.mark.parametrize(
    ("body", "falls"),
    [
        (E.G2B_ReplyPayload(outgoing.refusal("G2B", "53", "Inconsistent")), True),
        (E.G2B_ReplyPayload(outgoing.refusal("G2B", "48", "Unavailable")), False),
        (E.DAS_HandshakeReject(), True),
        (E.DAS_HandshakeReject(E.HandshakeRejectReason("SFERA version incompatible")), False),
    ],
)
def test_only_a_refusal_that_may_concern_the_mode_lowers_it(tmp_path, body, falls):
    talk = Talk(small_dossier(tmp_path))
    talk.ground.silent = True
    talk.open()
    talk.say("Reply", body)
    talk.wait(2)
    assert offers(talk) == ["GoA2", "GoA1" if falls else "GoA2"]


def test_the_train_stands_until_the_ground_accepts_automatic_driving(tmp_path):
    ride = Ride(small_dossier(tmp_path), position=1400, now=120)
    ride.ground.modes = {ADVISORY}
    ride.open()
    ride.run(20)
    assert (ride.position, ADVISORY in ride.core.status.reason) == (1400, True)
    ride.ground.modes = {"GoA2"}
    ride.run(110)
    assert ride.speed > 1


def test_a_forced_mode_counts_only_until_a_handshake_falls_below_it(tmp_path):
    talk = Talk(small_dossier(tmp_path))
    talk.ground.modes = {ADVISORY}
    talk.open()
    assert (talk.force("GoA2"), talk.held) == ("GoA2", False)
    talk.open()
    assert talk.held
