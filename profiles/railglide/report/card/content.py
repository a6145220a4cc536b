"""A planned run as a driving card: what it says, whatever it is printed on."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple
from unicodedata import category

import numpy as np
from rich.cells import cell_len

from railglide.model.profile import Leg, Profile
from railglide.physics.phases import Phase, phases_of
from railglide.report.card.wording import Wording
from railglide.units import KWH, PERCENT, Floats

_MOST_STEPS = 24  # with their sketch, these fit on a page under the card's heading
_EASING = 2  # km/h or mph: a hold that ends this much slower says so
_CLOSE = 3  # a limit that the braking meets by less is named
_SLACK = 1e-6
_WHOLE_SLACK = 0.01  # a limit of 50 mph may be written as 80.46 km/h


class CardStep(NamedTuple):
    """One instruction. `passing` is the speed where it starts."""

    number: int
    phase: Phase
    passing: int
    words: str


class Block(NamedTuple):
    """What stays together on a page: an interstation, or a part of one too long for a page."""

    heading: str
    figures: str
    leg: Leg
    steps: list[CardStep]
    rows: list[tuple[str, ...]]  # the steps, then the arrival if it is in this part
    columns: tuple[str, ...]
    wording: Wording

    def widths(self) -> list[int]:
        """Of each column, in Latin letters."""
        return [max(map(cell_len, cells)) for cells in zip(self.columns, *self.rows, strict=True)]

    def is_coast(self, row: tuple[str, ...]) -> bool:
        return row[-1] == self.wording.say("coast")


class Card(NamedTuple):
    title: str
    figures: str
    warning: str
    blocks: list[Block]
    guide: str
    key: str
    wording: Wording


def card_of(profile: Profile, title: str, brake_share: float, wording: Wording) -> Card:
    """`profile` was planned with `brake_share` of the service brake."""
    say = wording.say
    # Without dwell, times from the first departure would match no clock.
    timetabled = any(b.time[0] > a.time[-1] + _SLACK for a, b in pairwise(profile.legs))
    totals = say(
        "totals",
        route=_route(profile.legs[0], profile.legs[-1], wording),
        time=_clock(profile.run_time),
        energy=wording.number(profile.energy.net / KWH, "z,.1f"),
    )
    margin = "with_margin" if brake_share < 1 else "without_margin"
    guide = say("guide", braking=say(margin, percent=round(brake_share / PERCENT)))
    return Card(
        title=say("title", title=_one_line(title)),
        figures=wording.sentences(totals, say("plus_times") if timetabled else ""),
        warning=say("warning"),
        blocks=[block for leg in profile.legs for block in _blocks(leg, wording, timetabled)],
        guide=wording.sentences(guide, say("notice")),
        key=say(
            "key",
            speed_unit=_speed_name(wording),
            length_unit=say("miles") if wording.mph else "km",
        ),
        wording=wording,
    )


def _speed_name(wording: Wording) -> str:
    return "mph" if wording.mph else "km/h"


def _blocks(leg: Leg, wording: Wording, timetabled: bool) -> list[Block]:
    say, metres = wording.say, "" if wording.mph else " m"
    columns = (
        "",
        say("at") + metres,
        say("to_go") + metres,
        say("time"),
        _speed_name(wording),
        say("do"),
    )
    figures = say("leg", distance=wording.length(leg.distance), time=_clock(leg.run_time))
    if timetabled:
        departure, arrival = _clock(leg.time[0]), _clock(leg.time[-1])
        figures = say("booked_leg", departure=departure, arrival=arrival, leg=figures)
    steps = _steps(leg, wording)
    size = math.ceil(len(steps) / math.ceil(len(steps) / _MOST_STEPS))
    parts = [steps[k : k + size] for k in range(0, len(steps), size)]
    blocks = []
    for k, part in enumerate(parts, 1):
        rows = [_row(leg, wording, step) for step in part]
        if k == len(parts):
            speed = _whole(leg, wording.speed_unit, leg.position[-1], leg.speed[-1])
            place = _place(leg, wording, leg.position[-1], leg.time[-1])
            rows.append(("", *place, str(speed), say("pass" if speed else "stop")))
        heading = _route(leg, leg, wording)
        if len(parts) > 1:
            heading = say("part", route=heading, part=k, parts=len(parts))
        blocks.append(Block(heading, figures, leg, part, rows, columns, wording))
    return blocks


def _row(leg: Leg, wording: Wording, step: CardStep) -> tuple[str, ...]:
    place = _place(leg, wording, step.phase.start, step.phase.start_time)
    return str(step.number), *place, str(step.passing), step.words


def _steps(leg: Leg, wording: Wording) -> list[CardStep]:
    unit = wording.speed_unit
    steps: list[CardStep] = []
    reached = None  # the speed that the last instruction was to reach
    phases = phases_of(leg.position, leg.speed, leg.time, leg.regime)
    for k in range(1, len(phases)):
        if (phases[k - 1].action, phases[k].action) == ("hold", "coast"):
            phases[k - 1 : k + 1] = _coast_from_told_speed(leg, unit, phases[k - 1], phases[k])
    for phase, following in zip(phases, [*(p.action for p in phases[1:]), None], strict=True):
        passing = reached or _whole(leg, unit, phase.start, phase.start_speed)
        before, reached, whole = reached, None, phase
        if phase.action == "accelerate":
            words, reached = _accelerate(leg, wording, phase, then_coast=following == "coast")
        elif phase.action == "brake":
            words, reached = _brake(leg, wording, phase)
        elif phase.action == "coast":
            words = wording.say("coast")
        else:
            held, easing = _hold(leg, unit, phase)
            words = wording.say("hold", speed=held)
            if held == before:  # accelerating and holding are one instruction
                _, first, passing, opening = steps.pop()
                whole, words = _extended(first, phase), wording.say("then_hold", step=opening)
            if easing is not None:
                words = wording.say("easing", step=words, speed=easing)
        steps.append(CardStep(len(steps) + 1, whole, passing, words))
    return steps


def _coast_from_told_speed(leg: Leg, unit: float, hold: Phase, coast: Phase) -> list[Phase]:
    """The driver holds a whole speed, so the coast begins where the plan's coast has that speed."""
    held, easing = _hold(leg, unit, hold)
    row = _cells(leg, unit, coast)[0]
    slowing = (leg.speed[row] - leg.speed[row + 1]) / (leg.time[row + 1] - leg.time[row])
    if easing is not None or slowing <= 0:
        return [hold, coast]
    later = (coast.start_speed - held * unit) / slowing
    time = coast.start_time + min(max(later, -hold.duration / 2), coast.duration / 2)
    place, speed = float(np.interp(time, leg.time, leg.position)), held * unit
    return [
        hold._replace(end=place, end_speed=speed, end_time=time),
        coast._replace(start=place, start_speed=speed, start_time=time),
    ]


