"""Who may do what on the shipped Mosquitto, and the script that makes its accounts."""

import socket
import ssl
from contextlib import ExitStack

import pytest

from railglide_hil.run.broker import LOOPBACK
from railglide_service.sfera.identity import Identity, TrainRun
from tests.deploy.shipped import Account, make_secrets, shipped_broker

NAMES = ("state", "journey", "limits", "command", "advice", "plan", "status", "receipt", "other")
RUN = TrainRun.parse("1088/9232_2022-05-17")
SFERA = {train: Identity(RUN, train, "0088") for train in ("101", "102")}


def topics(train, *names):
    return {f"railglide/v1/{train}/{name}" for name in names}


FROM_SERVICE = ("command", "advice", "plan", "status", "receipt")
OWN = {train: topics(train, *NAMES) for train in SFERA}
TO_GROUND = {identity.to_ground for identity in SFERA.values()}
FROM_GROUND = {topic for identity in SFERA.values() for topic in identity.from_ground}
TOPICS = OWN["101"] | OWN["102"] | TO_GROUND | FROM_GROUND | {f"90940/4/other/{RUN}/101"}
WRITES = {
    "service-101": topics("101", *FROM_SERVICE) | {SFERA["101"].to_ground},
    "service-102": topics("102", *FROM_SERVICE) | {SFERA["102"].to_ground},
    "train-101": topics("101", "state"),
    "train-102": topics("102", "state"),
    "display-101": set(),
    "driver-101": topics("101", "journey"),
    "control": topics("101", "journey", "limits") | topics("102", "journey", "limits"),
    "ground": FROM_GROUND,
    "bench-101": topics("101", "state", "journey", "limits"),
}
READS = {
    "service-101": OWN["101"] | set(SFERA["101"].from_ground),
    "service-102": OWN["102"] | set(SFERA["102"].from_ground),
    "train-101": OWN["101"],
    "train-102": OWN["102"],
    "display-101": OWN["101"],
    "driver-101": OWN["101"],
    "control": OWN["101"] | OWN["102"],
    "ground": TO_GROUND,
    "bench-101": OWN["101"],
}


@pytest.mark.parametrize(("name", "password"), [(None, None), ("train-101", "wrong")])
def test_no_entry_without_a_password(secured, name, password):
    with Account(secured, name, password) as client:
        assert client.welcome == "Not authorized"


def test_a_client_that_lacks_the_ca_does_not_trust_the_broker(secured):
    with (
        socket.create_connection((LOOPBACK, secured.port)) as plain,
        pytest.raises(ssl.SSLCertVerificationError),
    ):
        ssl.create_default_context().wrap_socket(plain, server_hostname=LOOPBACK)


@pytest.mark.parametrize("name", WRITES)
def test_an_account_publishes_and_hears_only_its_own_topics(secured, name):
    with ExitStack() as stack:
        clients = {reader: stack.enter_context(Account(secured, reader)) for reader in READS}
        for client in clients.values():
            client.subscribe("#")
        refused = {topic for topic in TOPICS if clients[name].publish(topic) == "Not authorized"}
        for client in clients.values():
            client.subscribe("nothing")  # the answer comes after all that was sent before
    assert refused == TOPICS - WRITES[name]
    for reader, client in clients.items():
        assert {message.topic for message in client.heard} == WRITES[name] & READS[reader], reader


def test_the_newest_limits_outlast_a_killed_broker(program, secured):
    topic = "railglide/v1/101/limits"
    with shipped_broker(program("mosquitto"), "101") as broker:
        for payload in (b'{"authority_m": 2500}', b'{"authority_m": 600}'):
            with Account(broker, "control") as control:
                control.publish(topic, payload, retain=True)
                # Mosquitto acknowledges first and saves next, before it reads another packet.
                control.publish("railglide/v1/101/other")
                broker.server.kill()
            broker.server.start()
            with Account(broker, "service-101") as service:
                service.subscribe(topic)
                service.subscribe("nothing")
            assert [message.payload for message in service.heard] == [payload]


def test_the_greatest_journey_passes_and_a_greater_packet_does_not(secured):
    topic = f"railglide/v1/{'𝄞' * 64}/journey"
    with Account(secured, "control") as control:
        assert control.publish(topic, bytes(2**20)) in ("Success", "No matching subscribers")
        assert control.publish(topic, bytes(2**20 + 2048)) == "Disconnected"


@pytest.fixture
def folder(program, tmp_path):
    for name in ("openssl", "mosquitto_passwd"):
        program(name)
    return tmp_path / "secrets"


def users(folder):
    listed = {line.split(":")[0] for line in (folder / "passwords").read_text().splitlines()}
    rules = (folder / "acl").read_text().splitlines()
    assert listed == {line.removeprefix("user ") for line in rules if line.startswith("user ")}
    return listed


def test_accounts_come_and_go_and_the_rest_is_kept(folder):
    assert make_secrets(folder, "1").returncode == 0
    assert users(folder) == {"control", "ground", "service-1", "train-1", "display-1"}
    kept = {
        name: (folder / name).read_text()
        for name in ("ca.crt", "broker.key", "control.credentials", "train-1.credentials")
    }
    (folder / "display-1.credentials").unlink()
    assert make_secrets(folder, "a-2").returncode == 0
    added = {"service-a-2", "train-a-2", "display-a-2"}
    assert users(folder) == {"control", "ground", "service-1", "train-1", *added}
    assert kept == {name: (folder / name).read_text() for name in kept}


def test_secrets_are_private_and_each_password_stands_in_one_file(folder):
    assert make_secrets(folder, "1").returncode == 0
    assert all(path.stat().st_mode & 0o077 == 0 for path in (folder, *folder.iterdir()))
    everything = "".join(path.read_text() for path in folder.iterdir())
    passwords = [path.read_text().split(":")[1].strip() for path in folder.glob("*.credentials")]
    assert [everything.count(password) for password in passwords] == [1] * 5


@pytest.mark.parametrize("train_id", ["+", "#", "a/b", "a b", "a:b", "1\nuser x", "", "x" * 65])
def test_an_id_that_would_change_the_acl_is_refused(folder, train_id):
    done = make_secrets(folder, train_id)
    assert done.returncode == 2
    assert "train id" in done.stderr
    assert not folder.exists()
