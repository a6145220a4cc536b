"""Brokers and services that a test starts for itself, on loopback, and a client for them."""

import asyncio
import getpass
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import paho.mqtt.client as paho

from railglide_hil.run.broker import LOOPBACK, free_port
from railglide_service.interface import wire
from railglide_service.interface.messages import Command, Status
from railglide_service.runtime.connection import Broker

PROGRAM = Path(sys.executable).with_name("railglide")


class Mosquitto:
    """A real Mosquitto. Killed and started again, it has only what it was told to `save`."""

    def __init__(self, program, folder):
        self.address = Broker(LOOPBACK, free_port())
        config = folder / "mosquitto.conf"
        config.write_text(
            f"listener {self.address.port} {LOOPBACK}\nallow_anonymous true\nset_tcp_nodelay true\n"
            f"user {getpass.getuser()}\npersistence true\npersistence_location {folder}/\n"
        )
        self._command = [program, "-c", config]
        self._log = folder / "mosquitto.log"
        self._process = None
        self._store = folder / "mosquitto.db"

    def save(self):
        self._store.unlink(missing_ok=True)
        self._process.send_signal(signal.SIGUSR1)
        deadline = time.monotonic() + 20
        while not self._store.exists():
            assert time.monotonic() < deadline, self._log.read_text()
            time.sleep(0.01)

    def start(self):
        with self._log.open("a") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        deadline = time.monotonic() + 20
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection((LOOPBACK, self.address.port), timeout=1).close()
                return
            except OSError:
                time.sleep(0.01)
        self.kill()
        raise RuntimeError(f"Mosquitto did not start: {self._log.read_text()}")

    def kill(self):
        self._process.kill()
        self._process.wait()


async def eventually(condition, seconds=20):
    """Wait until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(0.005)
    return value


class Service:
    """`railglide serve` as a process of its own, with its standard error in a file."""

    def __init__(self, tables, broker, output, *options, train_id="t"):
        command = [PROGRAM, "serve", tables, "--broker", str(broker), "--train-id", train_id]
        self._output = output
        with output.open("w") as file:
            self.process = subprocess.Popen([*command, *options], stderr=file)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    @property
    def said(self):
        return self._output.read_text()

    def wait_for(self, text="serving train", times=1):
        deadline = time.monotonic() + 300  # it may have to compile
        while self.said.count(text) < times:
            assert self.process.poll() is None, self.said
            assert time.monotonic() < deadline, self.said
            time.sleep(0.01)


class Client:
    """A blocking client for one train. `last` has the newest message of each kind."""

    def __init__(self, broker, train_id="t", kinds=(Command, Status)):
        self.last = {}
        self.heard = lambda kind, payload: None
        self._train_id = train_id
        self._kinds = {wire.topic(train_id, kind): kind for kind in kinds}
        self._paho = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._paho.on_message = self._receive
        self._paho.connect(broker.host, broker.port, keepalive=600)
        self._paho.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        granted = []
        self._paho.on_subscribe = lambda *details: granted.append(True)
        self._paho.subscribe([(topic, kind.qos) for topic, kind in self._kinds.items()])
        self.until(lambda: granted)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._paho.disconnect()

    def _receive(self, client, userdata, message):
        self.arrived_at = time.perf_counter()
        kind = self._kinds[message.topic]
        self.last[kind] = wire.decode(kind, message.payload)
        self.heard(kind, message.payload)

    def publish(self, kind, payload):
        topic = wire.topic(self._train_id, kind)
        self.sent_at = time.perf_counter()
        sending = self._paho.publish(topic, payload, kind.qos, kind.retained)
        self.until(sending.is_published)

    def send(self, message):
        self.publish(type(message), wire.encode(message))

    def until(self, condition, seconds=30):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"it never happened: {self.last}"
            assert self._paho.loop(0.01) == paho.MQTT_ERR_SUCCESS

    def status(self, state=None, reason=""):
        def shown():
            status = self.last.get(Status)
            return status and state in (None, status.state) and reason in status.reason

        self.until(shown)
        return self.last[Status]

    def ask(self, state):
        """Sent again now and then, since a flooded broker may drop a state."""
        due = 0.0

        def answered():
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + 3
                self.send(state)
            return Command in self.last and self.last[Command].seq == state.seq

        self.until(answered)
        return self.last[Command]

    def drive(self, loop, until=lambda: False):
        """Run a `ClosedLoop` in lockstep."""
        while not loop.finished and not until():
            loop.receive(self.ask(loop.sense()))
            loop.advance_to(loop.next_state_at)
