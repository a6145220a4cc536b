"""TLS and credentials, against a Mosquitto that demands them."""

import asyncio
import contextlib
import gc
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from railglide import InputError, build_tables, write_tables
from railglide_hil.run.broker import LOOPBACK, free_port
from railglide_service.cli.broker import broker_from
from railglide_service.runtime.connection import AccessError, Broker, open_client, subscribe
from tests.support import cases
from tests.support.brokers import PROGRAM, Mosquitto, Service, eventually

PASSWORD = "s3cret:with colon"


@pytest.fixture(scope="module")
def keys(program):
    # Started by root, Mosquitto becomes another user, who may not enter pytest's folders.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def certify(name, options):
            command = (
                "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 "
                f"-subj /CN={name} -keyout {name}.key -out {name}.crt {options}"
            )
            subprocess.run([program("openssl"), *command.split()], cwd=folder, check=True)

        signed = "-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE"
        for authority in ("ca", "stranger"):
            certify(authority, "-addext keyUsage=keyCertSign")
        certify("broker", f"{signed} -addext subjectAltName=IP:{LOOPBACK}")
        certify("client", signed)
        add_user = [program("mosquitto_passwd"), "-b", "-c"]
        subprocess.run([*add_user, folder / "passwords", "onboard", PASSWORD], check=True)
        subprocess.run([*add_user, folder / "changed", "onboard", "another"], check=True)
        (folder / "good").write_text(f"onboard:{PASSWORD}\r\n")
        (folder / "bad").write_text("onboard:s3cret\n")
        (folder / "password").write_text(f"{PASSWORD}\n")
        write_tables(build_tables(cases.line(), cases.train()), folder / "tables")
        if os.geteuid() == 0:
            for path in (folder, *folder.iterdir()):
                shutil.chown(path, "mosquitto")
        yield folder


@pytest.fixture
def secured(program, keys, tmp_path):
    server = Mosquitto(program("mosquitto"), tmp_path)
    ports = {server.address.port}
    while len(ports) < 5:  # a port is free again once it is found, so it can be found twice
        ports.add(free_port())
    strict, plain, secure, strict_ws = ports - {server.address.port}
    server.ws_url, server.wss_url = f"ws://{LOOPBACK}:{plain}", f"wss://{LOOPBACK}:{secure}/mqtt"
    server.url = f"mqtts://{LOOPBACK}:{server.address.port}"
    server.strict_url = f"mqtts://{LOOPBACK}:{strict}"
    server.strict_wss_url = f"wss://{LOOPBACK}:{strict_ws}"
    tls = f"cafile {keys}/ca.crt\ncertfile {keys}/broker.crt\nkeyfile {keys}/broker.key\n"
    (tmp_path / "mosquitto.conf").write_text(
        f"password_file {keys}/passwords\n"
        f"listener {plain} {LOOPBACK}\nprotocol websockets\nsocket_domain ipv4\n"
        f"listener {secure} {LOOPBACK}\nprotocol websockets\nsocket_domain ipv4\n{tls}"
        f"listener {strict_ws} {LOOPBACK}\nprotocol websockets\nsocket_domain ipv4\n{tls}"
        "require_certificate true\n"
        f"listener {strict} {LOOPBACK}\n{tls}require_certificate true\n"
        f"listener {server.address.port} {LOOPBACK}\n{tls}"
    )
    server.start()
    yield server
    server.kill()


async def connect(broker):
    async with open_client(broker, print):
        pass


def run(*arguments, **settings):
    more = {f"RAILGLIDE_{name.upper()}": str(value) for name, value in settings.items()}
    return subprocess.run(
        [PROGRAM, *arguments], env=os.environ | more, capture_output=True, text=True, timeout=300
    )


def test_the_port_of_tls():
    assert str(Broker.parse("mqtts://train")) == "mqtts://train:8883"
    assert str(Broker.parse("wss://train")) == "wss://train:443"


@pytest.mark.parametrize(
    ("host", "ca", "credentials", "cause"),
    [
        (LOOPBACK, None, "good", "certificate does not verify"),
        (LOOPBACK, "stranger.crt", "good", "certificate does not verify"),
        ("localhost", "ca.crt", "good", "Hostname mismatch"),
        (LOOPBACK, "ca.crt", "bad", "refused the user name or password"),
        (LOOPBACK, "ca.crt", None, "none is given"),
    ],
)
async def test_what_is_refused(secured, keys, host, ca, credentials, cause):
    url = secured.url.replace(LOOPBACK, host)
    broker = broker_from(url, ca and keys / ca, None, None, credentials and keys / credentials)
    with pytest.raises(AccessError, match=cause):
        await connect(broker)
    assert "s3cret" not in f"{broker} {broker!r} {broker.login!r}"


def no_delay_towards(port):
    """TCP_NODELAY of each of this process's connections to a port."""
    found = []
    for each in gc.get_objects():
        with contextlib.suppress(OSError):
            if issubclass(type(each), socket.socket) and each.getpeername() == (LOOPBACK, port):
                found.append(each.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY))
    return found


