"""The train's journeys in order, each with a session of its own. It does no I/O."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from railglide_service.sfera.identity import TrainRun
from railglide_service.sfera.memory import Memory
from railglide_service.sfera.session import Effect, Session


class Duty:
    """No SFERA message names a train's next journey, so the operator lists them in `runs`, which
    may be replaced at any time. With `repeats`, a restart opens a journey again that has ended."""

    def __init__(
        self,
        runs: Sequence[TrainRun],
        session_for: Callable[[TrainRun], Session],
        *,
        repeats: bool = False,
    ) -> None:
        self.runs, self._session_for, self._repeats = tuple(runs), session_for, repeats
        self.session = session_for(runs[0])
        self._memories: dict[str, Memory] = {}

    def recall(self, memories: Mapping[str, Memory]) -> None:
        """Go on with the listed run that was written last. Raises `FormatError`."""
        self._memories = dict(memories)
        listed = {str(run): run for run in self.runs}
        name = next((name for name in reversed(self._memories) if name in listed), None)
        if name is not None:
            memory = self._memories[name]
            self.session = self._session_for(listed[name])
            self.session.recall(replace(memory, ended=None) if self._repeats else memory)

    def advance(self, now: float) -> list[Effect]:
        """Close a session that is no longer wanted, or else replace one that is over."""
        old, run = self.session, self._next()
        old.has_next = run is not None
        if run is None:
            return []
        if old.memory.ended is None:
            if old.who.run in self.runs or not old.stands:
                return []
            if not old.is_closed:
                return old.close(now)
        self._memories[str(old.who.run)] = old.memory
        new = self.session = self._session_for(run)
        new.recall(replace(self._memories.get(str(run), Memory()), handover=old.handover()))
        return new.take_over(old, now)

    def _next(self) -> TrainRun | None:
        present = self.session.who.run
        later = self.runs[self.runs.index(present) + 1 :] if present in self.runs else self.runs
        return next((r for r in later if not self._memories.get(str(r), Memory()).ended), None)
