"""A real gpsd on loopback, whose receiver is a socket that the test writes NMEA to."""

import socket
import subprocess

from railglide_hil.run.broker import LOOPBACK, free_port


class Gpsd:
    def __init__(self, program):
        self._program, self._port = program, free_port()
        self.url = f"gpsd://{LOOPBACK}:{self._port}"

    def __enter__(self):
        with socket.create_server((LOOPBACK, 0)) as receiver:
            source = f"tcp://{LOOPBACK}:{receiver.getsockname()[1]}"
            command = [self._program, "-N", "-n", "-b", "-S", str(self._port), source]
            self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
            receiver.settimeout(20)
            self._feed = receiver.accept()[0]
        return self

    def __exit__(self, *error):
        self._process.kill()
        self._process.wait()
        self._feed.close()

    def hears(self, sentences):
        self._feed.sendall(sentences.encode())
