"""A planned run as a driving card: what it says, whatever it is printed on."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple
from unicodedata import category

import numpy as np

from railglide.model.profile import Leg, Profile
from railglide.physics.phases import Phase, phases_of
from railglide.units import KMH, KWH, MPH, PERCENT, Floats

WARNING = "Advice only. Signals, speed limits and the rule book come first."
_BRAKING = {
    True: "Its braking points leave a margin: they need {:.0f} % of the service brake on dry rail.",
    False: "Its braking points have no margin, and may need the full service brake: brake earlier.",
}
_GUIDE = (
    "The run accelerates at full power. {} Start each instruction as the front of the train passes "
    "its position. Hold a speed once you reach it. When coasting, brake if a limit needs it. Time "
    "counts from each departure: if you are late, coast later."
)
_KEY = "Sketch: {} over position in km. Thick: speed, dashed when coasting. Thin: the limit."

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
    unit: float  # of speed


class Card(NamedTuple):
    title: str
    figures: str
    blocks: list[Block]
    guide: str
    key: str
    columns: tuple[str, ...]


def card_of(profile: Profile, title: str, brake_share: float = 1.0, mph: bool = False) -> Card:
    """`profile` was planned with `brake_share` of the service brake."""
    name, unit = ("mph", MPH) if mph else ("km/h", KMH)
    # Without dwell, times from the first departure would match no clock.
    timetabled = any(b.time[0] > a.time[-1] + _SLACK for a, b in pairwise(profile.legs))
    figures = (
        f"{_route(profile.legs[0], profile.legs[-1])}: {_clock(profile.run_time)} running, "
        f"{profile.energy.net / KWH:z,.1f} kWh net."
    )
    if timetabled:
        figures += " Times with a + count from the first departure."
    blocks = [block for leg in profile.legs for block in _blocks(leg, unit, timetabled)]
    guide = _GUIDE.format(_BRAKING[brake_share < 1].format(brake_share / PERCENT))
    columns = "", "At m", "To go m", "Time", name, "Do"
    return Card(
        _one_line(f"Driving card: {title}"), figures, blocks, guide, _KEY.format(name), columns
    )


def _blocks(leg: Leg, unit: float, timetabled: bool) -> list[Block]:
    figures = f"{leg.distance:,.0f} m in {_clock(leg.run_time)}"
    if timetabled:
        figures = f"depart +{_clock(leg.time[0])}, arrive +{_clock(leg.time[-1])}; {figures}"
    steps = _steps(leg, unit)
    size = math.ceil(len(steps) / math.ceil(len(steps) / _MOST_STEPS))
    parts = [steps[k : k + size] for k in range(0, len(steps), size)]
    blocks = []
    for k, part in enumerate(parts, 1):
        rows = [_row(leg, step) for step in part]
        if k == len(parts):
            speed = _whole(leg, unit, leg.position[-1], leg.speed[-1])
            place = _place(leg, leg.position[-1], leg.time[-1])
            rows.append(("", *place, str(speed), "Pass" if speed else "Stop"))
        heading = _route(leg, leg) + (f" (part {k} of {len(parts)})" if len(parts) > 1 else "")
        blocks.append(Block(heading, figures, leg, part, rows, unit))
    return blocks


def _row(leg: Leg, step: CardStep) -> tuple[str, ...]:
    place = _place(leg, step.phase.start, step.phase.start_time)
    return str(step.number), *place, str(step.passing), step.words


def _steps(leg: Leg, unit: float) -> list[CardStep]:
    steps: list[CardStep] = []
    reached = None  # the speed that the last instruction was to reach
    phases = phases_of(leg.position, leg.speed, leg.time, leg.regime)
    for k in range(1, len(phases)):
        if (phases[k - 1].action, phases[k].action) == ("hold", "coast"):
            phases[k - 1 : k + 1] = _coast_from_told_speed(leg, unit, phases[k - 1], phases[k])
    for phase, following in zip(phases, [*(p.action for p in phases[1:]), None], strict=True):
        passing = reached or _whole(leg, unit, phase.start, phase.start_speed)
        before, reached = reached, None
        if phase.action == "accelerate":
            words, reached = _accelerate(leg, unit, phase, then_coast=following == "coast")
        elif phase.action == "brake":
            words, reached = _brake(leg, unit, phase)
        elif phase.action == "coast":
            words = "Coast"
        else:
            held, easing = _hold(leg, unit, phase)
            words = f"Hold {held}{easing}"
            if held == before:  # accelerating and holding are one instruction
                _, first, passing, opening = steps.pop()
                words = f"{opening}, then hold{easing}"
                steps.append(CardStep(len(steps) + 1, _extended(first, phase), passing, words))
                continue
        steps.append(CardStep(len(steps) + 1, phase, passing, words))
    return steps


def _coast_from_told_speed(leg: Leg, unit: float, hold: Phase, coast: Phase) -> list[Phase]:
    """The driver holds a whole speed, so the coast begins where the plan's coast has that speed."""
    held, easing = _hold(leg, unit, hold)
    row = _cells(leg, unit, coast)[0]
    slowing = (leg.speed[row] - leg.speed[row + 1]) / (leg.time[row + 1] - leg.time[row])
    if easing or slowing <= 0:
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


