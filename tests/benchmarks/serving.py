"""The service as its own process behind Mosquitto, recording, and the train that it drives."""

import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import railglide
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from tests.benchmarks.measuring import NoDataError
from tests.support.brokers import Mosquitto, Service

EXAMPLE = "example:yizhuang"
EPOCH = 1.8e9


@contextmanager
def served(*options, train=None):
    """Yields the broker's address, the service and its log."""
    program = shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")
    if program is None:
        raise NoDataError("mosquitto is not installed")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables, log = folder / "tables", folder / "log"
        line, train = railglide.load_line(EXAMPLE), train or railglide.load_train(EXAMPLE)
        railglide.write_tables(railglide.build_tables(line, train), tables)
        broker = Mosquitto(program, folder)
        broker.start()
        try:
            options = ("--record", log, *options)
            with Service(tables, broker.address, folder / "stderr", *options) as service:
                service.wait_for()
                yield broker.address, service, log
        finally:
            broker.kill()


def trip(rate_hz, number=0, epoch=EPOCH):
    """The closed loop for one trip down the line, and its journey."""
    line, train = railglide.load_line(EXAMPLE), railglide.load_train(EXAMPLE)
    schedule = Schedule.of(line, railglide.load_timetable(EXAMPLE))
    heavy = replace(train, empty_mass=train.empty_mass + 0.1 * train.mass)
    sensors = Sensors(rate_hz, 0.03, 0.03, seed=number)
    loop = ClosedLoop(line, heavy, schedule, sensors=sensors, epoch=epoch, first_seq=number << 32)
    return loop, schedule.journey(f"trip {number}", epoch)
