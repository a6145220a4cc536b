"""What goes into the core and comes out of it, besides the messages.

The `kind` of an event is its name in a log, and must never change.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Protocol, TypeAlias

from railglide.model.line import Line, LowAdhesion, Restriction
from railglide.model.train import Train
from railglide_service.interface.messages import (
    Advice,
    Command,
    Journey,
    Limits,
    Order,
    Plan,
    Receipt,
    State,
    Status,
)

if TYPE_CHECKING:
    from railglide.tables.table import Tables

_NUMBERED_KEPT = 8  # orders of a kind that wait: the highest `seq`, and the last to come


@dataclass(frozen=True)
class Refused:
    """A payload on `topic` could not be read."""

    kind: ClassVar[str] = "refused"
    topic: str
    reason: str


@dataclass(frozen=True)
class Replayed:
    """A retained order that the broker sent on subscription, so its age is not known.

    `receipt` is the one that the broker retained beside it.
    """

    kind: ClassVar[str] = "replayed"
    order: Journey | Limits
    receipt: Receipt


@dataclass(frozen=True)
class Started:
    """The first event. `run` is new with each start of the service.

    `kept` is the last `Keep.content` from the state directory, and `damage` says why that could
    not be read.
    """

    kind: ClassVar[str] = "started"
    run: str
    require_limits: bool = False
    kept: object = None
    damage: str | None = None


@dataclass(frozen=True)
class Keep:
    """Content for the state directory, in place of the last. Only the core looks inside."""

    content: Callable[[], object]  # called by the thread that writes, off the command's path
    sets_aside: bool = False  # the last was not believed, and is kept under another name


@dataclass(frozen=True)
class StateTimeout:
    """No state has been answered for `Core.state_timeout_s` seconds of the wall clock."""

    kind: ClassVar[str] = "silence"


@dataclass(frozen=True)
class NewLine:
    """Line, train and journey, changed together. Positions keep their meaning.

    A `recalled` journey is from the state directory, and its source has not sent it since.
    """

    kind: ClassVar[str] = "newline"
    line: Line
    train: Train
    journey: Journey
    recalled: bool = False


@dataclass(frozen=True)
class NewTables:
    """Tables to drive by from the next standstill on, and as an output, those now in force.

    A log holds only the path and digest of their file.
    """

    kind: ClassVar[str] = "newtables"
    tables: Tables = field(compare=False, repr=False)
    path: str
    sha256: str


@dataclass(frozen=True)
class ExternalRestrictions:
    """The whole set of restrictions from one source. They add to those of the `limits` topic."""

    kind: ClassVar[str] = "imposed"
    source: str
    restrictions: tuple[Restriction, ...]
    adhesion: tuple[LowAdhesion, ...] = ()


@dataclass(frozen=True)
class StatusNote:
    """Something for `status` to say, until a note on the same subject has no text.

    With `hold`, the train is also braked to a stand and held there for that long.
    """

    kind: ClassVar[str] = "notice"
    subject: str
    text: str | None
    fault: bool = False
    hold: bool = False


@dataclass(frozen=True)
class Recomputed:
    """The outcome of the job with this number. Only the core looks inside."""

    kind: ClassVar[str] = "recomputed"
    number: int
    outcome: object


@dataclass(frozen=True)
class Job:
    """Planning that must not delay a command. The core waits for at most one at a time.

    The work depends only on the events so far, so a log needs just the moment its outcome came in.
    """

    kind: ClassVar[str] = "job"
    number: int
    work: Callable[[], object] = field(compare=False)

    def run(self) -> Recomputed:
        """Do the work, on any thread. A failure is an outcome too: the core decides what then."""
        try:
            return Recomputed(self.number, self.work())
        except Exception as error:
            return Recomputed(self.number, error)


Event: TypeAlias = (
    State
    | Journey
    | Limits
    | Replayed
    | Started
    | Refused
    | StateTimeout
    | Recomputed
    | NewLine
    | NewTables
    | ExternalRestrictions
    | StatusNote
)
Output: TypeAlias = Command | Advice | Plan | Status | Receipt | Keep | Job | NewTables


JourneyCheck: TypeAlias = Callable[[Journey], str | None]
"""Says why a journey cannot be run on this line."""


ExternalEvent: TypeAlias = NewLine | NewTables | ExternalRestrictions | StatusNote | Started
"""What an adapter at the edge tells the core."""


def is_order(event: Event) -> bool:
    """Whether the event must not be lost, since no later one makes up for it."""
    return not isinstance(event, State | StateTimeout | Recomputed)


def slot_of(event: Event) -> object:
    """Of the events that share a slot, the newest replaces the others."""
    match event:
        case ExternalRestrictions(source=key) | StatusNote(subject=key) | Refused(topic=key):
            return type(event), key
        case Replayed():
            return Replayed, event.order.topic
        case Recomputed():
            return event.number
        case Journey() | Limits():  # one with a `seq` may be too old to replace any other
            return type(event), event.seq
    return type(event)


def enqueue(queue: dict[object, Event], event: Event) -> None:
    """Put an event last, in place of any that it makes needless."""
    slot = slot_of(event)
    queue.pop(slot, None)
    queue[slot] = event
    if isinstance(event, Order) and event.seq is not None:
        alike = (other for other in queue.values() if isinstance(other, type(event)))
        numbers = [other.seq for other in alike if other.seq is not None]
        if len(numbers) > _NUMBERED_KEPT:
            del queue[type(event), next(seq for seq in numbers if seq != max(numbers))]


class CoreProtocol(Protocol):
    """What the server needs of a core."""

    @property
    def status(self) -> Status: ...

    @property
    def state_timeout_s(self) -> float: ...

    def step(self, event: Event) -> list[Output]: ...
