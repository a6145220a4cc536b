"""Each state of the page, as the messages that lead to it, and what an English page then reads."""

from typing import NamedTuple, get_args

from railglide_service.display.view_state import ViewState
from railglide_service.guidance.mode import Rule
from railglide_service.interface.messages import (
    ADVICE_WITHDRAWN,
    Advice,
    Command,
    Plan,
    State,
    Status,
)

NOW = 1.8e9
ENGINEER = "for an engineer: 12.5 m/s at 1234 m"
RUN = {
    "position_m": (0, 300, 600, 1200, 1350, 1500),
    "time": tuple(NOW + s for s in (0, 25, 40, 75, 86, 110)),
    "speed_ms": (0, 19.5, 19.5, 16, 11, 0),
    "regime": ("power", "hold", "coast", "brake", "brake", "brake"),
    "limit_ms": (22.3,) * 6,
    "gradient": (0, 0.012, 0.012, -0.004, 0, 0),
    "stop_name": "South San Francisco",
    "arrival": NOW + 110,
}
OLDER = Plan(**RUN)
TO_STOP = Plan(**RUN, stop_m=1500, ends_at="stop")
SLOW = {"from_m": 1700, "to_m": 1900, "speed_ms": 11.2}
TO_AUTHORITY = Plan(**RUN, stop_m=2300, ends_at="authority", authority_m=1510, restrictions=[SLOW])
SHUT = {"from_m": 1510, "to_m": 1900, "speed_ms": 0}
TO_CLOSURE = Plan(**RUN, stop_m=2300, ends_at="closure", restrictions=[SHUT])
SUBJECTS = (
    *get_args(Rule),
    *("ready", "sensors", "direction", "no limits", "impassable", "limits", "journey ignored"),
    *("position", "telemetry", "turn", "stop", "assumption", "clock", "too old", "overrun"),
    *("passing", "sfera link", "sfera journey", "sfera barred"),
)


class Situation(NamedTuple):
    view: dict
    plan: dict
    reads: dict


def advised(reads, plan=TO_STOP, faults=(), notes=(), notch=None, mph=False, **changes):
    fields = {"action": "hold", "target_speed_ms": 70 / 3.6, "next_action": "coast"}
    fields |= {"next_in_m": 200, "arrival_error_s": 0, "position_m": 400, "speed_ms": 19.4}
    fields |= {"limit_ms": 22.3, "energy_j": 12.34 * 3.6e6}
    state = "degraded" if faults else "running"
    stamp = {"seq": 1, "time": NOW, "valid_until": NOW + 600}
    messages = [
        Status(state=state, reason=ENGINEER, faults=faults, notes=notes),
        plan,
        Advice(**stamp, **fields | changes),
    ]
    if notch is not None:
        messages.append(Command(**stamp, notch=notch, effort=0, regime="hold", target_speed_ms=0))
    return seen(messages, reads, mph)


def seen(messages, reads, mph=False):
    board = ViewState("101", mph)
    board.connect()
    for message in messages:
        board.take(message, 0)
    return Situation(board.view(0), board.plan.model_dump(), reads)


def waiting(reason, reads, position_m=0, departure_in_s=0, **changes):
    fields = {"action": "wait", "target_speed_ms": 0, "speed_ms": 0, "position_m": position_m}
    fields |= {"next_action": "accelerate", "next_target_speed_ms": 70 / 3.6, "next_in_m": 0}
    return advised(reads, reason=reason, departure_in_s=departure_in_s, **fields | changes)


def held(reason, text, **changes):
    reads = {"reason": text, "target": "", "next-action": "Go on when permitted", "obstacle": ""}
    return waiting(reason, reads, **changes)


def braking(reason, reads, **changes):
    fields = {"action": "brake", "target_speed_ms": 0, "position_m": 1280, "speed_ms": 13.5}
    fields |= {"next_action": "wait", "next_in_m": 220, "next_in_s": 29, "next_reason": reason}
    return advised(reads, reason=reason, **fields | changes)


def stop_next(reason, reads, **changes):
    fields = {"action": "coast", "target_speed_ms": 16, "position_m": 900, "speed_ms": 17.8}
    fields |= {"next_action": "brake", "next_target_speed_ms": 0, "next_in_m": 300}
    return advised(reads, next_reason=reason, **fields | changes)


def without_advice(text, *messages):
    return seen(messages, {"why": text, "advice": ""})


