"""Compares position, speed and the commanded force over seconds, and names what is false."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

from railglide.units import KMH
from railglide_service.estimation.ato_estimator import SLIP_RECOVERY_S, AtoEstimator
from railglide_service.estimation.force_check import ForceCheck
from railglide_service.estimation.interval import NO_MARGIN, SensorMargin
from railglide_service.estimation.odometer import is_fix
from railglide_service.estimation.position_check import PositionCheck
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.state_check import GAP_S, HARDEST_MS2, JUMP_MS, is_steady
from railglide_service.interface.messages import State

# On any rails, a wheel whose force has been eased grips again within this time.
LONGEST_SLIP_S = 10.0
_UNMOVED_M = 0.3  # A train that has moved less than this distance beyond the noise may be standing.
_REPEATS_S = 1.4  # A reading that stays the same for longer is no longer being measured.
_SLIP_MS2 = 0.1  # The acceleration may be this far off while the wheel is not believed.
_BRAKE_MS2 = 0.5  # A speed that the sensors missed is taken to be braked away at this rate.

Signal: TypeAlias = Literal["position", "speed", "both", "either"]
"""What is false. With `either`, position and speed disagree and neither is plainly to blame."""


class Fault(NamedTuple):
    signal: Signal
    text: str
    took_s: float = 0.0  # for the disagreement to show


class Comparison:
    """Positions rise in the direction of travel. Only the ATO has an estimator, and so `forces`."""

    def __init__(self, coarse: bool) -> None:
        self._coarse, self.positions = coarse, PositionCheck(coarse)
        self.forces: ForceCheck | None = None
        self._slip_s = self._gripping_s = self._slip_ms = self._slip_m = 0.0
        self._eased_s = 0.0  # of the slip, without a brake that would explain it
        self._same_position_s = self._same_speed_s = self._stood_at = 0.0

    def restart(self, state: State, estimator: AtoEstimator | None) -> None:
        self.positions.restart()
        self.forces = ForceCheck(estimator, state) if estimator else None

    def settle(self) -> None:
        """The position is known to be right."""
        self.positions.settle()
        self._slip_m = 0.0

    def stands(self, state: State) -> bool:
        return reads_as_standing(state.speed_ms, self.positions.speed_noise.sigma)

    def runs(self, state: State) -> bool:
        """Whether position and speed are both being measured on a moving train."""
        changing = max(self._same_position_s, self._same_speed_s) < _REPEATS_S
        return changing and not self.stands(state)

    def take(
        self, last: State, state: State, estimator: AtoEstimator | None, believed: bool
    ) -> Fault | None:
        """Unless the states are `believed`, the force is only reckoned on."""
        seconds, has_slipped = state.time - last.time, self._slip_s > 0
        self._watch_readings(last, state, seconds, estimator)
        # In a slip the rails carried less than was commanded. An internal error may have left none.
        if estimator and (not self.forces or (has_slipped and not self._slip_s and believed)):
            self.forces = ForceCheck(estimator, last)
        forces = self.forces
        continues = not self._slip_s and seconds <= GAP_S and is_steady(last, state)
        if continues:
            self.positions.take(last, state)
        else:
            self.positions.restart()
        if forces and estimator:
            if believed and forces.is_settled(self.positions.speed_step):
                forces.agree(estimator, last)
            if believed and continues:
                forces.take(estimator, last, state, self._is_unmoved(state))
            else:
                forces.reckon(estimator, last.time, state.time)
        if self._slip_s:
            lasts = self._eased_s > LONGEST_SLIP_S
            text = f"slipping has been on for over {LONGEST_SLIP_S:g} s: the speed is not known"
            return Fault("speed", text) if lasts else None
        if fault := self._sudden_stand(last, state):
            return fault
        if continues:
            return self._disagreement(state) or (self._force_fault(state) if believed else None)
        if believed:
            self.restart(state, estimator)
        return None

    def _watch_readings(
        self, last: State, state: State, seconds: float, estimator: AtoEstimator | None
    ) -> None:
        same_position, same_speed = (
            state.position_m == last.position_m,
            state.speed_ms == last.speed_ms,
        )
        self._same_position_s = self._same_position_s + seconds if same_position else 0.0
        self._same_speed_s = self._same_speed_s + seconds if same_speed else 0.0
        self._gripping_s = 0.0 if state.slipping else self._gripping_s + seconds
        if state.slipping or (self._slip_s and self._gripping_s < SLIP_RECOVERY_S):
            self._slip_s += seconds
            braking = estimator and estimator.is_braking
            self._eased_s += 0.0 if braking and self._eased_s < LONGEST_SLIP_S else seconds
            if self._eased_s <= LONGEST_SLIP_S:  # the errors of the model add up until the brake
                spread = self.forces.spread if self.forces else 0.0
                self._slip_ms += (_SLIP_MS2 + spread) * seconds
                self._slip_m += self._slip_ms * seconds
        elif self._slip_s:
            self._slip_s = self._eased_s = self._slip_ms = 0.0
            if state.position_error_m:  # a sender that states an error counts the slip in it
                self._slip_m = 0.0

    def _is_unmoved(self, state: State) -> bool:
        if abs(state.position_m - self._stood_at) <= _UNMOVED_M + self.positions.noise_m:
            return self.stands(state)
        self._stood_at = state.position_m
        return False

    def _disagreement(self, state: State) -> Fault | None:
        # A satellite position wanders within its stated error, but does not repeat.
        if not self.positions.alarms(wanders=self._coarse and not self._same_position_s):
            return None
        took, kmh = self.positions.disagreeing_s, state.speed_ms / KMH
        self.positions.restart()
        match self._same_position_s > _REPEATS_S, self._same_speed_s > _REPEATS_S:
            case True, True:
                return Fault(
                    "both", f"the position is frozen, and the speed at {kmh:.0f} km/h", took
                )
            case True, False:
                return Fault("position", "the position is frozen while the train moves", took)
            case False, True:
                text = f"the speed is stuck at {kmh:z.0f} km/h while the position moves"
                return Fault("speed", text, took)
        return Fault("either", "position and speed drift apart", took)

    def _force_fault(self, state: State) -> Fault | None:
        if (forces := self.forces) is None:
            return None
        if forces.moves_nothing:
            return Fault("both", "position and speed show a stand, although power is on")
        if forces.is_frozen(self.positions.speed_step):
            kmh = state.speed_ms / KMH
            return Fault("both", f"the speed is stuck at {kmh:.0f} km/h, whatever is commanded")
        if forces.falls_short:
            return Fault("both", "position and speed fall far short of what is commanded")
        return None

    def _sudden_stand(self, last: State, state: State) -> Fault | None:
        """No brake takes off the speed in no time, or in no distance."""
        if last.speed_ms - state.speed_ms <= JUMP_MS or is_fix(last, state):
            return None
        error = self.positions.noise_m + last.position_error_m + state.position_error_m
        shortest = (last.speed_ms**2 - state.speed_ms**2) / (2 * HARDEST_MS2)
        shortest = min(shortest, last.speed_ms * (state.time - last.time) / 2)  # within this step
        if state.position_m - last.position_m + error < shortest and self.stands(state):
            return Fault("both", "position and speed show a stand that no brake can make")
        if not is_steady(last, state):
            return Fault("speed", f"the speed fell to {state.speed_ms / KMH:z.0f} km/h at once")
        return None

    def unseen(self, state: State) -> tuple[float, float]:
        """By how much the train may be further and faster than this state, by the other signals."""
        ahead, faster, forces = self.positions.offset, self.positions.faster, self.forces
        if forces and forces.is_in_doubt(self.positions.speed_step):
            ahead = max(ahead, forces.position - state.position_m)
            faster = max(faster, forces.speed - state.speed_ms)
        return ahead, faster

    def margin(self, state: State, offset: float) -> SensorMargin:
        """The train may be `offset` further ahead besides."""
        ahead, faster = self.unseen(state)
        if not (ahead or faster or offset or self._slip_m):
            return NO_MARGIN
        faster += self._slip_ms
        further = faster * (max(state.speed_ms, 0.0) + faster / 2) / _BRAKE_MS2
        front = max(ahead, 0.0) + max(offset, 0.0) + self._slip_m + further
        return SensorMargin(front, max(-ahead, 0.0) + max(-offset, 0.0) + self._slip_m, faster)