def _extended(phase: Phase, by: Phase) -> Phase:
    return phase._replace(end=by.end, end_speed=by.end_speed, end_time=by.end_time)


def _cells(leg: Leg, unit: float, phase: Phase) -> tuple[int, Floats]:
    """The first row of a phase, and the limit in whole units from each of its rows to the next."""
    first, last = leg.time.searchsorted([phase.start_time, phase.end_time])
    return int(first), _floor(leg.limit[first : max(last, first + 1)], unit)


def _accelerate(
    leg: Leg, wording: Wording, phase: Phase, *, then_coast: bool
) -> tuple[str, int | None]:
    unit = wording.speed_unit
    first, limits = _cells(leg, unit, phase)
    peak = first + int(leg.speed[first : first + len(limits) + 1].argmax())
    # A speed deficit at a coasting point lasts for the whole coast, so round up.
    speed = leg.speed[peak] + (0.45 * unit if then_coast else 0)
    target = max(_whole(leg, unit, leg.position[peak], speed), 1)
    # On a steep climb, full power loses speed.
    falls = leg.speed[peak] - phase.end_speed > unit
    words = wording.say("full_power" if falls else "accelerate", speed=target)
    if (lower := np.flatnonzero(limits < target)).size:
        start, end = leg.position[[first + lower[0], first + lower[-1] + 1]]
        words = wording.say(
            "limit_between" if lower[0] else "limit_until",
            step=words,
            speed=int(limits.min()),
            start=wording.bare_length(start),
            end=wording.length(end),
        )
    return words, None if falls else target


def _hold(leg: Leg, unit: float, phase: Phase) -> tuple[int, int | None]:
    """The speed to hold, and the one that it falls to before the hold ends, if it does."""
    mean = abs(phase.end - phase.start) / max(phase.duration, _SLACK)
    held = max(min(round(mean / unit), int(_cells(leg, unit, phase)[1].min())), 1)
    last = _whole(leg, unit, phase.end, phase.end_speed)
    return held, last if held - last > _EASING else None


def _brake(leg: Leg, wording: Wording, phase: Phase) -> tuple[str, int | None]:
    unit = wording.speed_unit
    target = _whole(leg, unit, phase.end, phase.end_speed)
    stops = phase.end == leg.position[-1] and not target
    words = wording.say(
        "brake_for_stop" if stops else "brake", speed=max(target, 1), end=wording.length(phase.end)
    )
    # Constant braking could break a limit on the way that the planned braking only just meets.
    first, limits = _cells(leg, unit, phase)
    for k in np.flatnonzero(np.diff(limits) < 0) + 1:
        if limits[k] - leg.speed[first + k] / unit < _CLOSE:
            end = wording.length(leg.position[first + k])
            words = wording.say("by", step=words, speed=int(limits[k]), end=end)
    return words, None if stops else max(target, 1)


def _floor(limit: Floats, unit: float) -> Floats:
    return np.floor(limit / unit + _WHOLE_SLACK)


def _whole(leg: Leg, unit: float, position: float, speed: float) -> int:
    """The nearest whole speed that the limits on both sides of a row allow."""
    way = 1 if leg.position[-1] > leg.position[0] else -1
    row = bisect_left(leg.position, way * position, key=lambda at: way * at)
    return min(round(speed / unit), int(_floor(leg.limit[max(row - 1, 0) : row + 1], unit).min()))


def _place(leg: Leg, wording: Wording, position: float, time: float) -> tuple[str, str, str]:
    unit = wording.short_unit  # rounded first, so that the printed columns add up
    to_go = abs(round(leg.position[-1] / unit) - round(position / unit)) * unit
    return wording.bare_length(position), wording.bare_length(to_go), _clock(time - leg.time[0])


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def _route(first: Leg, last: Leg, wording: Wording) -> str:
    return _one_line(
        wording.say("route", origin=first.origin.name, destination=last.destination.name)
    )


def _one_line(text: str) -> str:
    return "".join(c if category(c) not in ("Cc", "Cs") else "?" for c in " ".join(text.split()))
