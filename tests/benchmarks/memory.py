"""The service's resident memory over a day of changing journeys and limits."""

import random
import re
from pathlib import Path

import numpy as np

from railglide_service.interface.messages import Command, Limits
from tests.benchmarks.measuring import Figure, NoDataError
from tests.benchmarks.serving import EPOCH, served, trip
from tests.support.brokers import Client

DAY_S = 18 * 3600
CHANGE_S = 120
LOG_MB = 8


def _resident_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) * 1024 / 1e6


def _limits(draw, length):
    starts = [draw.uniform(0, length) for _ in range(4)]
    return Limits(
        restrictions=[
            {"from_m": start, "to_m": start + 200, "speed_ms": draw.uniform(12, 18)}
            for start in starts
        ]
    )


def _retimed(journey, seconds):
    later = [s.model_copy(update={"arrival": s.arrival + seconds}) for s in journey.stops[1:]]
    return journey.model_copy(update={"stops": (journey.stops[0], *later)})


def figures():
    if not Path("/proc/self/status").exists():
        raise NoDataError("there is no /proc to read the memory from")
    draw, samples, elapsed, trips, stops = random.Random(0), [], 0.0, 0, 0
    with (
        served("--record-size", str(LOG_MB)) as (broker, service, log),
        Client(broker, kinds=[Command]) as client,
    ):
        while elapsed < DAY_S:
            loop, journey = trip(2, trips, EPOCH + elapsed + 30 * trips)
            while not loop.finished and elapsed + loop.time < DAY_S:
                client.send(_retimed(journey, draw.uniform(0, 5)))
                client.send(_limits(draw, journey.stops[-1].position_m))
                end = loop.time + CHANGE_S
                client.drive(loop, until=lambda loop=loop, end=end: loop.time >= end)
                samples.append((elapsed + loop.time, _resident_mb(service.process)))
            if failure := loop.result().failure:
                raise RuntimeError(f"trip {trips}: {failure}")
            elapsed, trips, stops = elapsed + loop.time, trips + 1, stops + len(loop.stops)
        logged = sum(path.stat().st_size for path in log.parent.glob(f"{log.name}*"))
    time, resident = np.transpose(samples)
    early = np.median(resident[(time > DAY_S / 6) & (time <= DAY_S / 3)])
    late = np.median(resident[time > DAY_S * 5 / 6])
    yield Figure("Stops", stops)
    yield Figure("Resident memory, hours 3 to 6", early, "MB")
    yield Figure("Resident memory, greatest reading", resident.max(), "MB")
    yield Figure("Growth", late - early, "MB", at_most=1.5)
    yield Figure("Log on disk", logged / 1e6, "MB", at_most=LOG_MB)
