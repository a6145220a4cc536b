"""Whether the states may be driven by.

A small disagreement between the signals widens the margins. A large one is a fault, which brakes
the train. It goes on when the signals agree again, a bounded number of times.
"""

from __future__ import annotations

from pydantic import BaseModel, ConfigDict

from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.comparison import Comparison, Fault, Signal
from railglide_service.estimation.interval import NO_MARGIN
from railglide_service.estimation.position_check import corrected
from railglide_service.estimation.state_check import JUMP_M
from railglide_service.interface.messages import SENSOR_FAULT, State

# The train stands for these times before each further try, in case the power comes back.
PAUSES_S = (5.0, 20.0, 60.0)
# Sensors must agree for twice as long as their fault took to show, within this range.
_CALM_S, _LONGEST_CALM_S = 3.0, 60.0
_PROOF_M = 100.0  # A fault is over once the sensors have agreed for this distance.
# A reckoned place may be off by this distance plus this share of the run, as ETCS allows.
_SAME_PLACE_M, _SAME_PLACE_SHARE = 5.0, 0.05
# A stop whose course was lost in a restart is reckoned with this weak deceleration.
_WEAKEST_BRAKE_MS2 = 0.4
_WORTH_SAYING_M = 2.0  # A smaller error in the position costs too little time to report.


