"""What the ground forbids, with the service driving a simulated train through Mosquitto."""

import asyncio
import contextlib

import pytest

from railglide import load_train
from railglide_hil.ground.side import Ground
from railglide_hil.run.embedded import sfera_service
from railglide_hil.run.train_side import Start
from railglide_service.interface import wire
from railglide_service.interface.messages import Command, State, Status
from railglide_service.runtime.connection import open_client, subscribe
from railglide_service.runtime.state_dir import StateDirectory
from railglide_service.sfera.memory import FILE
from tests.conftest import ROOT
from tests.support.brokers import eventually
from tests.support.ground import START, drive, leave_too_late, restrict, small_dossier

TRAIN = load_train(ROOT / "hil/railglide_hil/scenario/shipped/trains/plain.yaml")


class Cab:
    """A point mass that full effort accelerates at 1 m/s². `time` counts from START."""

    def __init__(self, client, heard, news):
        self._client, self._heard, self._news, self._seq = client, heard, news, 0
        self.time = self.position = self.speed = 0.0

    async def shows(self, words):
        await eventually(lambda: Status in self._heard and words(self._heard[Status]))

    async def starts(self):
        """The table is built on a thread, which states sent without a pause would outrun."""
        for _ in range(20):
            await self.run(1)
            if self.speed > 1:
                return True
            await asyncio.sleep(0.2)
        return False

    async def run(self, seconds):
        for _ in range(2 * seconds):
            self._seq += 1
            state = State(
                seq=self._seq, time=START + self.time, position_m=self.position, speed_ms=self.speed
            )
            await self._client.publish(wire.topic("t", State), wire.encode(state))
            async with asyncio.timeout(30):
                while Command not in self._heard or self._heard[Command].seq != self._seq:
                    self._news.clear()
                    await self._news.wait()
            self.speed = max(self.speed + 0.5 * self._heard[Command].effort, 0.0)
            self.position += 0.5 * self.speed
            self.time += 0.5


@pytest.fixture
async def ground(mosquitto, tmp_path):
    ground = Ground(small_dossier(tmp_path))
    async with ground.serving(mosquitto.address):
        yield ground


@pytest.fixture
def directory(tmp_path):
    return StateDirectory(tmp_path / "state", "t")


@pytest.fixture
def service(mosquitto, ground, directory):
    """Start the service, and give a train standing at a position once it has its journey."""

    @contextlib.asynccontextmanager
    async def started(position, time):
        broker, heard, news = mosquitto.address, {}, asyncio.Event()
        kinds = {wire.topic("t", kind): kind for kind in (Command, Status)}

        def hear(message):
            kind = kinds[message.topic.value]
            heard[kind] = wire.decode(kind, message.payload)
            news.set()

        async with open_client(broker, hear) as client:
            for topic in kinds:
                await subscribe(client, topic, 0)
            async with sfera_service(TRAIN, ground, "t", broker, state_dir=directory):
                cab = Cab(client, heard, news)
                cab.position, cab.time = position, time
                await cab.shows(lambda status: status.state != "offline" and status.journey_id)
                yield cab

    return started


def in_use(ground):
    def versions():
        return [e.get("JP_Version") for root in ground.heard for e in root.iter("JP_InUse")]

    return eventually(lambda: str(ground.dossier.version) in versions())


async def test_a_closure_in_a_refused_update_stops_the_train(ground, service):
    async with service(1400, 120) as cab:
        await cab.run(5)
        flawed = leave_too_late(restrict(ground.dossier.journey(), "mid", 0, "StartsEnds", 100))
        ground.dossier.journey = lambda: flawed
        ground.announce()
        await cab.shows(lambda status: "journey is refused" in status.reason)
        await cab.run(70)
        assert (1500 < cab.position < 1600, cab.speed) == (True, 0)


@pytest.mark.parametrize("refused", [False, True])
async def test_a_held_train_does_not_leave(ground, service, refused):
    async with service(1400, 115) as cab:
        await cab.run(1)
        ground.dossier.hold("Ash")
        if refused:
            ground.dossier.journey = lambda j=ground.dossier.journey: leave_too_late(j())
        ground.announce()
        await (cab.shows(lambda s: "refused" in s.reason) if refused else in_use(ground))
        await cab.run(20)
        assert cab.position == 1400
        vars(ground.dossier).pop("journey", None)
        ground.dossier.hold("Ash", False)
        ground.announce()
        await in_use(ground)
        await cab.run(10)
        assert cab.speed > 1


async def test_a_forced_mode_stops_the_train_even_after_a_restart(ground, service):
    async with service(1400, 120) as cab:
        assert await cab.starts()
        ground.force("Read-Only")
        await cab.shows(lambda status: "Read-Only" in status.reason)
        await cab.run(20)
        assert cab.speed == 0
    async with service(1600, 150) as cab:
        await cab.run(10)
        assert cab.position == 1600
        ground.force("GoA2")
        await cab.shows(lambda status: "Read-Only" not in status.reason)
        assert await cab.starts()


async def test_positions_keep_their_origin_over_a_restart(mosquitto, ground, service):
    async with service(1400, 120):
        ground.dossier.drop("west")
    async with service(3500, 220):
        result = await drive(ground, TRAIN, mosquitto.address, start=Start(3500, time=220))
    assert result.trace.position[-1] == pytest.approx(4400, abs=1)


async def test_a_damaged_origin_holds_the_train(service, directory):
    directory.file(FILE).write_bytes(b"spoilt")
    async with service(1400, 120) as cab:
        await cab.run(10)
        await cab.shows(lambda s: s.state == "degraded" and "t.sfera is damaged" in s.reason)
    assert (cab.position, directory.file(FILE).read_bytes()) == (1400, b"spoilt")
