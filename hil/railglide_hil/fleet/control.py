"""The control centre: it lets trains onto a track, and keeps each behind the train ahead.

There is a track for each direction, and trains keep their order on it. They enter it from a siding,
where they wait with their doors open, and leave it for a siding at its end, which always has room.
So the first train on a track never waits for another, and there is no deadlock.

Positions here rise in the direction of travel, and times are the fleet's.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from railglide_hil.fleet.blocks import Blocks
from railglide_hil.fleet.forecast import reaches
from railglide_hil.fleet.member import Member
from railglide_hil.fleet.setup import CYCLE_S, Fleet
from railglide_hil.run.in_process import EPOCH
from railglide_hil.run.recorder import PLATFORM_M
from railglide_hil.run.train_side import CHANGE_ENDS_S, DOORS_OPEN_AFTER_S, LEAD_IN_S

_HOLD_S = 2 * CYCLE_S  # the doors of a train that must wait stay open past the next cycle
_NO_HINDRANCE_M = 300.0  # an authority this far past the next stop need not be extended yet
_EARLY_S = 0.5  # a hint that is too late delays the train, and one that is too early does not
_SAME_HINT_S = 1.5 * CYCLE_S  # a smaller change of the forecast is not worth a message


class _Authority(NamedTuple):
    end: float = math.inf
    clears_at: float | None = None


class ControlCentre:
    """`messages` counts the `limits` that it has sent."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self.messages = fleet, 0
        self._blocks = {way: Blocks(fleet.line, way, fleet.block) for way in (1, -1)}
        self._behind = fleet.length + fleet.separation  # from a head to the authority behind it
        self._given: dict[int, _Authority] = {}

    def cycle(self, now: float, members: Sequence[Member]) -> None:
        """`members` are in running order. One that has yet to enter its track keeps its place."""
        last: dict[int, Member] = {}
        for member in members:
            loop = member.loop
            way, ahead = loop.direction, last.get(loop.direction)
            last[way] = member
            if member.track != way:
                member.track = 0
                self._given.pop(member.number, None)
            end = math.inf
            if ahead:
                end = self._blocks[way].end_before(ahead.loop.vehicle.position - self._behind)
            may_leave = end > loop.vehicle.position + PLATFORM_M
            if may_leave and now >= member.offset + loop.schedule.legs[0].departure - LEAD_IN_S:
                member.track = way
            if not member.track or (loop.doors_are_open and not may_leave):
                loop.hold_doors(now - member.offset + _HOLD_S)
            if member.track and loop.legs_left:
                self._authorise(member, end, ahead, now)

    def forget(self, member: Member) -> None:
        self._given.pop(member.number, None)

    def _authorise(self, member: Member, end: float, ahead: Member | None, now: float) -> None:
        loop, given = member.loop, self._given.get(member.number)
        needed = loop.direction * loop.legs_left[0].destination.position + _NO_HINDRANCE_M
        if given and given.end > needed:
            return
        end = max(end, given.end) if given else end  # the train ahead may roll back a little
        clears_at = None
        if ahead and end <= needed:
            loop.expect_news_at(loop.time)  # it may wait for as long as the train ahead takes
            clears_at = self._clears_at(end, ahead, now) if self._fleet.hints else None
        if given and given.end == end and not _differ(given.clears_at, clears_at, now):
            return
        self._given[member.number] = _Authority(end, clears_at)
        self.messages += 1
        position = loop.direction * end if end < math.inf else None
        unix = None if clears_at is None else EPOCH + clears_at
        member.served.tell(member.served.bench.authorise(position, unix))

    def _clears_at(self, end: float, ahead: Member, now: float) -> float:
        """When the train ahead is expected to have left the next block."""
        loop, own = ahead.loop, self._given.get(ahead.number, _Authority()).clears_at
        place = self._blocks[loop.direction].end_after(end) + self._behind
        freed_at = (now if own is None else own) - ahead.offset
        time = ahead.offset + reaches(loop, ahead.served.plan, self._fleet, place, freed_at)
        if place > loop.direction * loop.schedule.legs[-1].destination.position:
            time += DOORS_OPEN_AFTER_S + (CHANGE_ENDS_S if loop.schedule.then else 0.0)
        return max(time - _EARLY_S, now + CYCLE_S)


def _differ(sent: float | None, new: float | None, now: float) -> bool:
    if sent is None or new is None:
        return sent != new
    return abs(new - sent) > _SAME_HINT_S or sent <= now
