"""Watches the simulated train and measures each leg."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import deque
from dataclasses import astuple, replace
from operator import sub

from railglide.model.line import Line, Span
from railglide.model.profile import Energy
from railglide.model.schedule import ScheduledLeg
from railglide.units import GRAVITY
from railglide_hil.run.results import StopResult
from railglide_hil.vehicle.protection import OverspeedProtection
from railglide_hil.vehicle.train import INSTANT_S, SimulatedTrain

JERK_WINDOW_S = 1.0
PLATFORM_M = 25.0
"""A start this near the mark is a second start. Further back, the train may wait at a signal."""
_SLICES = 50  # of the train, for its mean height


class RunRecorder:
    """Call `observe` after each step and `close_leg` at each stop."""

    def __init__(
        self,
        line: Line,
        vehicle: SimulatedTrain,
        protection: OverspeedProtection,
        excused: Span | None,
    ) -> None:
        self._line = line
        self._vehicle = vehicle
        self._protection = protection
        self._excused = excused
        self._overspeed = 0.0
        self.read_limits()
        self._position, self._speed = vehicle.position, vehicle.speed
        self._notch: int | None = None
        self._forces: deque[float] = deque()
        self._force_times: deque[float] = deque()
        self.open_leg()

    @property
    def limit(self) -> float:
        """The limit that binds the train where it is."""
        return self._limits[self._section]

    def read_limits(self) -> None:
        """Call when the guard's limits have changed."""
        limits = self._protection.limits
        self._changes, self._limits = limits.starts[1:], limits.values
        self._section = bisect_right(self._changes, self._vehicle.position)

    def _counts(self, position: float) -> bool:
        return self._excused is None or not self._excused.start <= position <= self._excused.end

    def _check_speed(self, position: float, excess: float) -> None:
        if self._counts(position):
            self._overspeed = max(self._overspeed, excess)

    def _read_energy(self) -> Energy:
        """Running totals, auxiliaries aside."""
        vehicle, train = self._vehicle, self._vehicle.train
        slices = (vehicle.position - train.length * (k + 0.5) / _SLICES for k in range(_SLICES))
        height = sum(map(self._line.height_at, slices)) / _SLICES
        return Energy(
            traction=vehicle.traction_energy,
            regen=vehicle.regen_energy,
            auxiliary=0.0,
            height=train.mass * GRAVITY * height,
            resistance=vehicle.resistance_energy,
            friction=vehicle.friction_energy,
            losses=vehicle.lost_energy,
            kinetic=train.inertia * vehicle.speed**2 / 2,
        )

    def open_leg(self) -> None:
        """Measure from now on. Call it again if the load has changed."""
        vehicle = self._vehicle
        self._opened_at = vehicle.time
        self._readings, self._rollback = self._read_energy(), vehicle.rollback
        self._departed_at = None if vehicle.standing else vehicle.time
        self._top_speed = vehicle.speed
        self._overspeed = self._past_authority = 0.0
        self._check_speed(vehicle.position, vehicle.speed - self.limit)
        self._interventions, self._trips = self._protection.interventions, self._protection.trips
        self._jerk_position = vehicle.position
        self._force_change = 0.0
        self._notch_changes = 0
        self._started_at = vehicle.started_at
        self._restarts: list[float] = []

    def observe(self, notch: int) -> None:
        vehicle = self._vehicle
        position, speed = vehicle.position, vehicle.speed
        if position != self._position:
            if self._departed_at is None:
                self._departed_at = vehicle.started_at
            elif vehicle.started_at != self._started_at:
                self._restarts.append(self._position)
            self._started_at = vehicle.started_at
            if notch != self._notch and self._notch is not None:
                self._notch_changes += 1
            section = bisect_right(self._changes, position)
            if section != self._section:
                self._cross_into(section)
            self._check_speed(position, speed - self._limits[section])
            self._past_authority = max(self._past_authority, position - self._protection.authority)
            self._top_speed = max(self._top_speed, speed)
        self._position, self._speed, self._notch = position, speed, notch
        if vehicle.force_is_known:
            self._watch_force(vehicle.time, vehicle.force)
        else:
            self._forces.clear()
            self._force_times.clear()

    def _cross_into(self, section: int) -> None:
        """Check the speed at each change of limit, which falls between two observations."""
        before, after = self._speed**2, self._vehicle.speed**2
        for i in range(self._section, section):
            share = (self._changes[i] - self._position) / (self._vehicle.position - self._position)
            speed = math.sqrt(before + share * (after - before))
            self._check_speed(self._changes[i], speed - min(self._limits[i : i + 2]))
        self._section = section

    def _watch_force(self, now: float, force: float) -> None:
        forces, times, opening = self._forces, self._force_times, now - JERK_WINDOW_S
        forces.append(force)
        times.append(now)
        while times[0] < opening - INSTANT_S:
            time, old = times.popleft(), forces.popleft()
            if times[0] > opening + INSTANT_S:  # the window opens between two observations
                forces.appendleft(old + (forces[0] - old) * (opening - time) / (times[0] - time))
                times.appendleft(opening)
        change = max(force - min(forces), max(forces) - force)
        if change > self._force_change and self._counts(self._position):
            self._force_change, self._jerk_position = change, self._position

    def close_leg(self, leg: ScheduledLeg, doors_closed_at: float) -> StopResult:
        """Measure the leg that the standing train has just ended, and begin the next."""
        vehicle, train = self._vehicle, self._vehicle.train
        arrival = max(vehicle.stopped_at, self._opened_at)
        departure, early = arrival, 0.0  # of a train that never left
        if self._departed_at is not None:
            departure, early = self._departed_at, max(doors_closed_at - self._departed_at, 0.0)
        used = Energy(*map(sub, astuple(self._read_energy()), astuple(self._readings)))
        earliest, latest = leg.window or (leg.arrival, leg.arrival)
        result = StopResult(
            origin=leg.origin,
            stop=leg.destination,
            run_time=arrival - departure,
            stop_error=vehicle.position - leg.destination.position,
            arrival_error=arrival - min(max(arrival, earliest), latest),
            early_departure=early,
            overspeed=self._overspeed,
            top_speed=self._top_speed,
            energy=replace(used, auxiliary=train.auxiliary_power * (arrival - departure)),
            notch_changes=self._notch_changes,
            jerk=self._force_change / train.inertia / JERK_WINDOW_S,
            jerk_position=self._jerk_position,
            rollback=vehicle.rollback - self._rollback,
            past_authority=self._past_authority,
            interventions=self._protection.interventions - self._interventions,
            trips=self._protection.trips - self._trips,
            released_at=max(doors_closed_at, self._opened_at),
            arrived_at=arrival,
            has_window=leg.window is not None,
            second_starts=sum(at >= leg.destination.position - PLATFORM_M for at in self._restarts),
        )
        self.open_leg()
        return result
