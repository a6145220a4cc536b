"""The end of a journey: whether the train has arrived, and whether an extension may still come."""

from __future__ import annotations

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