RUNNING = Status(state="running")
SITUATIONS = {
    "hold": advised({"next-time": "12 s", "timing": "On time", "status": ""}, next_in_s=12),
    "accelerate": advised(
        {"notch": "Power 4", "timing": "48 s early", "next-action": "Accelerate to 320"},
        action="accelerate",
        target_speed_ms=300 / 3.6,
        next_action="accelerate",
        next_target_speed_ms=320 / 3.6,
        next_in_m=12_000,
        next_in_s=1300,
        speed_ms=80,
        limit_ms=90,
        arrival_error_s=-48,
        notch=4,
    ),
    "authority far": advised(
        {"obstacle": "End of authority 1.1 km", "stop-distance": "1.9 km"}, TO_AUTHORITY
    ),
    "authority next": stop_next(
        "authority",
        {"next-action": "Brake for end of authority", "next-distance": "300 m"},
        plan=TO_AUTHORITY,
    ),
    "authority braking": braking(
        "authority",
        {"reason": "for the end of authority", "obstacle": "End of authority 220 m"},
        plan=TO_AUTHORITY,
    ),
    "closure next": stop_next("closure", {"obstacle": "Track closed 600 m"}, plan=TO_CLOSURE),
    "closure braking": braking("closure", {"next-action": "Stop at closed track"}, plan=TO_CLOSURE),
    "stop braking": braking("stop", {"reason": "for the stop", "next-action": "Stop"}, notch=-5),
    "limit braking": braking(
        "limit",
        {"reason": "for the speed limit", "next-action": "Hold 40"},
        target_speed_ms=11.2,
        next_action="hold",
        next_target_speed_ms=11.2,
    ),
    "no permission braking": braking(
        "no_permission", {"timing": "–"}, plan=Plan(), limit_ms=None, next_action=None
    ),
    "change is due": stop_next(
        "stop", {"next-distance": "", "next-time": "shortly"}, next_in_m=0, next_in_s=0
    ),
    "departure": waiting("departure", {"target": "25", "reason": ""}, departure_in_s=24.2),
    "departure due": waiting("departure", {"target": "", "reason": "Get ready to leave"}),
    "doors": waiting("doors", {"target": "9", "reason": "Doors not closed"}, departure_in_s=9),
    "doors late": waiting("doors", {"target": "", "reason": "Doors not closed"}),
    "held": held("hold", "Held by control", departure_in_s=40, notes=("stop",)),
    "held at authority": held("authority", "End of authority", plan=TO_AUTHORITY, position_m=1500),
    "held at closure": held("closure", "Track closed", plan=TO_CLOSURE, position_m=1500),
    "held without limits": held(
        "no_permission", "Limits not known", plan=Plan(), limit_ms=None, faults=("no limits",)
    ),
    "held without cause": held("no_permission", "No permission to run", plan=Plan(), limit_ms=None),
    "older service": stop_next(
        None, {"next-time": "18 s", "stop-distance": "600 m", "obstacle": ""}, plan=OLDER
    ),
    "older service held": waiting(None, {"target": "", "reason": "Cannot leave yet"}, plan=OLDER),
    "late": advised(
        {"timing": "74 s late", "status": "Even the fastest run arrives 74 s late."},
        notes=("timing",),
        arrival_error_s=74,
    ),
    "far ahead": advised(
        {"status": "Plenty of time: the next stop is due in 20 min."},
        TO_STOP.model_copy(update={"arrival": NOW + 1200}),
        notes=("timing",),
    ),
    "too fast in mph": advised(
        {"status": "Too fast: the limit is 50 mph.", "obstacle": "End of authority 0.7 mi"},
        TO_AUTHORITY,
        faults=("clock", "overspeed"),
        mph=True,
        speed_ms=25,
        limit_ms=50 * 0.44704,
    ),
    "unknown fault": advised(
        {"status": "The system has a fault. Drive by the signals, and report it."},
        faults=("constructor",),
    ),
    "unknown note": advised({"status": "The system has a note for maintenance."}, notes=("new",)),
    "offline": without_advice("Service offline"),
    "no journey": without_advice("No journey", Status(state="idle", reason="no journey")),
    "complete": without_advice("Journey complete", Status(state="idle", reason="journey complete")),
    "tunnel": without_advice(
        "Position uncertain",
        Status(state="degraded", reason=ADVICE_WITHDRAWN, faults=("position",)),
    ),
    "silent": without_advice("No telemetry", RUNNING),
    "expired": without_advice(
        "Advice expired", RUNNING, State(seq=1, time=NOW, position_m=0, speed_ms=0)
    ),
    "no broker": Situation(ViewState("101").view(0), {}, {"why": "Broker lost"}),
    "no server": Situation({"why": "display", "sent_at": 0}, {}, {"why": "Display server lost"}),
} | {f"status {subject}": advised({}, faults=(subject,)) for subject in SUBJECTS}

# In place of the stream, so that hundreds of views can be shown in a second.
BY_HAND = """
window.EventSource = class extends EventTarget {
    constructor() { super(); window.stream = this; }
    close() {}
};
window.present = ([view, plan]) => {
    for (const [name, data] of [["plan", plan], ["view", view]]) {
        stream.dispatchEvent(new MessageEvent(name, { data: JSON.stringify(data) }));
    }
};"""
