"""A user's own model of the train, in the place of the simulated one."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from railglide.errors import InputError
from railglide.model.line import Line
from railglide.model.train import Train
from railglide_hil.vehicle.train import INSTANT_S, SimulatedTrain

LONGEST_STEP_S = 0.1
"""The gradient is constant over a step, and a start or a stop is timed within one."""
SHORTEST_STEP_S = 1e-4
"""Less is only the rounding of a message's time, and joins the next step."""
SETTLING_S = 10.0
"""A plant that starts at rest first stands this long on the level, for its brake to come on."""
STANDING_MS, CREEP_M = 0.005, 0.01
"""Smoothed friction never quite stops a model. It stands while it is slower than this, and has
crept less far than this."""
FASTEST_MS = 200.0
"""No train is faster, so the model has diverged."""
START_WITHIN_MS = 1.0
"""More than any train gains or loses in its first step."""
DISAGREEMENT_M, DISAGREEMENT_SHARE = 5.0, 0.1
"""Distance and integrated speed differ by less, unless a unit or a sign is wrong."""


class PlantState(NamedTuple):
    """Metres run since the start and m/s, both negative backwards. `force` is traction less
    brake at the wheel in newtons, if the model knows it."""

    distance: float
    speed: float
    force: float | None = None


class Plant(Protocol):
    """A running model of a train. The bench makes one by calling `plant(speed)`, with the
    starting speed in m/s, and another after each turn-back."""

    def step(self, seconds: float, effort: float, gradient: float) -> PlantState:
        """Run on with this effort, from −1 to 1, and this rise a metre in the way of travel."""

    def close(self) -> None:
        """The bench has finished with it."""


PlantMaker: TypeAlias = Callable[[float], Plant]
"""Such as a class, or an `Fmu`. It must be picklable to go to other processes."""


class PlantTrain(SimulatedTrain):
    """Gives the bench all that it reads from a train, from a plant's distance and speed.

    `train` is the data sheet. Without a force from the plant, the force is what the sheet's train
    would need for the same motion, which tells nothing at rest. Energy is metered from the force,
    with the sheet's efficiencies.
    """

    def __init__(
        self,
        make: PlantMaker,
        line: Line,
        train: Train,
        position: float,
        speed: float = 0.0,
        time: float = 0.0,
    ) -> None:
        super().__init__(line, train, position, speed, time)
        self._name = getattr(make, "__name__", None) or str(make)
        self._plant: Plant | None = make(speed)
        self._origin, self._plant_time = position, time
        self._state, self._is_new = PlantState(0.0, speed), True
        self._disagreement = self._travelled = 0.0
        self.force_is_estimated, self.force_is_known = True, False
        try:
            if not speed:
                self._settle()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        plant, self._plant = self._plant, None
        if plant is not None:
            plant.close()

    def demand(self, effort: float) -> None:
        self._demand = effort  # the delays are the plant's

    def advance_to(self, time: float) -> None:
        if (span := time - self._plant_time) >= SHORTEST_STEP_S:
            count = math.ceil((span - SHORTEST_STEP_S) / LONGEST_STEP_S + INSTANT_S)
            for _ in range(count):
                self._step(span / count)
        self.time = max(time, self.time)

    def _settle(self) -> None:
        for _ in range(round(SETTLING_S / LONGEST_STEP_S)):
            state = self._ask(LONGEST_STEP_S, -1.0, 0.0)
        if abs(state.speed) >= STANDING_MS:
            raise self._fault(
                f"it runs at {state.speed:.3g} m/s after {SETTLING_S:g} s of full brake on the "
                "level: an effort of -1 must hold it at rest"
            )
        self._state, self._origin = state, self.position - state.distance

    def _fault(self, cause: str) -> InputError:
        when = f"{self._plant_time:.1f} s into" if self._plant_time > 0 else "before"
        return InputError(f"{self._name}: {when} the run, {cause}")

    def _ask(self, step: float, effort: float, gradient: float) -> PlantState:
        assert self._plant is not None
        state = PlantState(*self._plant.step(step, effort, gradient))
        for name, value in zip(("position", "speed", "force"), state, strict=True):
            if value is not None and not math.isfinite(value):
                raise self._fault(f"its {name} is {'NaN' if math.isnan(value) else 'infinite'}")
        if abs(state.speed) > FASTEST_MS:
            raise self._fault(f"its speed is {state.speed:.3g} m/s, which no train reaches")
        return state

    def _step(self, step: float) -> None:
        before, train = self._state, self.train
        head = self.position + 0.5 * step * before.speed
        gravity, _ = self._line_forces(0.0, head, step * before.speed)
        effort = self._demand if self._track.is_live(head) else min(self._demand, 0.0)
        self._state = after = self._ask(step, effort, gravity / self._weight)
        self._check_motion(before, after, step)

        was_rolling, speed = self.speed != 0, abs(before.speed + after.speed) / 2
        run = self._follow(before, after, step)
        resistance = train.resistance.at(speed)
        self.force_is_estimated = after.force is None
        if after.force is None:
            acceleration = (after.speed - before.speed) / step
            needed = self._inertia * acceleration + gravity + math.copysign(resistance, run)
            self.force = mean = needed if run else 0.0
            self.force_is_known = was_rolling and self.speed > 0 and before.speed > 0
        else:
            self.force, self.force_is_known = after.force, True
            mean = after.force if before.force is None else (before.force + after.force) / 2
        regen = self._greatest_forces(speed, head)[2]
        self._meter_drive(max(mean, 0.0), max(-mean, 0.0), regen, run, step)
        self.resistance_energy += resistance * abs(run)
        self._plant_time += step

    def _check_motion(self, before: PlantState, after: PlantState, step: float) -> None:
        if self._is_new and abs(after.speed - before.speed) > START_WITHIN_MS:
            raise self._fault(f"it starts at {after.speed:.1f} m/s and not {before.speed:.1f}")
        self._is_new = False
        run = step * (before.speed + after.speed) / 2
        self._disagreement += after.distance - before.distance - run
        self._travelled += abs(run)
        if abs(self._disagreement) > DISAGREEMENT_M + DISAGREEMENT_SHARE * self._travelled:
            raise self._fault(
                f"its position is {abs(self._disagreement):.3g} m from where its speed leads: "
                "give the metres run since the start, and m/s"
            )

    def _follow(self, before: PlantState, after: PlantState, step: float) -> float:
        """Move the train as the plant has moved, and give the distance."""
        run, moves = self._origin + after.distance - self.position, abs(after.speed) >= STANDING_MS
        if self.standing:
            if not moves and abs(run) < CREEP_M:
                return 0.0
            self.started_at = self._plant_time + step / 2
        if not moves:
            share = 2 * run / (before.speed * step) if self.speed else 1.0  # at an even rate
            self.stopped_at = self._plant_time + step * min(max(share, 0.0), 1.0)
        self.position += run
        self.rollback += max(-run, 0.0)
        self.speed = after.speed if moves else 0.0
        self._direction = (self.speed > 0) - (self.speed < 0)
        return run
