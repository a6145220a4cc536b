"""What the display knows of a train, and whether its advice still holds. No clock and no I/O."""

from __future__ import annotations

import math
from collections import deque

from railglide_service.interface import messages
from railglide_service.interface.messages import Advice, Command, Limits, Plan, State, Status
from railglide_service.interface.wire import PayloadError

KINDS: tuple[type[messages.Message], ...] = (Status, Plan, Limits, State, Command, Advice)
MAX_PLAN_POINTS = 10_000
_SILENT_S = 1.0


class ViewState:
    """Every `now` is in seconds of one monotonic clock."""

    def __init__(self, train_id: str, mph: bool = False) -> None:
        self.train_id, self._mph = train_id, mph
        self.plan = Plan()
        self.limits = Limits(restrictions=())
        self._connected = False
        self._status: Status | None = None
        self._command: Command | None = None
        self._advice: Advice | None = None
        self._advised_at = self._reported_at = -math.inf
        self._state: State | None = None
        self._clock_offsets: deque[float] = deque(maxlen=2)

    def connect(self) -> None:
        self._connected = True

    def disconnect(self) -> None:
        """The limits stay, as they do in the service: a restarted broker may have lost them."""
        self._connected = False
        self._status = self._advice = self._command = None

    def take(self, message: messages.Message, now: float) -> None:
        """Raises `PayloadError` for a plan that cannot be drawn."""
        match message:
            case State():
                self._state, self._reported_at = message, now
                self._clock_offsets.append(message.time - now)
            case Advice():
                self._advice, self._advised_at = message, now
            case Command():
                self._command = message
            case Status():
                self._status = message
                if message.state == "offline":
                    self._advice = self._command = None
            case Plan():
                _check(message)
                self.plan = message
            case Limits():
                self.limits = message

    def view(self, now: float) -> dict[str, object]:
        """Either advice with the seconds for which it holds, or `why` there is none."""
        advice, status = self._advice, self._status
        view: dict[str, object] = {"train_id": self.train_id, "sent_at": now}
        view |= {"mph": True} if self._mph else {}
        if not self._connected:
            return view | {"why": "broker"}
        if status is None or status.state == "offline":
            return view | {"why": "service"}
        view["status"] = status.model_dump()
        if status.is_complete:
            return view | {"why": "complete"}
        if status.state == "idle" or status.reason.endswith("no journey"):
            return view | {"why": "journey"}
        if status.withdraws_advice:
            return view | {"why": "position"}
        if advice is None or (time := self._train_time(advice, now)) > advice.valid_until:
            silent = now - self._reported_at > _SILENT_S
            return view | {"why": "telemetry" if silent else "expired"}

        fields = advice.model_dump()
        for name in ("position_m", "speed_ms"):
            if fields[name] is None and self._state:
                fields[name] = getattr(self._state, name)
        view |= {"advice": fields, "time": time, "valid_for_s": advice.valid_until - time}
        if self._command and time <= self._command.valid_until:
            view["notch"] = self._command.notch
        return view

    def _train_time(self, advice: Advice, now: float) -> float:
        """The train's time, also from states, since on a bench it can run faster than the clock.

        The earlier of the last two times is used, so that one outlier does not blank the display.
        """
        by_states = min(self._clock_offsets, default=-math.inf)
        return now + max(advice.time - self._advised_at, by_states)


def _check(plan: Plan) -> None:
    points = len(plan.position_m)
    if points > MAX_PLAN_POINTS:
        raise PayloadError(f"it has {points} points, and the limit is {MAX_PLAN_POINTS}")
    needed, optional = (plan.time, plan.speed_ms, plan.regime), (plan.limit_ms, plan.gradient)
    if any(len(column) != points for column in (*needed, *filter(None, optional))):
        raise PayloadError("its lists differ in length")
