"""Measures the fleet from the trains' true states. It asks neither a service nor the control."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railglide.units import Floats
from railglide_hil.fleet.member import Member
from railglide_hil.fleet.setup import CYCLE_S
from railglide_hil.run.recorder import PLATFORM_M
from railglide_hil.vehicle.train import SimulatedTrain

_MOVED_M = 1.0  # a train that has moved less since its last stand has not made another


class Samples(NamedTuple):
    """A row for each train in each cycle, which ends at `time`. `power` is the mean at the supply,
    auxiliaries included. `track` is 0 in a siding."""

    time: Floats
    number: Floats
    direction: Floats
    track: Floats
    position: Floats
    run: Floats
    power: Floats

    def by_train(self) -> dict[int, Samples]:
        rows = np.array(self)[:, self.number.argsort(kind="stable")]
        numbers, starts = np.unique(Samples(*rows).number, return_index=True)
        parts = np.split(rows, starts, axis=1)[1:]
        return {int(number): Samples(*part) for number, part in zip(numbers, parts, strict=True)}


class Stand(NamedTuple):
    """Between stations. `time` is when it began."""

    number: int
    time: float
    track: int
    position: float


class Gap(NamedTuple):
    """From the head of train `number` to the tail ahead."""

    metres: float
    time: float = 0.0
    number: int = 0
    position: float = 0.0


@dataclass
class _Reading:
    vehicle: SimulatedTrain
    position: float
    stood_at: float
    energy: float = 0.0


class Watch:
    """`length` is that of each train. `standing` is the time in stands, from time 0 on."""

    def __init__(self, length: float) -> None:
        self.stands: list[Stand] = []
        self.standing, self.least_gap = 0.0, Gap(math.inf)
        self._length, self._rows = length, array("d")
        self._last: dict[int, _Reading] = {}

    def look(self, now: float, members: Iterable[Member]) -> None:
        """Call after each cycle."""
        heads: dict[int, list[tuple[float, int]]] = {1: [], -1: []}
        before, self._last = self._last, {}
        for member in members:
            loop, vehicle = member.loop, member.loop.vehicle
            last = before.get(member.number)
            if last is None or last.vehicle is not vehicle:  # it stands, and may have changed ends
                last = _Reading(vehicle, vehicle.position, vehicle.position)
            energy = vehicle.traction_energy - vehicle.regen_energy
            power = (energy - last.energy) / CYCLE_S + vehicle.train.auxiliary_power
            track = member.track if member.track == loop.direction else 0
            run = vehicle.position - last.position
            self._rows.extend((now, member.number, loop.direction, track, loop.head, run, power))
            last.position, last.energy, self._last[member.number] = vehicle.position, energy, last
            if track:
                heads[track].append((vehicle.position, member.number))
                self._look_for_stand(now, member, last)
        for way, trains in heads.items():
            # By number and not by place, so that a train that has run through another is seen.
            for (ahead, _), (head, number) in pairwise(sorted(trains, key=lambda each: each[1])):
                gap = Gap(ahead - self._length - head, now, number, way * head)
                self.least_gap = min(self.least_gap, gap)

    def _look_for_stand(self, now: float, member: Member, last: _Reading) -> None:
        loop, vehicle = member.loop, member.loop.vehicle
        since = member.offset + vehicle.stopped_at
        if not (vehicle.standing or since > now - CYCLE_S) or not loop.legs_left:
            return
        leg = loop.legs_left[0]
        start = leg.origin.position
        if leg is loop.schedule.legs[0] and loop.stops:  # after a turn-back the other end leads
            start += loop.direction * vehicle.train.length
        if min(abs(loop.head - start), abs(loop.head - leg.destination.position)) <= PLATFORM_M:
            return
        if vehicle.position > last.stood_at + _MOVED_M:
            self.stands.append(Stand(member.number, since, loop.direction, loop.head))
        last.stood_at = vehicle.position
        self.standing += CYCLE_S * (vehicle.standing and now > 0)

    def samples(self) -> Samples:
        return Samples(*np.array(self._rows).reshape(-1, len(Samples._fields)).T)
