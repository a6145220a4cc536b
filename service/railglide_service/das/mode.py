"""`das` mode: advice for each state, and never a command."""

from __future__ import annotations

import math

import numpy as np

from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide.units import KMH
from railglide_service.das.adviser import Adviser, Scene, lateness_without_power
from railglide_service.das.driver_model import Habits
from railglide_service.estimation.das_estimator import CHANGING, COASTING, HOLDING, PULLING, Tracker
from railglide_service.estimation.energy import supply_power
from railglide_service.estimation.train_model import BRAKE_SPEEDS, SIZE, Motion, plant_of
from railglide_service.guidance.braking_curves import Bounds, brake_need
from railglide_service.guidance.instructions import Told, advice_of, phases_ahead, with_next
from railglide_service.guidance.lookup import Lookup
from railglide_service.guidance.mode import Answer, valid_until
from railglide_service.guidance.replan import SPEED_STEP
from railglide_service.guidance.table_manager import Guidance
from railglide_service.interface.messages import Advice, Command, State
from railglide_service.journey.next_stop import Duty, Route, halt_on
from railglide_service.journey.progress import Accuracy

_BRAKE_SHARE = 0.85  # of the service brake, that a driver is expected to use
_MARGINS = Margins(speed=0.35, brake=(_BRAKE_SHARE,))
_AS_DESCRIBED = np.ones(SIZE)
_BRAKE_SHARES = np.full(len(BRAKE_SPEEDS), _BRAKE_SHARE)
_EARLY_S, _LATE_S = 3.0, 0.3  # a coasting train is let be this far off its time
_DRIFTS = {
    "wait": CHANGING,
    "accelerate": PULLING,
    "hold": HOLDING,
    "coast": COASTING,
    "brake": CHANGING,
}
_PER_LIMIT_S = 1.2  # a driver loses about this much in braking for a limit
_WORTH_MOVING_M = 25.0
_NOISE_FORCE = 0.06  # m/s²; a smaller estimate is not counted as energy


