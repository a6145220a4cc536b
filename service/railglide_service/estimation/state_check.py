"""Which states to believe."""

from __future__ import annotations

import math
from enum import Enum

from railglide.model.line import Line
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.interface.messages import State

# A larger step in the position is a jump, since satellite positions scatter by much less.
JUMP_M = 50.0
JUMP_MS = 3.0  # Noise may change a speed by this much between two states.
HARDEST_MS2 = 3.0  # No train gains or loses speed faster.
_OFF_LINE_M = 2000.0  # A position further beyond the end stops is not on this line.
GAP_S = 10.0  # After a longer silence, a state cannot be checked against the last state.
_POOR_NOISE_MS = 0.15  # A speed is taken to have this noise while nothing is known of the train.
# A jump is believed after this many states have agreed for this long.
_CONFIRMING_STATES, _CONFIRMING_S = 3, 1.0
# The last period has this weight in the mean, so that a single late state counts little.
_PERIOD_MEMORY = 0.2
_LENGTH_SHARE = 0.1  # A train's length may differ from its data by this share.


class Continuity(Enum):
    FOLLOWS = "follows"
    DISCONTINUOUS = "fresh"  # to be believed, but not the sequel of the last one
    UNCONFIRMED = "unconfirmed"  # after a gap in time: answered with the brake until confirmed
    IGNORED = "ignored"


class StateCheck:
    """Lets through states that follow from the last. A run of others that agree among themselves,
    as after a restart of the train's computer or a reset of its odometer, takes over."""

    def __init__(self, period: float) -> None:
        self.last: State | None = None
        self.period = period
        self.ignored, self.direction = 0, 1
        self.clock_step = 0.0  # seconds by which the last fresh state's clock was set
        self._reach, self._length = (-math.inf, math.inf), 0.0
        self._candidate: tuple[State, State, int] | None = None  # first, last, count
        self._measured = False
        self._new_run = False
        self.began_run = False  # the last state was the first of a new run

    def keep_to(self, line: Line | None, length: float = 0.0) -> None:
        """A position far off this line is impossible. A train of this `length` runs on it."""
        self._length = length
        if line is not None:
            self._reach = (
                line.stops[0].position - _OFF_LINE_M,
                line.stops[-1].position + _OFF_LINE_M,
            )

    def expect_new_run(self) -> None:
        """With a new journey, a standing train may turn up anywhere and on another clock."""
        self._new_run = True

    def judge(self, state: State) -> Continuity:
        continuity = self._judge(state)
        if continuity is Continuity.FOLLOWS and self.last is not None:
            step = state.time - self.last.time
            self.period += (step - self.period) * (_PERIOD_MEMORY if self._measured else 1.0)
            self._measured, self.began_run = True, False
        elif continuity is Continuity.DISCONTINUOUS:
            self.clock_step, self.began_run = self._clock_step(state), self._new_run
        else:
            self.ignored += continuity is Continuity.IGNORED
            return continuity
        self.last, self._candidate, self._new_run = state, None, False
        return continuity

    def _clock_step(self, state: State) -> float:
        """A step forwards shows by the few states that were sent meanwhile."""
        last = self.last
        if last is None or self._new_run:
            return 0.0
        step, sent = state.time - last.time, state.seq - last.seq
        return step if step < -GAP_S or 0 < sent * self.period < step - GAP_S else 0.0

    def _judge(self, state: State) -> Continuity:
        last = self.last
        if not self._reach[0] <= state.position_m <= self._reach[1]:
            return Continuity.IGNORED
        if last is None:
            return Continuity.DISCONTINUOUS
        if _changes_ends(last, state, self._length):
            return Continuity.DISCONTINUOUS
        if _follows(last, state, self.direction):
            return Continuity.FOLLOWS
        elsewhere = abs(state.position_m - last.position_m) > JUMP_M
        restarted = elsewhere or abs(state.time - last.time) > GAP_S
        if self._new_run and restarted and reads_as_standing(state.speed_ms, _POOR_NOISE_MS):
            return Continuity.DISCONTINUOUS

        first, previous, count = self._candidate or (state, state, 0)
        if not (count and _follows(previous, state, self.direction)):
            first, count = state, 0
        self._candidate = (first, state, count + 1)
        if first.time > last.time + GAP_S and first.seq > last.seq:
            return Continuity.DISCONTINUOUS if count else Continuity.UNCONFIRMED
        # States that only trail the last one are echoes, however well they agree.
        echo = 0 <= last.time - state.time <= GAP_S and not elsewhere
        confirmed = count + 1 >= _CONFIRMING_STATES and state.time - first.time >= _CONFIRMING_S
        return Continuity.DISCONTINUOUS if confirmed and not echo else Continuity.IGNORED


def _changes_ends(last: State, state: State, length: float) -> bool:
    """At a turn-back the position becomes that of the train's other end."""
    if abs(abs(state.position_m - last.position_m) - length) >= length * _LENGTH_SHARE:
        return False
    standing = all(reads_as_standing(each.speed_ms, _POOR_NOISE_MS) for each in (last, state))
    return standing and state.seq > last.seq and 0 < state.time - last.time <= GAP_S


def _follows(last: State, state: State, direction: int) -> bool:
    step = state.time - last.time
    if state.seq <= last.seq or not 0 < step <= GAP_S:
        return False
    run = direction * (last.speed_ms + state.speed_ms) / 2 * step
    # A balise may move the position by the stated error, and a slipping wheel may read anything.
    jump = JUMP_M + last.position_error_m + HARDEST_MS2 * step**2 / 4
    steady = is_steady(last, state) or last.slipping or state.slipping
    return abs(state.position_m - last.position_m - run) <= jump and steady


def is_steady(last: State, state: State) -> bool:
    """Whether a train can change its speed so."""
    return abs(state.speed_ms - last.speed_ms) <= JUMP_MS + HARDEST_MS2 * (state.time - last.time)
