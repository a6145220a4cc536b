"""Braking with a brake whose delays are too long, or too unequal, for a shift in time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from railglide.model.train import AIR_BRAKE_S
from railglide_service.ato.notches import NotchForces
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.guidance.braking_curves import SupervisedLimits
from railglide_service.guidance.forecast import Forecast, Manoeuvre, forecast, share_to_stop


@dataclass(slots=True)
class SlowBrake:
    """Forecasts from the present state. `planned` is the share of the full brake to plan with."""

    estimator: AtoEstimator
    limits: SupervisedLimits
    forces: NotchForces
    notch: int
    jerk: float
    planned: float
    delay: float  # seconds in which a change of the brake takes effect

    @property
    def is_air(self) -> bool:
        """Too slow to keep time with, or to come on while gravity halts the train."""
        return self.delay >= AIR_BRAKE_S

    def after(self, force: float, hold: float) -> Forecast:
        """If the train has `force` for `hold` seconds, and then the planned brake."""
        estimator, plan = self.estimator, self._manoeuvre(self.forces.share(force), hold)
        return forecast(estimator.model, estimator.history, estimator.x, self.limits, plan)

    def fully_after(self, force: float, hold: float) -> Forecast:
        """Likewise, with the full brake."""
        return replace(self, planned=1.0).after(force, hold)

    def force_to_stop(self) -> tuple[float, float]:
        """The constant brake that ends at the stopping point, and the seconds that it takes."""
        estimator, plan = self.estimator, self._manoeuvre(0.0, math.inf)
        share, seconds = share_to_stop(
            estimator.model, estimator.history, estimator.x, self.limits, plan
        )
        return share * self.forces.brake, seconds

    def _manoeuvre(self, first: float, hold: float) -> Manoeuvre:
        forces, estimator = self.forces, self.estimator
        present = forces.shares[self.notch - forces.lowest]
        rate = self.jerk / max(forces.brake, forces.power if present > 0 else 0.0, 0.1)
        now = estimator.now().time
        return Manoeuvre(
            now, estimator.best.acceleration, present, first, hold, -self.planned, rate
        )
