"""The session state that must survive a restart, and its file in the state directory."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from railglide.errors import InputError
from railglide.formats import sfera
from railglide_service.interface.events import StatusNote
from railglide_service.runtime.state_dir import DamagedStateError, StateDirectory
from railglide_service.sfera.handover import Handover
from railglide_service.sfera.identity import TrainRun

FILE = "sfera"
RUNS_KEPT = 4  # so that a start with a wrong train number does not erase the right train's origin
_SUBJECT = "sfera memory"


@dataclass(frozen=True)
class Ended:
    """`handover` is None if the train has not yet counted its position on any journey."""

    handover: Handover | None


@dataclass(frozen=True)
class Memory:
    """`journey` is the journey in use from its origin, including segments that the ground has since
    dropped. `unsettled` are the restrictions of updates not yet in use. The newest such update had
    `unsettled_version`. `handover` is from the journey before, until the train has gone over to
    this one, and `ended` is set once the train has finished this one."""

    journey: sfera.JourneyProfile | None = None
    segments: tuple[tuple[sfera.SegmentKey, sfera.Segment], ...] = ()
    trains: tuple[tuple[sfera.TrainKey, sfera.Characteristics], ...] = ()
    unsettled: tuple[sfera.TimedRestriction, ...] = ()
    unsettled_version: int = 0
    forced_mode: str | None = None
    handover: Handover | None = None
    ended: Ended | None = None


_RUNS = TypeAdapter(dict[str, Memory])


class MemoryFile:
    """The file that stores `Memory`. Reads and writes are blocking. `runs` has the memory of each
    run, the last written last."""

    def __init__(self, directory: StateDirectory, run: TrainRun) -> None:
        self._directory, self.run = directory, run
        self.runs: dict[str, Memory] = {}

    def read(self) -> Memory:
        """Raises `DamagedStateError`."""
        content = self._directory.read_at_start(FILE)
        try:
            self.runs = {} if content is None else _RUNS.validate_python(content)
        except ValidationError:
            raise self.unusable("it does not hold a session's memory") from None
        return self.runs.get(str(self.run), Memory())

    def unusable(self, cause: str) -> DamagedStateError:
        return DamagedStateError(f"{self._directory.file(FILE)} is damaged: {cause}")

    def write(self, memory: Memory) -> StatusNote:
        """Save the memory. The note returned has a text only if the write failed."""
        self.runs.pop(str(self.run), None)
        self.runs = dict([*self.runs.items(), (str(self.run), memory)][-RUNS_KEPT:])
        try:
            self._directory.write(FILE, _RUNS.dump_python(self.runs))
        except InputError as error:
            # The train may run on only if a restart would see that the file is out of date.
            restart_is_misled = False
            with contextlib.suppress(DamagedStateError):
                self._directory.read(FILE)
                restart_is_misled = True
            text = f"SFERA: the origin cannot be kept: {error}"
            return StatusNote(_SUBJECT, text, fault=True, hold=restart_is_misled)
        return StatusNote(_SUBJECT, None, fault=True)


def damage_notice(error: DamagedStateError) -> StatusNote:
    text = f"SFERA: the origin of positions is not known, so the train is held: {error}"
    return StatusNote(_SUBJECT, text, fault=True, hold=True)
