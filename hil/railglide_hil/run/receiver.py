"""A simulated satellite receiver, which errs as real ones do: by wander, jumps and gaps."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from random import Random

from railglide.geo.tracker import Location, Tracker, centre_line_of
from railglide.model.geometry import Fix, Geometry
from railglide.model.line import Line

_METRES_A_DEGREE = 111_319.5  # along the equator


@dataclass(frozen=True)
class Reception:
    """Errors are alike towards east and north. Jumps and gaps come at random, at these mean
    intervals, and their sizes are drawn evenly from these ranges.

    The sizes are those of six recordings from trains near Brussels (Matdata-eu/tp-lib). Without a
    `speed_noise_ms` the receiver gives no speed, as in those recordings.
    """

    noise_m: float = 0.05
    wander_m: float = 2.0
    wander_s: float = 200.0  # the time constant of the wander
    jump_every_s: float = 400.0
    jump_m: tuple[float, float] = (10.0, 210.0)
    jump_s: tuple[float, float] = (0.4, 25.0)
    gap_every_s: float = 1000.0
    gap_s: tuple[float, float] = (2.0, 35.0)
    speed_noise_ms: float | None = None


def with_geometry(line: Line) -> Line:
    """A line that has none is laid along the equator."""
    if line.geometry:
        return line
    ends = line.stops[0].position, line.stops[-1].position
    return replace(line, geometry=Geometry(ends, (0.0, 0.0), (0.0, line.length / _METRES_A_DEGREE)))


class Receiver:
    """It has no fix in a tunnel."""

    def __init__(self, line: Line, reception: Reception, seed: int) -> None:
        self._line, self._reception, self._tracker = line, reception, Tracker(line)
        self._centre_line, self._chance = centre_line_of(line), Random(f"receiver {seed}")
        self._wander = self._drawn(reception.wander_m)
        self._time: float | None = None
        self._jump, self._jump_until, self._gap_until = 0j, -math.inf, -math.inf

    def fix(self, time: float, position: float, speed: float) -> Fix:
        errs, chance = self._reception, self._chance
        seconds, self._time = 0.0 if self._time is None else time - self._time, time
        kept = math.exp(-seconds / errs.wander_s)
        self._wander = kept * self._wander + self._drawn(errs.wander_m * math.sqrt(1 - kept**2))
        if chance.random() < seconds / errs.jump_every_s:
            self._jump = chance.uniform(*errs.jump_m) * 1j ** chance.uniform(0, 4)
            self._jump_until = time + chance.uniform(*errs.jump_s)
        if chance.random() < seconds / errs.gap_every_s:
            self._gap_until = time + chance.uniform(*errs.gap_s)
        error = self._wander + self._drawn(errs.noise_m) + self._jump * (time < self._jump_until)
        given = errs.speed_noise_ms and abs(chance.gauss(speed, errs.speed_noise_ms))
        if time < self._gap_until or any(t.start < position < t.end for t in self._line.tunnels):
            return Fix(time)
        east, north = self._centre_line.point_at(position)
        place = self._centre_line.plane.coordinates(east + error.real, north + error.imag)
        return Fix(time, place, speed=given)

    def locate(self, time: float, position: float, speed: float) -> Location | None:
        return self._tracker.take(self.fix(time, position, speed))

    def _drawn(self, sigma: float) -> complex:
        return complex(self._chance.gauss(0, sigma), self._chance.gauss(0, sigma))
