"""The end of a journey: whether the train has arrived, and whether an extension may still come."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.formats.sfera import Assembled, Ending
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.interface.messages import Advice, State
from railglide_service.sfera.handover import PLATFORM_M

_AT_STOP_M = 5.0
_OVERRUN_M = 200.0  # further past the last stop, a wrong position is likelier than an arrival


class SinceArrival(NamedTuple):
    """What the session knows of the ground, while the train stands at its last stop."""

    waited_out: bool  # no extension has come in the time that is allowed for one
    up_to_date: bool  # the session is open, and no update was lost or refused
    confirmed: bool  # the ground has answered a request for the journey that was made since


def has_arrived(plan: Assembled, state: State, advice: Advice | None) -> bool:
    # Advice without a limit means that the core has no run ahead: it took the stand as a call.
    called = advice is not None and advice.action == "wait" and advice.limit_ms is None
    beyond = state.position_m - plan.line.stops[-1].position
    near = -(PLATFORM_M if called else _AT_STOP_M) <= beyond <= _OVERRUN_M
    return near and reads_as_standing(state.speed_ms)


def is_over(plan: Assembled, since: SinceArrival, has_next: bool, booked_until: float) -> bool:
    """For a train that has arrived. `has_next` says that another journey waits, and calls that
    were booked up to `booked_until` are no longer waited for."""
    if plan.ending is Ending.GOES_ON:
        return False
    # A booked departure means that an extension is due, and worth waiting for.
    if plan.booked_onward is not None and not (has_next and booked_until >= plan.booked_onward):
        return False
    is_last = plan.ending is Ending.MARKED or (since.confirmed and has_next)
    return since.waited_out or (since.up_to_date and is_last)


def is_complete(plan: Assembled | None, state: State | None, advice: Advice | None) -> bool:
    """Whether the train has arrived, and the journey names nothing further."""
    if plan is None or state is None:
        return False
    goes_on = plan.ending is Ending.GOES_ON or plan.booked_onward
    return not goes_on and has_arrived(plan, state, advice)


class _Stand(NamedTuple):
    since: float  # on the session's clock
    plan: Assembled
    state: State
    advice: Advice | None


class LastStop:
    """The train's stand at its last stop, as last observed. An extension of the journey is awaited
    there for `wait` seconds."""

    def __init__(self, wait: float) -> None:
        self._wait, self._answered_at = wait, -math.inf
        self._stand: _Stand | None = None

    @property
    def may_be_extended(self) -> bool:
        """The train has arrived, and the ground has not marked the stop as the end."""
        return self._stand is not None and self._stand.plan.ending is not Ending.MARKED

    @property
    def train_rests(self) -> bool:
        """The train may still inch up to the mark until the core tells it to wait."""
        stand = self._stand
        return stand is not None and (stand.advice is None or stand.advice.action == "wait")

    def observe(
        self, plan: Assembled | None, state: State | None, advice: Advice | None, now: float
    ) -> bool:
        """True if the train has only now arrived."""
        before = self._stand
        if plan is None or state is None or not has_arrived(plan, state, advice):
            self._stand = None
            return False
        self._stand = _Stand(before.since if before else now, plan, state, advice)
        return before is None

    def on_journey(self, asked_at: float) -> None:
        """The ground has answered a request for the journey."""
        self._answered_at = asked_at

    def ends_journey(self, now: float, *, up_to_date: bool, has_next: bool) -> bool:
        """Whether the train has arrived, and no extension is to be expected."""
        if (stand := self._stand) is None:
            return False
        since = SinceArrival(
            waited_out=now >= stand.since + self._wait,
            up_to_date=up_to_date,
            confirmed=self._answered_at >= stand.since,
        )
        return is_over(stand.plan, since, has_next, stand.state.time - self._wait)
