"""Runs the fleet in cycles: the control centre, each train with its service, and the watch."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from railglide.tables import build_tables
from railglide_hil.fleet.control import ControlCentre
from railglide_hil.fleet.member import Member, data_sheet
from railglide_hil.fleet.setup import CYCLE_S, RUN_IN_S, Fleet
from railglide_hil.fleet.watch import Watch
from railglide_hil.run.results import RunResult
from railglide_hil.run.train_side import LEAD_IN_S

_SPARE_TRAINS = 10  # a queue may grow by this many and the whole fleet, which bounds the work


@dataclass(frozen=True)
class FleetRun:
    """`runs` go by the train's number. The whole run ends early, at `ended_at`, if a train fails
    or so many are `queued` that the line is plainly over its capacity."""

    fleet: Fleet
    runs: dict[int, RunResult]
    watch: Watch
    messages: int
    ended_at: float
    queued: int = 0


def cycles_of(fleet: Fleet) -> range:
    """Each is numbered by its start. The trains are placed in the first ones."""
    starts = (n * fleet.headway + fleet.legs[fleet.first_leg(n)].departure for n in fleet.numbers)
    return range(math.floor((min(starts) - LEAD_IN_S) / CYCLE_S), fleet.cycles)


def run_fleet(fleet: Fleet, on_cycle: Callable[[], None] = lambda: None) -> FleetRun:
    tables = build_tables(fleet.line, data_sheet(fleet))
    control, watch, runs = ControlCentre(fleet), Watch(fleet.length), {}
    coming, now, queued = deque(fleet.numbers), 0.0, 0
    members: list[Member] = []
    for cycle in cycles_of(fleet):
        start, now = cycle * CYCLE_S, (cycle + 1) * CYCLE_S
        # Those that are placed along the line come at once, so that each keeps its place.
        while coming and coming[0] * fleet.headway - LEAD_IN_S < max(now, -RUN_IN_S):
            members.append(Member(fleet, coming.popleft(), tables))
        control.cycle(start, members)
        for member in members:
            member.served.run_until(now - member.offset)
        watch.look(now, members)
        on_cycle()
        done = [member for member in members if member.loop.finished]
        for member in done:
            runs[member.number] = member.loop.result()
            members.remove(member)
            control.forget(member)
        if len(members) > 2 * fleet.at_once + _SPARE_TRAINS:
            queued = len(members) - fleet.at_once
        if queued or any(runs[member.number].failure for member in done):
            break
    for member in members:
        member.loop.break_off()
        runs[member.number] = member.loop.result()
    return FleetRun(fleet, dict(sorted(runs.items())), watch, control.messages, now, queued)
