"""Mosquitto as deploy/ sets it up, and a client that logs in to it."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import paho.mqtt.client as paho

from railglide.model.timetable import Call, Timetable
from railglide_hil.run.broker import LOOPBACK
from railglide_service.interface import wire
from tests.support.brokers import PROGRAM, Mosquitto

EXAMPLE = "example:yizhuang"
LEG = Timetable("one leg", (Call("Yizhuangqiao", None, 0.0), Call("Wenhuayuan", 90.0, None)))
STOPS = ("--from", "Yizhuangqiao", "--to", "Wenhuayuan")

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


class Secured(NamedTuple):
    port: int
    secrets: Path
    server: Mosquitto

    @property
    def url(self):
        return f"mqtts://{LOOPBACK}:{self.port}"

    @property
    def log(self):
        return (self.secrets.parent / "mosquitto.log").read_text()

    def forget(self):
        """Remove the retained messages of a broker that is not running."""
        (self.secrets.parent / "mosquitto.db").unlink()

    def options(self, account):
        ca, credentials = self.secrets / "ca.crt", self.secrets / f"{account}.credentials"
        return ["--broker", self.url, "--ca", ca, "--credentials", credentials]


def make_secrets(*arguments):
    command = [DEPLOY / "mosquitto" / "make-secrets", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def substituted(path, changes):
    text = path.read_text()
    for old, new in changes.items():
        assert old in text, f"{path.name} has no {old!r}"
        text = text.replace(old, str(new))
    return text


def settings(text):
    """The assignments of an environment file."""
    return dict(line.split("=", 1) for line in text.splitlines() if not line.startswith("#"))


@contextmanager
def shipped_broker(program, *train_ids):
    # Started by root, Mosquitto becomes another user, who may not enter pytest's folders.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        made = make_secrets("--bench", "--trips", folder / "secrets", *train_ids)
        assert made.returncode == 0, made.stderr
        server = Mosquitto(program, folder)
        changes = {
            "listener 8883": f"listener {server.address.port} {LOOPBACK}",
            "/etc/mosquitto/railglide": folder / "secrets",
            "/var/lib/mosquitto": folder,
        }
        config = substituted(DEPLOY / "mosquitto" / "mosquitto.conf", changes)
        (folder / "mosquitto.conf").write_text(config)
        if os.geteuid() == 0:
            for path in (folder, *folder.rglob("*")):
                shutil.chown(path, "mosquitto")
        server.start()
        try:
            yield Secured(server.address.port, folder / "secrets", server)
        finally:
            server.kill()


class Account:
    """A blocking client. It speaks MQTT 5, in which a broker says why it refuses."""

    def __init__(self, broker, name, password=None, client_id=""):
        self.heard = []
        self._replies = replies = []
        self._paho = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, client_id, protocol=paho.MQTTv5
        )
        client.tls_set(str(broker.secrets / "ca.crt"))
        if name:
            line = (broker.secrets / f"{name}.credentials").read_text().strip()
            client.username_pw_set(name, password or line.partition(":")[2])
        client.on_connect = client.on_publish = client.on_subscribe = (
            lambda client, data, details, reason, properties: replies.append(str(reason))
        )
        client.on_message = lambda client, data, message: self.heard.append(message)
        client.on_disconnect = lambda *details: replies.append("Disconnected")
        client.connect(LOOPBACK, broker.port, keepalive=600)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.welcome = self._reply()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._paho.disconnect()

    def subscribe(self, topic):
        self._paho.subscribe(topic, 1)
        self._reply()

    def publish(self, topic, payload=b"?", retain=False):
        self._paho.publish(topic, payload, 1, retain)
        return self._reply()

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            self._paho.loop(0.01)

    def _reply(self):
        self.until(lambda: self._replies)
        return self._replies.pop(0)


def run(*arguments):
    done = subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def newest(account, kind):
    topic = wire.topic("101", kind)
    found = next((raw for raw in reversed(account.heard) if raw.topic == topic), None)
    return found and wire.decode(kind, found.payload)


def shown_journey(port):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + 30
    with direct.open(f"http://{LOOPBACK}:{port}/events", timeout=30) as events:
        for line in events:
            assert time.monotonic() < deadline, "the display shows no status"
            if line.startswith(b"data:") and (status := json.loads(line[5:]).get("status")):
                return status["journey_id"]
    return None
