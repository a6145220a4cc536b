"""The highest notch, up to the one that is wanted, from which the train can keep all its limits.

This is a reference governor: it passes on what is wanted while a prediction shows that the train
could still brake afterwards. A notch is kept until the last moment. A new one must be safe for
longer, which is the only hysteresis.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from railglide_service.ato import caution
from railglide_service.ato.checks import Bound, Checks, Trial
from railglide_service.ato.rollout import FINE_BELOW_MS, Envelope
from railglide_service.ato.situation import Situation
from railglide_service.journey.next_stop import RunToStop


class Decision(NamedTuple):
    column: int
    bound: Bound | None = None
    fault: str | None = None


def govern(now: Situation, route: RunToStop, envelope: Envelope, wanted: int) -> Decision:
    checks, present, lowest = Checks(now, route, envelope), now.lever.column, now.lowest_allowed()
    if wanted < now.lever.zero:
        wanted = max(wanted, _lowest_carried(now, route))
    kept = min(max(wanted, lowest), present)
    if bound := checks.bound(Trial(kept, now.period)):
        floor = min(max(lowest, _lowest_carried(now, route)), kept)
        return _lower(now, checks, floor, kept)._replace(bound=bound)
    if wanted <= present:
        return Decision(kept)
    return _raise(now, checks, wanted)


def _lowest_carried(now: Situation, route: RunToStop) -> int:
    grip, lever = caution.brake_grip(now.estimator, route), now.lever
    return next((c for c in range(lever.zero) if lever.least[c] >= -grip), lever.zero - 1)


def _highest_safe(safe: int, unsafe: int, is_unsafe: Callable[[int], object]) -> int:
    while (column := (safe + unsafe) // 2) > safe:
        safe, unsafe = (safe, column) if is_unsafe(column) else (column, unsafe)
    return safe


def _lower(now: Situation, checks: Checks, floor: int, unsafe: int) -> Decision:
    """The bounds of jerk and adhesion, which set the `floor`, yield only to a rule itself."""

    def is_unsafe(column: int) -> Bound | None:
        return checks.bound(Trial(column, now.tuning.stride_s))

    if floor < unsafe and not is_unsafe(floor):
        return Decision(_highest_safe(floor, unsafe, is_unsafe))
    return Decision(0, fault=checks.fault()) if checks.fails(floor) else Decision(floor)


def _raise(now: Situation, checks: Checks, most: int) -> Decision:
    lever, tuning, speed = now.lever, now.tuning, now.now.speed
    present, slowness = lever.column, max(now.delay / tuning.slow_brake_s, 1.0)
    if speed > 0 and checks.short < tuning.short_m * max(now.delay, 1.0):
        return Decision(present, checks.stop)
    kept_s, stopping = max(tuning.raised_s, slowness), speed / tuning.raised_ms2
    if speed < tuning.inching_ms:
        falls_short = checks.short > tuning.overrun_m / 2 * slowness
        if speed == 0 or (falls_short and present >= lever.zero - 1):
            kept_s = max(stopping, now.period)
        elif present < lever.zero and not falls_short:
            # It is to stand on the brake, and without a crawl.
            slowing = lever.at_most(now.place.resistance - tuning.inching_ms2)
            most = min(most, lever.zero - 1, max(slowing, present))

    def is_unsafe(column: int) -> Bound | None:
        return checks.bound(Trial(column, kept_s, raised=True))

    # At speed, no notch is safer than a lower one, so the next alone settles most states.
    if most > present and speed > FINE_BELOW_MS and (bound := is_unsafe(present + 1)):
        return Decision(present, bound)
    most = now.within_jerk(most)
    if most == present or not (bound := is_unsafe(most)):
        return Decision(most)
    rests = now.now.time - lever.changed_at < tuning.rest_share * min(kept_s, stopping)
    if rests or present + 1 == most or is_unsafe(present + 1):
        return Decision(present, bound)
    return Decision(_highest_safe(present + 1, most, is_unsafe), bound)
