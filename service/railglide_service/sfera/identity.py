"""The sender, recipient and train of a SFERA session, and its topics, which follow SBB's."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Self

from railglide.errors import InputError

if TYPE_CHECKING:
    from railglide.formats.sfera import TrainIdentification

QOS = 2
DRIVING_MODES = (  # most restrictive first
    "Inactive",
    "Timetable",
    "Read-Only",
    "DAS not connected to ATP",
    "GoA1",
    "GoA2",
    "GoA3",
    "GoA4",
)
USUAL_MODES = {"ato": "GoA2", "das": "DAS not connected to ATP"}
AUTOMATIC_MODES = ("GoA2", "GoA3", "GoA4")
ADVISORY_MODES = ("DAS not connected to ATP", "GoA1")

_COMPANY = "[0-9A-Z]{4}"
_RUN = re.compile(
    rf"({_COMPANY})/([\w.-]{{1,8}}?)_(\d{{4}}-\d\d-\d\d)(?:_([\w.-]{{1,32}}))?", re.ASCII
)
_LONGEST_NAME = 128


@dataclass(frozen=True)
class TrainRun:
    """One day's run of a train number."""

    company: str
    number: str
    day: str
    additional: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        found = _RUN.fullmatch(text)
        if not found:
            raise InputError(
                f"the train {text!r} is not of the form COMPANY/NUMBER_DATE, such as "
                "1088/9232_2022-05-17: the company has 4 digits or capitals, the number up to 8"
            )
        try:
            date.fromisoformat(found[3])
        except ValueError:
            raise InputError(f"the train {text!r}: {found[3]} is not a date") from None
        return cls(*found.groups(""))

    def is_named_by(self, named: TrainIdentification) -> bool:
        """A message with no train number is taken to be for the train on whose topic it came."""
        theirs = named.company, named.number.lstrip("0"), named.start_date
        return not named.number or theirs == (self.company, self.number.lstrip("0"), self.day)

    def __str__(self) -> str:
        return f"{self.company}/{self.number}_{self.day}" + (
            f"_{self.additional}" if self.additional else ""
        )


@dataclass(frozen=True)
class Identity:
    """`recipient` is the infrastructure manager's company code."""

    run: TrainRun
    device: str
    recipient: str
    driving_mode: str = USUAL_MODES["ato"]
    prefix: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(_COMPANY, self.recipient):
            raise InputError(
                f"the recipient {self.recipient!r} is not a company code of 4 digits or capitals"
            )
        if self.driving_mode not in DRIVING_MODES:
            raise InputError(
                f"there is no driving mode {self.driving_mode!r}: "
                f"choose from {', '.join(DRIVING_MODES)}"
            )
        if not self.device:
            raise InputError("the device has no name")
        for what, name, forbidden in (
            ("device", self.device, "+#/"),
            ("prefix", self.prefix, "+#"),
        ):
            if len(name) > _LONGEST_NAME or not name.isprintable() or set(name) & set(forbidden):
                raise InputError(
                    f"the {what} {name!r:.140} cannot be part of a topic: give up to "
                    f"{_LONGEST_NAME} printable characters, and none of {' '.join(forbidden)}"
                )

    @property
    def to_ground(self) -> str:
        return f"{root_topic('B2G', self.run, self.prefix)}/{self.device}"

    @property
    def from_ground(self) -> tuple[str, ...]:
        replies, events = (root_topic(way, self.run, self.prefix) for way in ("G2B", "event"))
        return f"{replies}/{self.device}", events, f"{events}/{self.device}"


def root_topic(way: str, run: TrainRun, prefix: str = "") -> str:
    """The topic without its device part. `way` is B2G, G2B or event."""
    return f"{prefix.removesuffix('/')}{'/' if prefix else ''}90940/4/{way}/{run}"
