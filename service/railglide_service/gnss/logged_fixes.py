"""The states in a service's log, as the fixes of a recording."""

from __future__ import annotations

import warnings
from pathlib import Path

from railglide.errors import InputError, InputWarning
from railglide.formats.recordings import MAX_FIXES
from railglide.model.geometry import Fix
from railglide_service.interface.messages import State
from railglide_service.recording import records
from railglide_service.recording.files import older_files

_SHORTEST_STEP_S = 0.35  # states that come more often are thinned, so that a day's log fits


def fixes_in_log(log: Path) -> list[Fix]:
    """With those of its older files."""
    fixes: list[Fix] = []
    for path in [*older_files(log.resolve()), log]:
        try:
            for record in records.read_records(path):
                if isinstance(record, records.LogStep) and record.input[0] == State.topic:
                    state = State.model_validate(record.input[1])
                    if not fixes or abs(state.time - fixes[-1].time) > _SHORTEST_STEP_S:
                        fixes.append(_fix_of(state))
                if len(fixes) > MAX_FIXES:
                    raise InputError(f"{log}: it holds more than the limit of {MAX_FIXES:,} states")
        except records.BrokenRecordError as error:
            warnings.warn(f"{path}: {error}", InputWarning, stacklevel=2)
    if not fixes:
        raise InputError(f"{log}: it holds no states")
    return fixes


def _fix_of(state: State) -> Fix:
    if state.slipping:
        return Fix(state.time)
    return Fix(state.time, position=state.position_m, speed=abs(state.speed_ms))
