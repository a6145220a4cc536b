"""All that the ATO knows when it chooses a notch. Forces are in m/s²."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from railglide.compiled import kernel
from railglide.model.train import Train
from railglide.units import Floats
from railglide_service.ato import caution, jerk
from railglide_service.ato.lever import JERK_WINDOW_S, SAME_TIME_S, LeverState
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.train_model import (
    Motion,
    TrainModel,
    between_knots,
    brake_knot,
    cell_met,
    full_brake,
    full_power,
    running_resistance,
    slope_range,
)
from railglide_service.guidance.approach import UNTIMED, Approach
from railglide_service.guidance.lookup import Lookup
from railglide_service.journey.next_stop import DrivingOrder


class Place(NamedTuple):
    """The train where a command sent now takes effect."""

    full_power: float  # by the data sheet
    full_brake: float
    brake_gain: float
    knot: int
    resistance: float  # all of it, over the next moment
    slope: float  # the line's part of `resistance`
    rise: float  # the most that `slope` may be, by where the train and the gradients may be
    fall: float  # and the least
    neutral_in: float  # metres


@kernel
def _place_at(model: TrainModel, x: Floats, position: float, speed: float, drift: float) -> Place:
    track, neutral_in = model.track, math.inf
    cell = cell_met(model, x, position, position + speed / 2)
    for j in range(len(track.neutral_start)):
        # Power that is ordered sooner would build up unseen, and come in one jolt.
        if track.neutral_end[j] > position - speed * model.lag:
            neutral_in = track.neutral_start[j] - position
            break
    fall, rise = slope_range(model, position, position, drift)
    knot, beyond = brake_knot(speed)
    return Place(
        full_power(model, cell, speed),
        full_brake(model, cell, speed),
        between_knots(x, element.BRAKE, speed),
        knot + (beyond > 0.5),
        x[element.RESISTANCE] * running_resistance(model, cell, speed) + cell.resistance,
        cell.resistance,
        max(rise, cell.resistance),
        min(fall, cell.resistance),
        neutral_in,
    )


def allowed_change(train: Train, tuning: Tuning) -> float:
    """Of force, that the jerk limit allows in its window."""
    return tuning.jerk_share * train.max_jerk * JERK_WINDOW_S


@dataclass(slots=True)
class Situation:
    tuning: Tuning
    estimator: AtoEstimator
    lever: LeverState
    order: DrivingOrder
    period: float  # until the next command
    now: Motion
    predicted: Motion  # where a command sent now takes effect
    place: Place
    cautious: Floats  # the estimate of a train that is harder to stop
    delay: float  # seconds in which both brakes answer
    limit: float  # at the head now
    stopping_point: float = math.inf
    lookup: Lookup | None = None
    approach: Approach = UNTIMED
    steeper: float = 0.0  # than the map says, as rolling back has shown

    @property
    def train(self) -> Train:
        return self.estimator.train

    @property
    def change(self) -> float:
        return allowed_change(self.train, self.tuning)

    def lowest_allowed(self) -> int:
        lever, window = self.lever, JERK_WINDOW_S - SAME_TIME_S
        return jerk.lowest_allowed(lever.table, lever.column, self.now.time, self.change, window)

    def highest_allowed(self, most: int) -> int:
        lever, best = self.lever, self.estimator.best
        limit = self.change, self.tuning.jerk_sigmas
        tables = best.model, self.estimator.commands, lever.table, lever.past
        estimate = best.x, best.covariance, best.acceleration
        return jerk.highest_allowed(*tables, estimate, (lever.column, most, self.now.time), limit)

    def within_jerk(self, column: int) -> int:
        if column == self.lever.column:
            return column
        rises = column > self.lever.column
        return self.highest_allowed(column) if rises else max(column, self.lowest_allowed())

    @property
    def is_for_authority(self) -> bool:
        """Whether an end of authority comes before the stop."""
        route = self.order.route
        return bool(route and self.stopping_point < route.task.end - self.tuning.worth_moving_m / 2)

    @property
    def is_flat_out(self) -> bool:
        return self.lookup is not None and self.lookup.price_headroom < 1

    @property
    def is_near(self) -> bool:
        return self.stopping_point - self.now.position < self.tuning.inching_m

    @property
    def wait(self) -> float:
        """Seconds until a standing train may depart."""
        return max(self.order.departure - self.now.time, 0.0) if self.estimator.standing else 0.0


def situation_of(
    estimator: AtoEstimator, lever: LeverState, order: DrivingOrder, period: float, tuning: Tuning
) -> Situation:
    x, predicted, drift = estimator.x, estimator.predict(), caution.map_error(estimator, tuning)
    place = _place_at(estimator.model, x, predicted.position, predicted.speed, drift)
    full, covariance = (place.full_power, place.full_brake), estimator.best.covariance
    sigmas = tuning.limit_sigmas, tuning.notch_sigmas, tuning.jerk_sigmas
    cautious = caution.cautious_train(x, covariance, lever.table, place.knot, full, sigmas)
    power, brake = x.item(element.TRACTION) * place.full_power, place.brake_gain * place.full_brake
    lever.read_forces(estimator.shares(), power, max(brake, 1e-6))
    delay, now = caution.brake_delay(estimator), estimator.now()
    lever.feel(now.time, estimator.best.force)
    limit = order.route.limit_at(now.position) if order.route else math.inf
    return Situation(
        tuning, estimator, lever, order, period, now, predicted, place, cautious, delay, limit
    )
