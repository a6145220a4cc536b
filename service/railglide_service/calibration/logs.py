"""The runs in the log of a service that drove, and what its balises show of the wheel."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from railglide.errors import InputError, InputWarning
from railglide.formats.recordings import MAX_FIXES
from railglide.model.train import WORST_WHEEL, Train
from railglide.review.stretches import Marks, spells
from railglide.units import Floats
from railglide_service.calibration.runs import (
    MOVING_MS,
    SHORTEST_S,
    Run,
    changes_of,
    effort_of,
    integral,
)
from railglide_service.estimation.odometer import SCALE_RUN_M
from railglide_service.interface.messages import Command, State
from railglide_service.interface.wire import explain
from railglide_service.recording import records
from railglide_service.recording.files import older_files

_LONGEST_GAP_S = 5.0  # between states, forwards or back; beyond it a new session begins
_SHORTEST_STEP_S = 0.15  # states that come more often are thinned; their commands are all kept
_LEAD_S, _TRAIL_S = 60.0, 5.0  # of the stands at a run's ends: an air brake releases so slowly
_SLIP_RECOVERY_S = 2.0  # on either side of a slip, the force is not the commanded one
_BALISE_M = 0.2  # the standard deviation of the distance between two, as the states give it
_LEAST_WHEEL_SIGMA = 0.0005  # a wheel creeps by this much under traction and brake


class Wheel(NamedTuple):
    """Its reading over the true distance."""

    scale: float
    sigma: float


class Session(NamedTuple):
    """States with no gap between them, and the commands that answered them."""

    source: str
    time: Floats
    position: Floats
    speed: Floats
    error: Floats
    slipping: Marks
    commands: Floats

    @property
    def fixes(self) -> Marks:
        return np.append(False, np.diff(self.error) < 0)


@dataclass
class _Rows:
    states: list[tuple[float, ...]] = field(default_factory=list)
    commands: list[tuple[float, float]] = field(default_factory=list)
    valid_until: float = math.inf

    def command(self, command: Command, train: Train) -> None:
        if self.commands and command.time <= self.commands[-1][0]:
            return  # an answer to silence: the log does not say when it was sent
        if command.time > self.valid_until:  # the controller has braked by itself
            self.commands.append((self.commands[-1][0], math.nan))
        effort = command.effort if train.continuous_effort else effort_of(train, command.notch)
        self.commands.append((command.time, effort))
        self.valid_until = command.valid_until

    def session(self, source: str) -> Session:
        time, position, speed, error, slipping = np.array(self.states).T
        commands = changes_of(*np.array(self.commands).T)
        return Session(source, time, position, speed, error, slipping > 0, commands)


def sessions_in(log: Path, train: Train) -> list[Session]:
    """With those of its older files. A service that only advised leaves none."""
    found, count = [_Rows()], 0
    for state, commands in _steps(log):
        since = state.time - found[-1].states[-1][0] if found[-1].states else _SHORTEST_STEP_S
        if abs(since) > _LONGEST_GAP_S:
            found.append(_Rows())
        if not -_LONGEST_GAP_S <= since < _SHORTEST_STEP_S:
            row = state.time, state.position_m, state.speed_ms, state.position_error_m
            found[-1].states.append((*row, state.slipping))
            if (count := count + 1) > MAX_FIXES:
                raise InputError(f"{log}: it holds more than the limit of {MAX_FIXES:,} states")
        try:
            for command in commands:
                found[-1].command(command, train)
        except InputError as error:
            raise InputError(f"{log}: {error}") from None
    return [rows.session(str(log)) for rows in found if rows.commands]


def _steps(log: Path) -> Iterator[tuple[State, list[Command]]]:
    for path in [*older_files(log.resolve()), log]:
        try:
            for step in records.read_records(path):
                if isinstance(step, records.LogStep) and step.input[0] == State.topic:
                    sent = (fields for kind, fields in step.outputs if kind == Command.topic)
                    commands = [] if step.unsent else [*map(Command.model_validate, sent)]
                    yield State.model_validate(step.input[1]), commands
        except records.BrokenRecordError as error:
            warnings.warn(f"{path}: {error}", InputWarning, stacklevel=2)
        except ValidationError as error:
            raise InputError(f"{path}: a record is not of this format: {explain(error)}") from None


def wheel_in(sessions: list[Session]) -> Wheel | None:
    """From the distance that the speed gives between balises. None if too few were passed."""
    counted, true = np.hstack([np.zeros((2, 0)), *map(_between_balises, sessions)])
    is_sound = (true > SCALE_RUN_M) & (np.abs(counted - true) < WORST_WHEEL * true)
    counted, true = counted[is_sound], true[is_sound]
    if len(true) < 2:
        return None
    scale = float(counted @ true / (true @ true))
    scatter = np.hypot(counted - scale * true, _BALISE_M)
    sigma = float(np.linalg.norm(scatter * true) / (true @ true))
    return Wheel(scale, math.hypot(sigma, _LEAST_WHEEL_SIGMA))


def _between_balises(session: Session) -> Floats:
    fixes = session.fixes
    counted = np.diff(integral(session.speed, session.time)[fixes])
    gripped = np.diff(session.slipping.cumsum()[fixes]) == 0
    return np.array([counted[gripped], np.abs(np.diff(session.position[fixes]))[gripped]])


def runs_in_session(session: Session, wheel: Wheel | None) -> Iterator[Run]:
    time, scale = session.time, wheel.scale if wheel else 1.0
    last_fix = np.maximum.accumulate(np.arange(len(time)) * session.fixes)
    position = session.position[last_fix] + (session.position - session.position[last_fix]) / scale
    slipped = np.append(0, session.slipping.cumsum())
    after, before = (time.searchsorted(time + side * _SLIP_RECOVERY_S) for side in (1, -1))
    sound, stood = slipped[after] == slipped[before], 0
    for first, last in spells(session.speed > MOVING_MS):
        begin = max(stood, int(time.searchsorted(time[first] - _LEAD_S)))
        rows, stood = slice(begin, time.searchsorted(time[last] + _TRAIL_S)), last + 1
        if time[last] - time[first] < SHORTEST_S:
            continue
        way, sent = 1 if position[last] > position[first] else -1, session.commands[0]
        since = max(int(sent.searchsorted(time[begin] - _LEAD_S)) - 1, 0)
        until = sent.searchsorted(time[rows][-1], "right")
        if not until:
            continue
        yield Run(
            source=session.source,
            way=way,
            time=time[rows] - time[begin],
            position=way * position[rows],
            speed=np.maximum(session.speed[rows], 0.0) / scale,
            sound=sound[rows],
            commands=session.commands[:, since:until] - [[time[begin]], [0.0]],
            by_wheel=wheel is None and bool(session.error.any()),
        )