@pytest.mark.parametrize("scheme", ["mqtts", "ws", "wss"])
async def test_each_transport_carries_a_message_and_holds_none_back(secured, keys, scheme):
    url = {"mqtts": secured.url, "ws": secured.ws_url, "wss": secured.wss_url}[scheme]
    ca = None if scheme == "ws" else keys / "ca.crt"
    broker = broker_from(url, ca, None, None, keys / "good")
    heard, payload = [], os.urandom(70_000)  # several frames, of which one needs a long length
    async with open_client(broker, heard.append) as client:
        await subscribe(client, "a", 2)
        await client.publish("a", payload, 2)
        assert (await eventually(lambda: heard))[0].payload == payload
        assert no_delay_towards(broker.port) == [1]


@pytest.mark.parametrize(
    ("host", "ca", "credentials", "cause"),
    [
        (LOOPBACK, "stranger.crt", "good", "does not verify"),
        ("localhost", "ca.crt", "good", "Hostname mismatch"),
        (LOOPBACK, "ca.crt", "bad", "refused the user name"),
    ],
)
async def test_what_is_refused_over_websockets(secured, keys, host, ca, credentials, cause):
    url = secured.wss_url.replace(LOOPBACK, host)
    with pytest.raises(AccessError, match=cause):
        await connect(broker_from(url, keys / ca, None, None, keys / credentials))


@pytest.mark.parametrize("user", ["", "onboard:"])
async def test_a_token_is_read_at_each_connection(secured, keys, tmp_path, monkeypatch, user):
    token = tmp_path / "token"
    token.write_text(user + "expired" * 1000)
    monkeypatch.setenv("RAILGLIDE_USERNAME", "onboard")
    monkeypatch.setenv("RAILGLIDE_PASSWORD_FILE", str(token))
    broker = broker_from(secured.url, keys / "ca.crt", None, None, token if user else None)
    with pytest.raises(AccessError):
        await connect(broker)
    token.write_text(user + PASSWORD)
    await connect(broker)
    token.write_text("")  # as while it is being replaced
    await connect(broker)


async def test_credentials_from_a_pipe_are_read_once(secured, keys, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writing = asyncio.get_running_loop().run_in_executor(
        None, pipe.write_text, f"onboard:{PASSWORD}"
    )
    broker = broker_from(secured.url, keys / "ca.crt", None, None, pipe)
    await writing
    await connect(broker)


@pytest.mark.parametrize("listener", ["strict_url", "strict_wss_url"])
async def test_client_certificates(secured, keys, listener):
    def offering(name):
        pair = (keys / f"{name}.crt", keys / f"{name}.key") if name else (None, None)
        return connect(
            broker_from(getattr(secured, listener), keys / "ca.crt", *pair, keys / "good")
        )

    await offering("client")
    for error in await asyncio.gather(offering(None), offering("stranger"), return_exceptions=True):
        assert isinstance(error, AccessError)
        assert "client certificate" in str(error)


@pytest.mark.parametrize(
    ("scheme", "files", "cause"),
    [
        ("mqtt", ("ca.crt", None, None, None), "use mqtts://"),
        ("ws", ("ca.crt", None, None, None), "use wss://"),
        ("mqtts", ("missing", None, None, None), "missing: cannot be read"),
        ("mqtts", ("good", None, None, None), "good: holds no certificate"),
        ("mqtts", (None, "client.crt", "ca.key", None), "a certificate and its key"),
        ("mqtts", (None, None, "client.key", None), "needs its certificate"),
        ("mqtts", (None, None, None, "client.key"), "exactly one line"),
    ],
)
def test_wrong_files(keys, scheme, files, cause):
    with pytest.raises(InputError, match=cause) as caught:
        broker_from(f"{scheme}://{LOOPBACK}", *(name and keys / name for name in files))
    assert "s3cret" not in str(caught.value)


def test_a_sender_set_up_by_the_environment(secured, keys):
    settings = {"broker": secured.url, "ca": keys / "ca.crt", "train_id": 7, "username": "onboard"}
    for secret in ({"password": PASSWORD}, {"password_file": keys / "password"}):
        assert (
            "Sent to railglide/v1/7/limits" in run("limits", "--clear", **settings, **secret).stdout
        )
    assert "together with" in run("limits", "--clear", **settings).stderr


@pytest.mark.parametrize("command", ["serve", "display", "limits --clear"])
def test_a_wrong_password_ends_the_command(secured, keys, command):
    settings = {"broker": secured.url, "ca": keys / "ca.crt", "credentials": keys / "bad"}
    done = run(*command.split(), **settings, train_id="t", file=keys / "tables", port=0)
    assert done.returncode == 2
    assert " ".join(done.stderr.split()).count("refused the user name or password") == 1
    assert "s3cret" not in done.stderr


def test_a_password_that_has_worked_is_tried_again(secured, keys, tmp_path):
    options = "--ca", keys / "ca.crt", "--credentials", keys / "good", "--record", tmp_path / "log"
    config = tmp_path / "mosquitto.conf"
    original = config.read_text()
    with Service(keys / "tables", secured.url, tmp_path / "stderr", *options) as service:
        service.wait_for()
        # A recording begins with the first message.
        order = [PROGRAM, "limits", "--train-id", "t", "--authority", "500", *options[:4]]
        subprocess.run([*order, "--broker", secured.url], check=True, capture_output=True)
        secured.kill()
        config.write_text(original.replace("/passwords", "/changed"))
        secured.start()
        service.wait_for("refused the user name or password; will keep trying")
        secured.kill()
        config.write_text(original)
        secured.start()
        service.wait_for(times=2)
        service.process.terminate()
        assert service.process.wait(20) == 0
    assert b"s3cret" not in service.said.encode() + (tmp_path / "log").read_bytes()