def _accelerate(leg: Leg, unit: float, phase: Phase, *, then_coast: bool) -> tuple[str, int | None]:
    first, limits = _cells(leg, unit, phase)
    peak = first + int(leg.speed[first : first + len(limits) + 1].argmax())
    # A speed deficit at a coasting point lasts for the whole coast, so round up.
    speed = leg.speed[peak] + (0.45 * unit if then_coast else 0)
    target = max(_whole(leg, unit, leg.position[peak], speed), 1)
    # On a steep climb, full power loses speed.
    falls = leg.speed[peak] - phase.end_speed > unit
    words = f"Full power, at most {target}" if falls else f"Accelerate to {target}"
    if (lower := np.flatnonzero(limits < target)).size:
        start, end = leg.position[[first + lower[0], first + lower[-1] + 1]]
        where = f"from {start:z,.0f} to" if lower[0] else "until"
        words += f" (limit {limits.min():.0f} {where} {end:z,.0f} m)"
    return words, None if falls else target


def _hold(leg: Leg, unit: float, phase: Phase) -> tuple[int, str]:
    """The speed to hold, and extra wording if the speed falls before the hold ends."""
    mean = abs(phase.end - phase.start) / max(phase.duration, _SLACK)
    held = max(min(round(mean / unit), int(_cells(leg, unit, phase)[1].min())), 1)
    last = _whole(leg, unit, phase.end, phase.end_speed)
    return held, f", easing to {last} at the end" if held - last > _EASING else ""


def _brake(leg: Leg, unit: float, phase: Phase) -> tuple[str, int | None]:
    target = _whole(leg, unit, phase.end, phase.end_speed)
    stops = phase.end == leg.position[-1] and not target
    words = "Brake for the stop" if stops else f"Brake to {max(target, 1)} by {phase.end:z,.0f} m"
    # Constant braking could break a limit on the way that the planned braking only just meets.
    first, limits = _cells(leg, unit, phase)
    for k in np.flatnonzero(np.diff(limits) < 0) + 1:
        if limits[k] - leg.speed[first + k] / unit < _CLOSE:
            words += f" ({limits[k]:.0f} by {leg.position[first + k]:z,.0f} m)"
    return words, None if stops else max(target, 1)


def _floor(limit: Floats, unit: float) -> Floats:
    return np.floor(limit / unit + _WHOLE_SLACK)


def _whole(leg: Leg, unit: float, position: float, speed: float) -> int:
    """The nearest whole speed that the limits on both sides of a row allow."""
    way = 1 if leg.position[-1] > leg.position[0] else -1
    row = bisect_left(leg.position, way * position, key=lambda at: way * at)
    return min(round(speed / unit), int(_floor(leg.limit[max(row - 1, 0) : row + 1], unit).min()))


def _place(leg: Leg, position: float, time: float) -> tuple[str, str, str]:
    to_go = abs(round(leg.position[-1]) - round(position))
    return f"{round(position):,}", f"{to_go:,}", _clock(time - leg.time[0])


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def _route(first: Leg, last: Leg) -> str:
    return _one_line(f"{first.origin.name} to {last.destination.name}")


def _one_line(text: str) -> str:
    return "".join(c if category(c) not in ("Cc", "Cs") else "?" for c in " ".join(text.split()))
