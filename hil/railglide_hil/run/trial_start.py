"""A trial start uphill, which shows whether a user's plant has a holding brake."""

from __future__ import annotations

from contextlib import closing

from railglide.errors import InputError
from railglide.model.line import Line, Steps, Stop
from railglide.model.train import Train
from railglide.units import GRAVITY
from railglide_hil.vehicle.plant import LONGEST_STEP_S, PlantMaker, PlantTrain

NO_HOLDING_BRAKE = (
    "The plant's brake lets go before its power builds up, so the states said "
    "holding_brake: false. Your controller must say so too."
)
_TRIAL_SHARE = 0.25
"""A trial's gradient needs this share of the data sheet's weaker force. The trial holds and pulls
with twice that, which does for a plant that is far weaker than its sheet."""
_TRIAL_EASING_S, _TRIAL_PULLING_S = 10.0, 5.0
"""Time for any brake to ease, and for any traction to build up."""


def has_holding_brake(plant: PlantMaker, train: Train) -> bool:
    """Whether a plant stays put in a trial start uphill, as the data sheet's train does.

    Like the ATO, the trial counts on the brake for half of its release lag without power.
    """
    power, brake = train.traction.at(0.0), train.service_brake(0.0)
    if not power:  # by its data, it cannot start at all
        return True
    gravity = _TRIAL_SHARE * min(power, brake)
    rise = Steps((0.0,), (gravity / (train.mass * GRAVITY),))
    hill = Line("trial", (Stop("foot", 0.0), Stop("top", 1e4)), Steps((0.0,), (1.0,)), rise)
    released = min(train.lag, train.brake_delays[2]) / 2
    with closing(PlantTrain(plant, hill, train, train.length)) as vehicle:
        try:
            vehicle.demand(-2 * gravity / brake)
            vehicle.advance_to(_TRIAL_EASING_S)
            return not (
                _rolls_back(vehicle, 0.0, released)
                or _rolls_back(vehicle, 2 * gravity / power, _TRIAL_PULLING_S)
            )
        except InputError as error:
            raise InputError(f"{error} (in a trial start uphill)") from None


def _rolls_back(vehicle: PlantTrain, effort: float, seconds: float) -> bool:
    """By its speed, since a model with smoothed friction always creeps."""
    vehicle.demand(effort)
    end, least = vehicle.time + seconds, 0.0
    while vehicle.time < end:
        vehicle.advance_to(min(vehicle.time + LONGEST_STEP_S, end))
        least = min(least, vehicle.speed)
    return least < 0