class Distrust(BaseModel):
    """What a restart must not forget, in the line's own chainage."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    signal: Signal | None
    text: str
    tries: int
    braking: bool
    position: float  # that the train gave
    offset: float  # from there to where it may be
    speed: float  # the most that it may have; 0 if the position shows how far it runs
    journey_id: str | int | None


class SensorWatch:
    """Positions rise in the direction of travel.

    While `braking`, the states are not to be driven by. `fault` stays until they have proved true.
    `changes` counts the moments at which `kept` is worth saving.
    """

    def __init__(self, coarse: bool) -> None:
        self._coarse, self._comparison = coarse, Comparison(coarse)
        self.fault: Fault | None = None
        self.braking, self.margin, self.changes = False, NO_MARGIN, 0
        self._last: State | None = None
        self._recalled: Distrust | None = None
        self._journey_id: str | int | None = None
        self._tries, self._at_call, self._vouched = 0, False, False
        self._is_set = False  # a position that was frozen has caught up, and moves with the train
        self._offset = 0.0  # by which the train may be ahead of the position that it gives
        self._halted_at = self._reckoned_m = self._agreed_m = self._calm_s = self._stood_s = 0.0

    @property
    def text(self) -> str | None:
        """For `status`."""
        if self.fault:
            given_up = self.braking and self._tries >= len(PAUSES_S)
            tries = f", after {self._tries + 1} tries" if given_up else ""
            return f"{SENSOR_FAULT}: {self.fault.text}{tries}"
        if abs(self._offset) > _WORTH_SAYING_M and not self._coarse:
            return f"{SENSOR_FAULT}: the position may be off, so limits bind sooner"
        return None

    def on_journey(self, name: str | int) -> None:
        """A journey gives new tries. Another one also vouches for a position that has changed."""
        self._vouched |= name != self._journey_id
        self._tries, self._journey_id = 0, name

    def on_new_run(self) -> None:
        """With a new journey, the train has turned up in another place or on another clock."""
        # Under way, that is a frozen position which has caught up, and the jump corrects it.
        is_running = self.braking and self._last and not self._comparison.stands(self._last)
        self._vouched, self._last = True, self._last if is_running else None

    def on_turn(self) -> None:
        self._offset, self._halted_at, self._last = -self._offset, -self._halted_at, None

    def on_call(self) -> None:
        self._at_call = True
        self._comparison.settle()

    def skip(self) -> None:
        """The next state is not to be compared with the last."""
        self._last = None

    def take(self, state: State, estimator: AtoEstimator | None) -> None:
        """The `estimator` has had the states before this one."""
        last, self._last, comparison = self._last, state, self._comparison
        if last and state.time > last.time:
            self._follow(last, state, estimator)
        elif self._recalled or not (self.braking and comparison.forces):
            comparison.restart(state, estimator)
        if self._recalled:
            self._resume(self._recalled, state)
        if self.fault or self._offset:
            moved = abs(state.position_m - self._halted_at) > _SAME_PLACE_M
            doors_open = self._at_call and not state.ready
            if comparison.stands(state) and ((self._vouched and moved) or doors_open):
                self._clear()
        if (self._vouched or self._at_call) and not comparison.stands(state):
            self._vouched = self._at_call = False
        if not self._coarse:
            self.margin = comparison.margin(state, self._offset)

    def _clear(self) -> None:
        self.fault, self.braking, self._tries, self._offset = None, False, 0, 0.0
        self.changes += 1
        self._comparison.settle()

    def _follow(self, last: State, state: State, estimator: AtoEstimator | None) -> None:
        forces, seconds = self._comparison.forces, state.time - last.time
        reckoned_from = forces.position if forces else 0.0
        fault = self._comparison.take(last, state, estimator, believed=not self.braking)
        self._calm_s = 0.0 if fault else self._calm_s + seconds
        self._agreed_m = 0.0 if fault else self._agreed_m + last.speed_ms * seconds
        if self.braking and self.fault:
            speed_lives = fault and fault.signal in ("position", "either") and state.speed_ms > 0
            if speed_lives and self.fault.signal in ("speed", "both"):  # it had only been steady
                self.fault = fault
            self._reckon(last, state, forces.position - reckoned_from if forces else None)
            if forces and self._comparison.stands(state) and forces.was_another_brake(state):
                self._clear()
                self._comparison.restart(state, estimator)
            elif self._may_go_on(state):
                self.braking, self._tries = False, self._tries + 1
                self.changes += 1
                self._comparison.settle()
                self._comparison.restart(state, estimator)
        elif fault:
            self._begin(fault, state)
        else:
            self._take_correction(last, state)
        if self.fault and self._agreed_m > _PROOF_M and self._comparison.runs(state):
            self._tries = 0
            if not self.braking:
                self.fault, self.changes = None, self.changes + 1

    def _begin(self, fault: Fault, state: State) -> None:
        comparison, forces = self._comparison, self._comparison.forces
        ahead, faster = comparison.unseen(state)
        if forces:
            if fault.signal == "both":
                ahead = max(ahead, forces.position - state.position_m)
            forces.speed = max(forces.speed, state.speed_ms + faster)
        self.fault, self.braking, self.changes = fault, True, self.changes + 1
        self._offset += 0.0 if fault.signal == "speed" else ahead
        self._halted_at, self._reckoned_m, self._stood_s = state.position_m, abs(ahead), 0.0
        self._vouched = self._at_call = self._is_set = False

    def _reckon(self, last: State, state: State, by_force: float | None) -> None:
        """Follow the braking train by the signals that are not to blame."""
        assert self.fault is not None
        comparison, seconds = self._comparison, state.time - last.time
        moved = state.position_m - last.position_m
        run = (last.speed_ms + state.speed_ms) / 2 * seconds
        if self.fault.signal == "speed":
            run = moved
        elif by_force is not None and (self.fault.signal == "both" or not moved):
            run = by_force if self.fault.signal == "both" else min(run, by_force)
        jump = moved - run
        # A frozen position may catch up before any offset has been put down to it.
        catches_up = self.fault.signal == "position" and jump > 0 == self._offset
        is_far = abs(jump) > _SAME_PLACE_M + comparison.positions.noise_m
        is_set = is_far and (catches_up or jump * self._offset > 0)
        self._offset = corrected(self._offset, jump) if is_set else self._offset - jump
        self._reckoned_m, self.changes = self._reckoned_m + abs(run), self.changes + is_set
        self._is_set = is_set or (self._is_set and (moved != 0 or comparison.stands(state)))
        stands = comparison.stands(state) and not by_force
        if stands and not self._stood_s:
            self._halted_at, self._vouched, self.changes = state.position_m, False, self.changes + 1
        self._stood_s = self._stood_s + seconds if stands else 0.0

    def _may_go_on(self, state: State) -> bool:
        assert self.fault is not None
        signal, _, took = self.fault
        near = _SAME_PLACE_M + _SAME_PLACE_SHARE * self._reckoned_m + state.position_error_m
        is_off = abs(self._offset) > near + self._comparison.positions.noise_m
        calm = self._calm_s >= min(max(_CALM_S, 2 * took), _LONGEST_CALM_S)
        if self._tries >= len(PAUSES_S) or not calm or (signal == "position" and is_off):
            return False
        # Two signals that fail alike agree, and only the brake can then show the true speed.
        if self._comparison.runs(state) and not (signal == "both" and self._comparison.forces):
            return True
        return self._stood_s >= PAUSES_S[self._tries]

    def _take_correction(self, last: State, state: State) -> None:
        """A position that is set ends the suspicion, unless it jumps far with no cause."""
        positions, before = self._comparison.positions, self._offset
        if not (before or positions.correction):
            return
        self._offset = 0.0 if positions.was_fixed else corrected(before, positions.correction)
        far = abs(positions.correction) > JUMP_M + last.position_error_m + positions.noise_m
        if far and not (before or positions.was_fixed or self._comparison.stands(state)):
            self._offset, self._halted_at = -positions.correction, state.position_m
        self.changes += self._offset != before

    def kept(self, direction: int) -> Distrust | None:
        if self._recalled or not (self.fault or self._offset):
            return self._recalled
        forces, last = self._comparison.forces, self._last
        is_followed = self._is_set and self.fault is not None and self.fault.signal == "position"
        return Distrust(
            signal=self.fault.signal if self.fault else None,
            text=self.fault.text if self.fault else "",
            tries=self._tries,
            braking=self.braking,
            position=direction * (last.position_m if last else self._halted_at),
            offset=direction * self._offset,
            speed=forces.speed if forces and not is_followed else 0.0,
            journey_id=self._journey_id,
        )

    def recall(self, kept: Distrust, direction: int) -> None:
        self.fault = Fault(kept.signal, kept.text) if kept.signal else None
        self.braking = kept.braking and self.fault is not None
        self._tries, self._journey_id, self._vouched = kept.tries, kept.journey_id, False
        self._halted_at, self._offset = direction * kept.position, direction * kept.offset
        self._recalled, self._last, self._is_set = kept, None, kept.speed == 0

    def _resume(self, kept: Distrust, state: State) -> None:
        """The train has gone on braking while the service was away."""
        self._recalled, forces = None, self._comparison.forces
        if not (self.braking and self.fault):
            return
        if forces:
            forces.speed = max(forces.speed, kept.speed)
        if self.fault.signal in ("position", "either"):
            left = state.speed_ms if self.fault.signal == "position" else 0.0
            self._offset += max(kept.speed**2 - left**2, 0.0) / (2 * _WEAKEST_BRAKE_MS2)
        if self.fault.signal != "speed":
            self._offset = corrected(self._offset, state.position_m - self._halted_at)
