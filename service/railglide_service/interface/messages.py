"""The messages of the MQTT interface. Units are SI and times are Unix seconds."""

from __future__ import annotations

from functools import cache
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

MAX_ITEMS = 2000
ADVICE_WITHDRAWN = "advice withdrawn: the position is too uncertain"
SENSOR_FAULT = "sensor fault"

Mode = Literal["ato", "das"]
ServiceState = Literal["offline", "idle", "running", "degraded"]
Action = Literal["wait", "accelerate", "hold", "coast", "brake"]
Cause = Literal[
    "plan",
    "limit",
    "limit_ahead",
    "stop",
    "authority",
    "protection",
    "acceleration",
    "neutral_section",
    "adhesion",
    "stalled",
    "wait",
    "start",
    "inching",
    "no_plan",
    "no_permission",
    "no_state",
    "rollback",
    "internal_error",
]
Place = Literal["stop", "authority", "closure"]
Reason = Literal[Place, "limit", "departure", "doors", "hold", "no_permission"]
Direction = Literal[1, -1]
RegimeName = Literal["power", "hold", "coast", "regen", "brake"]

# Strict, so that neither "12" nor true passes for a number.
Time = Annotated[float, Field(strict=True, ge=-1e11, le=1e11)]
Position = Annotated[float, Field(strict=True, ge=-1e8, le=1e8)]
Seq = Annotated[int, Field(strict=True, ge=-(2**63), lt=2**64)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class _Extended(_Part):
    """Fields that were `added` to the interface are left out while they say nothing."""

    added: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields: dict[str, Any] = dump(self)
        for name in self.added:
            if getattr(self, name) == _default_of(type(self), name):
                fields.pop(name, None)
        return fields


@cache
def _default_of(kind: type[BaseModel], name: str) -> object:
    return kind.model_fields[name].default


class Message(_Part):
    """One payload. `topic` is the last level of its topic."""

    topic: ClassVar[str]
    qos: ClassVar[int] = 0
    retained: ClassVar[bool] = False


class _Retained(Message):
    qos = 1
    retained = True


class Order(_Retained, _Extended):
    """A message from the control centre that stays in force until the next of its kind."""

    added: ClassVar[tuple[str, ...]] = ("seq",)

    seq: Seq | None = Field(
        default=None,
        description="Rises with each message; a lower one can only tighten",
    )


class State(Message, _Extended):
    """Where the train is, from the train."""

    topic = "state"
    added = ("position_error_m", "slipping", "holding_brake")

    seq: Seq = Field(description="Rises with every state")
    time: Time = Field(description="When it was measured")
    position_m: Position = Field(description="Of the leading end, along the line")
    speed_ms: float = Field(strict=True, ge=-5, le=200, description="Negative when rolling back")
    ready: bool = Field(default=True, strict=True, description="Doors closed and free to move")
    position_error_m: float = Field(
        default=0.0,
        strict=True,
        ge=0,
        le=1e6,
        description="Bound on the position's error, either way",
    )
    slipping: bool = Field(
        default=False, strict=True, description="The measuring wheel slips or slides"
    )
    holding_brake: bool = Field(
        default=True, strict=True, description="The brake still holds while traction builds up"
    )


class JourneyStop(_Extended):
    added = ("hold", "may_be_late_s")

    position_m: Position = Field(description="Of the mark")
    arrival: Time | None = Field(default=None, description="Required on all but the first")
    departure: Time | None = Field(default=None, description="Required on all but the last")
    hold: bool = Field(default=False, strict=True, description="The train may not leave this stop")
    may_be_late_s: float = Field(
        default=0.0,
        ge=0,
        le=86_400,
        allow_inf_nan=False,
        description="The train may arrive this much later if that saves energy, as long as it can "
        "still be on time at the next stop without it",
    )


class JourneyPass(_Part):
    position_m: Position = Field(description="Where to pass")
    earliest: Time | None = Field(default=None, description="Not before this time")
    latest: Time | None = Field(default=None, description="Not after this time")

    @model_validator(mode="after")
    def _opens_before_it_closes(self) -> Self:
        if self.earliest is not None and self.latest is not None and self.earliest > self.latest:
            raise ValueError("earliest is after latest")
        return self


class Journey(Order):
    """Where to stop and when, from the control centre. Their positions all rise or all fall.
    No stops cancels the journey."""

    topic = "journey"

    id: Annotated[str, Field(max_length=200)] | Annotated[int, Field(ge=-(2**63), lt=2**64)] = (
        Field(description="The journey's name, which `status` repeats")
    )
    stops: tuple[JourneyStop, ...] = Field(max_length=MAX_ITEMS, description="In running order")
    passes: tuple[JourneyPass, ...] | None = Field(
        default=None, max_length=MAX_ITEMS, description="Passing windows"
    )

    @property
    def direction(self) -> Direction:
        """1 unless the positions of the stops fall."""
        return -1 if self.stops and self.stops[-1].position_m < self.stops[0].position_m else 1

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        if len(self.stops) == 1:
            raise ValueError("stops needs at least two entries, or none to cancel")
        for i, (origin, stop) in enumerate(pairwise(self.stops), start=1):
            if origin.departure is None:
                raise ValueError(f"stops[{i - 1}] has no departure")
            if stop.arrival is None:
                raise ValueError(f"stops[{i}] has no arrival")
            if stop.arrival <= origin.departure:
                raise ValueError(f"stops[{i}] has its arrival before the departure to it")
            if self.direction * (stop.position_m - origin.position_m) < 1:
                raise ValueError(f"stops[{i}] is not at least 1 m beyond the stop before it")
        return self


class _Stretch(_Part):
    from_m: Position = Field(description="The lower position")
    to_m: Position = Field(description="The higher position")

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.to_m < self.from_m:
            raise ValueError("to_m is before from_m")
        return self


class SpeedRestriction(_Stretch):
    speed_ms: float = Field(strict=True, ge=0, description="0 closes the stretch")


class Adhesion(_Stretch):
    coefficient: float = Field(
        strict=True, gt=0, le=1, description="The most force that the rails carry, over the weight"
    )


class Limits(Order):
    """The whole present set of temporary limits, from the control centre or signalling."""

    topic = "limits"
    added = ("seq", "adhesion", "authority_clears_at")

    restrictions: tuple[SpeedRestriction, ...] = Field(
        default=(), max_length=MAX_ITEMS, description="Temporary speed limits"
    )
    authority_m: Position | None = Field(default=None, description="Position not to pass")
    authority_clears_at: Time | None = Field(
        default=None,
        description="When the authority is expected to be extended: a hint, and never permission",
    )
    adhesion: tuple[Adhesion, ...] = Field(
        default=(), max_length=MAX_ITEMS, description="Stretches of poor rails"
    )

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        # Otherwise a map of misspelt fields would lift every limit.
        if not self.model_fields_set - {"seq", "authority_clears_at"}:
            raise ValueError("neither restrictions nor authority_m is given")
        return self


class Command(Message):
    """The service's answer to a state in `ato` mode."""

    topic = "command"

    seq: int = Field(description="Of the state that it answers")
    time: float = Field(description="Of the state that it answers")
    notch: int = Field(description="Above 0 is power, 0 is coast, below 0 is brake")
    effort: float = Field(
        ge=-1, le=1, description="Share of the full force: 1 is full power, -1 the service brake"
    )
    regime: RegimeName = Field(description="What the notch is for")
    target_speed_ms: float = Field(description="The speed that this regime leads to")
    valid_until: float = Field(description="Past this time the controller applies the brake")
    cause: Cause | None = Field(default=None, description="The rule that set this command")
    direction: Direction = Field(default=1, description="1 towards rising position, -1 falling")


class Advice(Message):
    """What a driver should do now and next, from the service in either mode."""

    topic = "advice"

    seq: int = Field(description="Of the state that it answers")
    time: float = Field(description="Of the state that it answers")
    action: Action = Field(description="What to do now")
    target_speed_ms: float = Field(description="The speed that the action leads to")
    next_action: Action | None = Field(description="What follows")
    next_in_m: float | None = Field(description="The distance until the next action")
    arrival_error_s: float = Field(description="Expected at the next stop; positive is late")
    valid_until: float = Field(description="Past this time the advice must not be shown")
    next_target_speed_ms: float | None = Field(default=None, description="Of the next action")
    position_m: float | None = Field(default=None, description="Filtered from the states")
    speed_ms: float | None = Field(default=None, description="Filtered from the states")
    limit_ms: float | None = Field(default=None, description="That binds the train now")
    departure_in_s: float | None = Field(default=None, description="While it waits at a stop")
    energy_j: float | None = Field(default=None, description="Net, estimated, on this journey")
    direction: Direction = Field(default=1, description="1 towards rising position, -1 falling")
    next_in_s: float | None = Field(default=None, description="The time until the next action")
    reason: Reason | None = Field(default=None, description="What the train brakes or waits for")
    next_reason: Reason | None = Field(default=None, description="Likewise, for the next action")


class Plan(_Retained):
    """The service's profile to where the train must next stand, in lists of one length, and the
    limits that the service holds. The lists are empty when there is no profile."""

    topic = "plan"

    position_m: tuple[float, ...] = Field(default=(), description="Of each point")
    time: tuple[float, ...] = Field(default=(), description="At each point")
    speed_ms: tuple[float, ...] = Field(default=(), description="At each point")
    regime: tuple[RegimeName, ...] = Field(default=(), description="From a point to the next")
    limit_ms: tuple[float, ...] = Field(default=(), description="From a point to the next")
    gradient: tuple[float, ...] = Field(default=(), description="Rise a metre, likewise")
    stop_name: str | None = Field(default=None, description="Of the next stop")
    arrival: float | None = Field(default=None, description="Booked, at that stop")
    stop_m: float | None = Field(default=None, description="Of that stop")
    ends_at: Place | None = Field(default=None, description="Why the profile ends where it does")
    authority_m: float | None = Field(default=None, description="The end of authority in force")
    restrictions: tuple[SpeedRestriction, ...] = Field(
        default=(), description="The temporary limits and closures in force"
    )


class Receipt(_Retained, _Extended):
    """Changes with each order that the service takes. A broker that still has the newest receipt
    has not gone back to older orders."""

    topic = "receipt"
    added = ("finished",)

    journey: str = Field(default="", max_length=64, description="For the last journey")
    limits: str = Field(default="", max_length=64, description="For the last limits")
    finished: str = Field(
        default="", max_length=64, description="Names the last journey, once it is complete"
    )


class Status(_Retained, _Extended):
    """How the service is doing. It is also the last will."""

    topic = "status"
    added: ClassVar[tuple[str, ...]] = ("faults", "notes", "version", "tables")

    state: ServiceState = Field(description="`degraded` while something is wrong")
    reason: str = Field(default="", description="In words, for people")
    journey_id: str | int | None = Field(default=None, description="Of the journey in force")
    faults: tuple[str, ...] = Field(default=(), description="The subjects that degrade it")
    notes: tuple[str, ...] = Field(default=(), description="The other subjects of `reason`")
    # The server fills these in, so that a log of the core does not depend on the build.
    version: str | None = Field(default=None, description="As `railglide --version` gives it")
    tables: str | None = Field(
        default=None,
        description="The SHA-256 of the tables file in force. Null with SFERA and in the last will",
    )

    @property
    def withdraws_advice(self) -> bool:
        return ADVICE_WITHDRAWN in self.reason

    @property
    def is_complete(self) -> bool:
        """By the reason, since the state `degraded` hides `idle`."""
        return self.reason.endswith("journey complete")
