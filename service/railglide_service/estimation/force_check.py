"""Does the speed answer the commanded force? The train's model, run on without the states."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import kernel
from railglide.physics.track import cell_under
from railglide.units import Floats
from railglide_service.estimation import response
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.train_model import TrainModel, running_resistance, slope_range
from railglide_service.interface.messages import State

_SIGMAS = 2.0  # The train is taken to answer within this many standard deviations of each force.
_MODEL_MS2 = 0.02  # Forces that the model leaves out, such as wind, are at most this large.
# A working train gives at least this share of its power, on leaves or with motors cut out.
_WEAKEST_POWER_SHARE = 0.2
_HARDEST_BRAKE_SHARE = 1.6  # A working brake gives at most this many times the expected force.
_GRADIENT_MS2 = 0.05  # A gradient may differ from the map by this force, which is 5 ‰.
# An alarm needs a disagreement of this length, which is longer than any error in the delays.
_ALARM_S = 4.0
# A speed that repeats is frozen once the forces must have changed the speed by this much.
_FROZEN_MS = 1.0
# A train that seems to stand has failed sensors once the forces must have given this speed.
_UNMOVED_MS = 2.0
# An air brake with more than this share of its force on may still hold the train.
_RELEASED_SHARE = 0.03
_MISSING_MS = 10.0  # No driver or protection takes off more speed without stopping the train.
_OTHER_BRAKE_MS2 = 0.4  # A driver or the protection stops a train with at least this deceleration.
# A deceleration that grows by less than this factor shows no further brake.
_SAME_BRAKE_SHARE = 1.25
# A speed that repeats is doubted once the expected gain is this much beyond the sensor's step.
_DOUBT_MS = 0.03
_LONGEST_S = 120.0  # Any train has stopped this long after its last command ran out.


class Expected(NamedTuple):
    """Accelerations by the commands: the best estimate, how far that may be off, and the least
    of any working train."""

    mean: float
    spread: float
    least: float


class _Shortfall(NamedTuple):
    """The moment at which the speed had fallen far short, and how fast it had been falling."""

    time: float
    speed: float
    reckoned: float
    deceleration: float


@kernel
def _expect(
    model: TrainModel,
    history: response.CommandHistory,
    x: Floats,
    variances: Floats,
    start: float,
    end: float,
) -> Expected:
    """Carries the forces in `x` on over one short step."""
    position, speed = x[element.POSITION], x[element.SPEED]
    demands = response.demands_in(model, history, x, start, end)
    before = response.response_in(x, 0.0)
    step = response.respond(model, x, before, demands, end - start, False)
    x[element.POWER], x[element.ELECTRIC] = step.end.power, step.end.electric
    x[element.FRICTION] = step.end.friction
    ahead = position + speed * (end - start)
    cell = cell_under(model.track, model.body, position, ahead)
    running = x[element.RESISTANCE] * running_resistance(model, cell, speed)
    off = math.sqrt(variances[element.POSITION]) * _SIGMAS + abs(x[element.OFFSET])
    fall, rise = slope_range(model, position, ahead, element.MAP_M + off)
    mean = step.force - running - x[element.GRADIENT] * (fall + rise) / 2
    power = (before.power + step.end.power) / 2 * step.full_power
    brake = max(power - step.force, 0.0)
    notch = variances[int(history.gain[response.entry_at(history, start - model.dead_time)])]
    sigma = (
        power * math.sqrt(variances[element.TRACTION] + notch)
        + brake * math.sqrt(variances[element.BRAKE + 2] + notch)
        + running * math.sqrt(variances[element.RESISTANCE])
    )
    weakest = (1 - _WEAKEST_POWER_SHARE) * power + (_HARDEST_BRAKE_SHARE - 1) * brake
    unmapped = (rise - fall) / 2
    spread = _SIGMAS * sigma + _MODEL_MS2 + unmapped
    return Expected(mean, spread, mean - weakest - _GRADIENT_MS2 - unmapped)


class ForceCheck:
    """Reckons the train's motion from the last state that was seen to answer the commands.

    The estimate is copied then, since the filter would soon bend it to fit a false speed. `speed`
    and `position` are the most that the train may have by the commands, and `spread` is how
    unsure its acceleration is.
    """

    def __init__(self, estimator: AtoEstimator, state: State) -> None:
        self.spread, self._missing = _MODEL_MS2, 0.0
        self.agree(estimator, state)

    def agree(self, estimator: AtoEstimator, state: State) -> None:
        """Begin again from this state."""
        self._x, self._variances = estimator.x.copy(), abs(estimator.best.covariance.diagonal())
        self.position, self.speed = state.position_m, max(state.speed_ms, 0.0)
        self._missing *= self.speed > 0
        self._repeating_s = self._least_gain = self._most_gain = 0.0
        self._unmoved_s, self._agreed = 0.0, state
        self._shortfall: _Shortfall | None = None

    def reckon(self, estimator: AtoEstimator, start: float, end: float) -> float:
        """Run on from one time to another. Returns the least gain of any working train."""
        seconds, x, least = min(end - start, _LONGEST_S), self._x, 0.0
        steps = max(math.ceil(seconds / response.PREDICTION_STEP_S - 1e-3), 1)
        seconds /= steps
        for time in (start + k * seconds for k in range(steps)):
            x[element.POSITION], x[element.SPEED] = self.position, self.speed
            mean, self.spread, weakest = _expect(
                estimator.model, estimator.history, x, self._variances, time, time + seconds
            )
            before, self.speed = self.speed, max(self.speed + (mean + self.spread) * seconds, 0.0)
            self.position += (before + self.speed) / 2 * seconds
            self._least_gain += (mean - self.spread) * seconds
            self._most_gain += (mean + self.spread) * seconds
            least += weakest * seconds
        return least

    def take(self, estimator: AtoEstimator, last: State, state: State, unmoved: bool) -> None:
        """`unmoved` says that both position and speed show a train that stands."""
        seconds = state.time - last.time
        least = self.reckon(estimator, last.time, state.time)
        self._missing = max(self._missing + least - (state.speed_ms - last.speed_ms), 0.0)
        self._unmoved_s = self._unmoved_s + seconds if unmoved and self.speed else 0.0
        self._repeating_s += seconds
        if state.speed_ms != last.speed_ms or state.speed_ms == 0:
            self._repeating_s = self._least_gain = self._most_gain = 0.0
        if self._missing > 0 and self.speed - state.speed_ms > _MISSING_MS:
            fall = (self._agreed.speed_ms - state.speed_ms) / (state.time - self._agreed.time)
            self._shortfall = _Shortfall(state.time, state.speed_ms, self.speed, fall)

    def is_settled(self, speed_step: float) -> bool:
        """Whether the last state has answered the commands, as nearly as its speed can show."""
        is_short = self._missing > speed_step and self.speed > 0
        return not (self._repeating_s or self._unmoved_s or is_short)

    @property
    def moves_nothing(self) -> bool:
        released = self._x.item(element.FRICTION) < _RELEASED_SHARE
        return released and self._unmoved_s >= _ALARM_S and self.speed > _UNMOVED_MS

    def is_frozen(self, speed_step: float) -> bool:
        change = max(self._least_gain, -self._most_gain)
        return self._repeating_s >= _ALARM_S and change > _FROZEN_MS + speed_step

    @property
    def falls_short(self) -> bool:
        return self._shortfall is not None

    def was_another_brake(self, stand: State) -> bool:
        """Whether a driver or the protection caused the shortfall, judged once at the stand.

        A drift would have added to the service's own brake, and another brake does not.
        """
        found, self._shortfall = self._shortfall, None
        if found is None or found.deceleration < _OTHER_BRAKE_MS2:
            return False
        lost = max(found.reckoned - self.speed, found.deceleration * (stand.time - found.time))
        return 0 < found.speed <= _SAME_BRAKE_SHARE * lost

    def is_in_doubt(self, speed_step: float) -> bool:
        """Whether the train is to be driven as if it might be at `position` and `speed`."""
        unmoved = self._unmoved_s > 0 and self.speed > _UNMOVED_MS / 2
        return unmoved or self._least_gain > _DOUBT_MS + speed_step
