"""Taking a train that stands uphill from the brake to the motors."""

from __future__ import annotations

import math

from railglide_service.ato.lever import JERK_WINDOW_S, SAME_TIME_S
from railglide_service.ato.situation import Situation
from railglide_service.estimation import train_model as element

# A firm start takes no more power than keeps its rollback to this, to spare the jerk limit.
_UNHELD_M = 0.005
_SLOW_LAG_SHARE = 2.0  # A firm start allows for this many times the declared lag.
# Power is taken to exceed gravity by at least this much, so that a firm start comes to an end.
_LEAST_SPARE_MS2 = 0.1


def _pulling_column(now: Situation) -> int:
    """The least power that keeps the train from rolling back, if it is weak."""
    lever, needed = now.lever, now.place.rise + now.steeper + now.tuning.light_hold_ms2
    pulling = (c for c in range(lever.zero + 1, lever.top) if lever.least[c] >= needed)
    return next(pulling, lever.top)


class HandOver:
    """For a train whose brake still holds while its power builds up.

    The notches between the least brake that holds and the least power that pulls would let the
    train roll back, so they are skipped. Where that jump is over the jerk limit, the notch steps
    back for a moment, and the train's lags smooth the two into a force that rises slowly enough.
    """

    def __init__(self, now: Situation) -> None:
        lever, share = now.lever, now.tuning.quick_lag_share
        self.done, self._hold, self._pull = False, lever.column, _pulling_column(now)
        self._lags = [max(share * lag, 1e-3) for lag in (now.train.lag, now.train.brake_delays[2])]
        self._began = self._time = now.now.time
        self._back_at = -math.inf
        x = now.estimator.x
        applied = (x.item(element.FRICTION) + x.item(element.ELECTRIC)) * -lever.forces[0]
        self._forces = 0.0, max(-lever.force, min(applied, -lever.forces[0]))
        self._recent = [(self._time, -self._forces[1])]

    def _after(self, force: float, seconds: float) -> tuple[float, float]:
        (power, brake), asked = self._forces, (max(force, 0.0), max(-force, 0.0))
        left = [math.exp(-seconds / lag) for lag in self._lags]
        return asked[0] + (power - asked[0]) * left[0], asked[1] + (brake - asked[1]) * left[1]

    def next_column(self, now: Situation) -> int:
        lever, time = now.lever, now.now.time
        self._forces, self._time = self._after(lever.force, time - self._time), time
        self._recent.append((time, self._forces[0] - self._forces[1]))
        strong = 1 + (lever.most[self._pull] / lever.forces[self._pull] - 1) / 2
        change = now.change / strong
        weak_power = lever.least[self._pull] / lever.forces[self._pull]
        weak_brake = lever.most[self._hold] / lever.forces[self._hold]

        def keeps_jerk(column: int, seconds: float) -> bool:
            power, brake = self._after(lever.forces[column], seconds)
            opens = time + seconds - JERK_WINDOW_S - SAME_TIME_S
            past = [force for at, force in self._recent if at >= opens] or [self._recent[-1][1]]
            return power - brake - min(past) <= change

        def holds(column: int) -> bool:
            power, brake = self._after(lever.forces[column], now.period)
            rolling = now.place.rise + now.steeper + now.place.slope - now.place.resistance
            return column == self._pull or power * weak_power + brake * weak_brake >= rolling

        steps = math.ceil(JERK_WINDOW_S / now.period)
        is_free = all(keeps_jerk(self._pull, k * now.period) for k in range(1, steps + 1))
        is_free |= time > self._began + now.tuning.hand_over_s
        columns = range(self._pull, self._hold, -1)
        allowed = (c for c in columns if keeps_jerk(c, now.period) and holds(c))
        column = self._pull if is_free else next(allowed, self._hold)
        # The force after a step back is known too poorly for a further step to follow at once.
        self._back_at = time if column < lever.column else self._back_at
        self.done = is_free and time > self._back_at + JERK_WINDOW_S
        return column


class FirmStart:
    """For a train whose brake is gone before its power comes.

    Nothing holds it between the two, so it crosses that gap with a strong notch, whatever the jerk.
    A force that rises at a rate r against gravity g lets it roll back by about 2 g³ / r².
    """

    def __init__(self, now: Situation) -> None:
        lever, adhesion = now.lever, now.estimator.adhesion
        gravity, lag = max(now.place.rise + now.steeper, 0.0), _SLOW_LAG_SHARE * now.train.lag
        self.done, self._pull = False, _pulling_column(now)
        enough = lever.at_least(lag * math.sqrt(2 * gravity**3 / _UNHELD_M))
        carried = min(adhesion.grip, adhesion.announced) * now.estimator.model.driven
        columns = (c for c in range(self._pull, enough + 1) if lever.most[c] <= carried)
        self._firm = max(columns, default=self._pull)
        force = lever.forces[self._firm]
        step, spare = force - lever.force, max(force - gravity, _LEAST_SPARE_MS2)
        self._pulls_at = now.now.time + lag * math.log(max(step / spare, 1.0))

    def next_column(self, now: Situation) -> int:
        time, has_left = now.now.time, now.now.speed > 0 and not now.estimator.standing
        self.done = has_left or time >= self._pulls_at + now.train.dead_time
        return self._pull if has_left or time >= self._pulls_at else self._firm


HillStart = HandOver | FirmStart


def hill_start(now: Situation) -> HillStart:
    return HandOver(now) if now.estimator.has_holding_brake else FirmStart(now)
