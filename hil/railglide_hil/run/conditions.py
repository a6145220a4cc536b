"""What a run meets that its line, train and timetable do not say. Values are SI."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from railglide.errors import InputError
from railglide.model.line import Restriction, Span
from railglide.model.timetable import Window
from railglide_hil.vehicle.track import Slippery
from railglide_service.interface.messages import Journey, Limits, State


@dataclass(frozen=True)
class Channel:
    """One direction of the radio: the share of messages lost, and how late the rest come."""

    loss: float = 0.0
    delay: float = 0.0


@dataclass(frozen=True)
class Restrictions:
    """The whole set from now on."""

    restrictions: tuple[Restriction, ...]


@dataclass(frozen=True)
class Authority:
    """A position not to pass. None clears it. The service is told that it `clears_in` so many
    seconds, which need not come true."""

    position: float | None
    clears_in: float | None = None


@dataclass(frozen=True)
class Adhesion:
    """Announces the whole set of poor rails. The true rails are `Conditions.slippery`."""

    stretches: tuple[Slippery, ...]


@dataclass(frozen=True)
class Retiming:
    """Moves the arrival at the stop at `position`, and every time after it."""

    position: float
    later: float


@dataclass(frozen=True)
class Passes:
    """The whole set of passing windows, in seconds from the first booked departure."""

    windows: tuple[Window, ...]


@dataclass(frozen=True)
class Skip:
    """Takes the stop at `position` out of the journey."""

    position: float


@dataclass(frozen=True)
class Disorder:
    """For `duration`, states go out twice, or swapped in pairs, or not at all."""

    kind: Literal["repeat", "reorder", "silence"]
    duration: float


@dataclass(frozen=True)
class Misreport:
    """The next state is off by `position`, and gives `speed` if that is set."""

    position: float = 0.0
    speed: float | None = None


@dataclass(frozen=True, kw_only=True)
class FalseSignals:
    """For `duration`, signals are `frozen` at their last values, or stuck at the values given, or
    drift away at these rates. With `one_wheel`, the position is counted from the false speed."""

    duration: float = math.inf
    frozen: tuple[Literal["position", "speed"], ...] = ()
    position: float | None = None
    speed: float | None = None
    slipping: bool | None = None
    position_drift: float = 0.0  # m/s, forwards
    speed_drift: float = 0.0  # m/s²
    one_wheel: bool = False


@dataclass(frozen=True, kw_only=True)
class LostForce:
    """The true train loses these shares of its traction and of its brake."""

    traction: float = 0.0
    brake: float = 0.0
    duration: float = math.inf


@dataclass(frozen=True)
class Payload:
    """Bytes sent as they are, on the topic of a kind of message."""

    kind: type[State | Journey | Limits]
    data: bytes


Order: TypeAlias = Restrictions | Authority | Adhesion | Retiming | Passes | Skip
Action: TypeAlias = Order | Disorder | Misreport | FalseSignals | LostForce | Payload


@dataclass(frozen=True)
class Event:
    """Happens `delay` after both the `time` and the head's `position` have been reached.

    Time counts from the first booked departure.
    """

    action: Action
    time: float | None = None
    position: float | None = None
    delay: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """`excused` is a stretch where overspeed and jerk are not measured, for a limit that no
    train could meet. The guard still acts there. The journey says that the train `may_be_late`
    by so many seconds at all stops but the last.

    `overruns` and `loads` go by leg, in running order. Before a leg the doors stay open so many
    seconds longer, and the train takes on that load in kilograms in place of the last. The service
    is told of neither. Legs beyond the lists have no overrun, and keep the load."""

    states: Channel = Channel()
    commands: Channel = Channel()
    slippery: tuple[Slippery, ...] = ()
    events: tuple[Event, ...] = ()
    excused: Span | None = None
    may_be_late: float = 0.0
    overruns: tuple[float, ...] = ()
    loads: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not all(0 <= value < math.inf for value in (*self.overruns, *self.loads)):
            raise InputError("overruns and loads must be numbers from 0 up")

    def overrun(self, leg: int) -> float:
        return self.overruns[leg] if leg < len(self.overruns) else 0.0

    def mirrored(self, mirror: float = 0.0) -> Conditions:
        """With each position as `mirror` less that position."""
        events = (
            Event(mirrored(e.action, mirror), e.time, _at(e.position, mirror), e.delay)
            for e in self.events
        )
        return replace(
            self,
            slippery=tuple(stretch.mirrored(mirror) for stretch in self.slippery),
            events=tuple(events),
            excused=self.excused and self.excused.mirrored(mirror),
        )


def mirrored(action: Action, mirror: float) -> Action:
    match action:
        case Restrictions(spans):
            return Restrictions(tuple(span.mirrored(mirror) for span in spans))
        case Adhesion(stretches):
            return Adhesion(tuple(stretch.mirrored(mirror) for stretch in stretches))
        case Passes(windows):
            return Passes(tuple(replace(w, position=mirror - w.position) for w in windows))
        case Authority(position) | FalseSignals(position=position):
            return replace(action, position=_at(position, mirror))
        case Misreport(jump):
            return replace(action, position=-jump)
        case Retiming(position) | Skip(position):
            return replace(action, position=mirror - position)
    return action


def _at(position: float | None, mirror: float) -> float | None:
    return None if position is None else mirror - position
