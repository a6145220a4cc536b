"""What the display knows of a train, and whether its advice is still valid. No clock and no I/O."""

from __future__ import annotations

import math
from collections import deque

from railglide_service.estimation.standing import reads_as_standing
from railglide_service.interface import messages
from railglide_service.interface.messages import Advice, Command, Journey, Plan, State, Status
from railglide_service.interface.wire import PayloadError

KINDS: tuple[type[messages.Message], ...] = (Status, Plan, State, Command, Advice)
MAX_PLAN_POINTS = 10_000
_SILENT_S = 1.0
_STALE_S = 2.0  # states come at least once a second, and a train gains little speed in this time


class ViewState:
    """Every `now` is in seconds of one monotonic clock."""

    def __init__(self, train_id: str, mph: bool = False) -> None:
        self.train_id, self._mph = train_id, mph
        self.plan = Plan()
        self._holds = False
        self._connected = False
        self._status: Status | None = None
        self._command: Command | None = None
        self._advice: Advice | None = None
        self._advised_at = self._reported_at = -math.inf
        self.state: State | None = None
        self._clock_offsets: deque[float] = deque(maxlen=2)

    def connect(self) -> None:
        self._connected = True

    def disconnect(self) -> None:
        """The plan stays, as it does in the service: a restarted broker may have lost it."""
        self._connected = False
        self._status = self._advice = self._command = None

    def take(self, message: messages.Message, now: float) -> None:
        """Raises `PayloadError` for a plan that cannot be drawn."""
        match message:
            case State():
                self.state, self._reported_at = message, now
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
            case Journey():
                self._holds = any(stop.hold for stop in message.stops)

    def bars_choice(self, now: float) -> str | None:
        """Why the journey may not be changed from the cab now."""
        status = self._status
        if not self._connected:
            return "failed"
        if self.state is None or now - self._reported_at > _STALE_S:
            return "state"
        if not reads_as_standing(self.state.speed_ms):
            return "moving"
        if status and "sensors" in status.faults:  # a speed of 0 may be false
            return "state"
        # Another journey would lift the control centre's hold.
        return "held" if self._holds or (status and "stop" in status.notes) else None

    def view(self, now: float) -> dict[str, object]:
        """Either advice with the seconds for which it is valid, or `why` there is none."""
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
            if fields[name] is None and self.state:
                fields[name] = getattr(self.state, name)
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