class Das:
    accuracy = Accuracy(short=20.0, doors=30.0, past=25.0)

    def __init__(self, tables: Tables, guidance: Guidance) -> None:
        self.energy = 0.0
        self._tables, self._guidance = tables, guidance
        self._plant = plant_of(tables.line, tables.train)
        self._tracker: Tracker | None = None
        self.habits = Habits(tables.train)
        self._adviser = Adviser()
        self._limits_ahead = 0

    @property
    def tracker(self) -> Tracker:
        assert self._tracker is not None
        return self._tracker

    def observe(self, state: State, fresh: bool) -> tuple[float, bool]:
        if fresh or self._tracker is None:
            self._tracker, self._adviser = Tracker(self._plant, state), Adviser()
        else:
            tracker, adviser = self._tracker, self._adviser
            before, force = tracker.motion, tracker.force
            changing = state.time < adviser.since + self.habits.lead + 3
            drift = _DRIFTS[adviser.told.action]
            tracker.update(state, CHANGING if changing else drift)
            if drift != COASTING or changing or abs(tracker.force) > _NOISE_FORCE:
                self._count_energy(before, force, tracker)
            self.habits.watch(tracker.motion, tracker.acceleration)
        return self.tracker.motion.position, self.tracker.standing

    def _count_energy(self, before: Motion, earlier: float, tracker: Tracker) -> None:
        """From the change of speed, whose noise cancels over a spell of power or of braking.

        Which of the two it is goes by the `earlier` force, which has none of that noise.
        """
        train, now = self._tables.train, tracker.motion
        duration, speed = now.time - before.time, (now.speed + before.speed) / 2
        force = (now.speed - before.speed) / duration + tracker.against(before.position, duration)
        typical = math.copysign(max(abs(earlier), 0.01), earlier or force) * train.inertia
        auxiliary = supply_power(train, 0.0, speed)
        per_newton = (supply_power(train, typical, speed) - auxiliary) / typical
        self.energy += (per_newton * force * train.inertia + auxiliary) * duration

    def change_line(self, tables: Tables) -> None:
        self._tables, self._plant = tables, plant_of(tables.line, tables.train)
        if self._tracker is not None:
            self._tracker.plant = self._plant

    def called(self) -> None:
        """Nothing is learnt of the train, so nothing is to be doubted."""

    def basis(self) -> tuple[Margins, Motion]:
        return _MARGINS, self.tracker.motion

    def brake(self, state: State, period: float, silent: bool) -> list[Command | Advice]:
        """After a silence the last advice simply runs out."""
        told = Told("brake" if state.speed_ms > 1 else "wait", 0.0)
        return [] if silent else [advice_of(state, told, valid_until(state, period))]

    def answer(self, state: State, duty: Duty, period: float) -> Answer:
        motion, route, adviser = self.tracker.motion, duty.route, self._adviser
        until = valid_until(state, period)
        if route is None:
            adviser.wait(state.time) if self.tracker.standing else adviser.stop(state.time)
            return Answer(
                [advice_of(state, adviser.told, until, motion=motion, energy=self.energy)]
            )

        wait = duty.departure - state.time if self.tracker.standing else 0.0
        lookup, late = self._look_up(route, motion, wait)
        scene, before = self._scene(route, motion, lookup, period), adviser.told.action
        halt = scene.need.position if scene.need.speed == 0 else math.inf
        barred = halt < route.task.end - 1 and halt - motion.position < _WORTH_MOVING_M
        early = lookup is not None and lookup.steer.level == 0 and late < -_EARLY_S
        if self.tracker.standing and (wait > 0 or barred or early):
            adviser.wait(state.time)
            coming = scene.phases
        else:
            coming = adviser.advise(scene)
        if lookup is not None:
            if adviser.told.action != before:
                self._note_change(before, lookup, scene, route, late)
            if adviser.told.action == "coast":
                late += lateness_without_power(scene.phases)
        limit = route.limit_at(motion.position)
        advice = advice_of(
            state,
            with_next(adviser.told, coming, route, motion.position, scene.lead),
            until,
            late=late,
            motion=motion,
            limit=limit,
            wait=duty.booked - state.time,
            energy=self.energy,
        )
        return Answer([advice], lookup, _fault(motion, route, limit))

    def _look_up(self, route: Route, motion: Motion, wait: float) -> tuple[Lookup | None, float]:
        """The run ahead, and how late it is expected to arrive."""
        action = self._adviser.told.action
        band = (-_EARLY_S, _LATE_S)
        if self._adviser.braking_for is not None:
            band = (-math.inf, math.inf)
        elif action in ("accelerate", "wait"):
            band = (-_LATE_S, _LATE_S)
        elif action == "hold":
            band = (-_EARLY_S / 3, _LATE_S)
        delay = max(wait, 0.0) + (self.habits.lead / 2 if self.tracker.standing else 0.0)
        reserve = _PER_LIMIT_S * self._limits_ahead
        origin = motion._replace(
            time=motion.time + delay + reserve + self.habits.slower_stop - self.habits.slow_start
        )
        lookup = self._guidance.look_up(route.task, origin, band, 1.0)
        if lookup is None:
            return None, 0.0
        return lookup._replace(
            time=motion.time + delay
        ), lookup.arrival_error + self.habits.slow_start

    def _scene(self, route: Route, motion: Motion, lookup: Lookup | None, period: float) -> Scene:
        tracker, lead = self.tracker, self.habits.lead + period / 2
        acceleration, noise = tracker.acceleration, tracker.position_noise.sigma
        # Advice to brake, once given, is judged from where the train is, not from where it will be.
        ahead = 0.0 if self._adviser.braking_for else lead
        pulling = ahead
        if self._adviser.told.action == "coast" and tracker.force > 0:
            pulling = min(max(self._adviser.since + self.habits.lead - motion.time, 0.0), ahead)
        gain = acceleration * pulling + (acceleration - tracker.force) * (ahead - pulling)
        speed = max(motion.speed + gain, 0.0)
        position = motion.position + (motion.speed + speed) / 2 * ahead
        bounds = Bounds(route.grid, halt_on(route, self._tables, motion, noise), 0.0)
        need = brake_need(self._plant, _AS_DESCRIBED, _BRAKE_SHARES, bounds, position, speed)
        doubt = 2 * noise
        limit = route.lowest_limit(
            motion.position - doubt, motion.position + doubt + motion.speed * period
        )
        phases = phases_ahead(lookup.rows) if lookup else []
        self._limits_ahead = sum(p.action == "brake" and p.gain < -SPEED_STEP for p in phases[:-1])
        return Scene(
            motion,
            acceleration,
            tracker.against(position, 5.0) < 0,
            limit,
            need,
            phases,
            lead,
            route.task.arrival + self.habits.slow_start - motion.time
            if bounds.halt > route.task.end - 1
            else 0.0,
        )

    def _note_change(
        self, before: str, lookup: Lookup, scene: Scene, route: Route, late: float
    ) -> None:
        told = self._adviser.told
        self.habits.told_otherwise()
        if before == "wait":
            self.habits.told_to_start(scene.motion.time)
        elif (before, told.action) == ("accelerate", "coast"):
            self.habits.told_to_coast(scene.motion.time, lookup.rows, scene.acceleration)
        elif told == Told("brake", 0.0) and route.barrier > route.task.end - 1:
            self.habits.told_to_stop(route.task.arrival + late - self.habits.slower_stop)


def _fault(motion: Motion, route: Route, limit: float) -> str | None:
    if motion.position > route.barrier + _WORTH_MOVING_M:
        return f"past the end of authority at {route.barrier:g} m"
    if motion.speed > limit + SPEED_STEP:
        return f"{motion.speed / KMH:.0f} km/h under a limit of {limit / KMH:.0f} km/h"
    return None
