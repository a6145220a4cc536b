"""The train's side of the closed loop: sensors, controller, guard and doors. No clock or I/O."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from railglide.errors import InputError
from railglide.model.line import Line, Restriction, Stop
from railglide.model.schedule import ScheduledLeg
from railglide.model.train import Train
from railglide_hil.run.conditions import Conditions
from railglide_hil.run.entry import entry_speed
from railglide_hil.run.own_plant import check_fits_plant
from railglide_hil.run.receiver import Receiver, with_geometry
from railglide_hil.run.recorder import RunRecorder
from railglide_hil.run.results import RunResult, StopResult, Trace
from railglide_hil.run.sensors import SATELLITE as SATELLITE
from railglide_hil.run.sensors import Instruments
from railglide_hil.run.sensors import Sensors as Sensors
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.trial_start import has_holding_brake
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.drivers import Driver, Habit
from railglide_hil.vehicle.plant import PlantMaker, PlantTrain
from railglide_hil.vehicle.protection import OverspeedProtection
from railglide_hil.vehicle.train import INSTANT_S, MAX_STEP_S, SimulatedTrain
from railglide_service.gnss.states import state_of
from railglide_service.interface.messages import Command, State, Status

LEAD_IN_S = 5.0
"""How long before its departure the train appears at the first platform."""
DOORS_OPEN_AFTER_S = 1.0
DOORS_REACH_M, AIR_BRAKE_REACH_M = 0.5, 2.0
"""A stand this far short of the mark is a call. A train with an air brake does not draw up."""
LEAST_DWELL_S = 15.0
CHANGE_ENDS_S = 3.0
"""At a turn-back, from the doors' opening until the other end leads."""
_SHORT_OF_SIGNAL_M = 8.0  # where a driver stops

# A run ends early when the train does one of these.
RUN_THROUGH_M = 100.0
RUNAWAY_MS = 2.0
STUCK_S, STUCK_M = 120.0, 5.0


@dataclass(frozen=True)
class Start:
    """A start under way, with the doors closed. `time` counts from the first booked departure."""

    position: float
    speed: float = 0.0
    time: float = 0.0


def departure_after(arrival: float, leg: ScheduledLeg, next_leg: ScheduledLeg) -> float:
    """When the doors close if nothing holds them. A late train has a shorter dwell."""
    return max(next_leg.departure, arrival + min(LEAST_DWELL_S, next_leg.departure - leg.arrival))


class ClosedLoop:
    """Until `finished`: send `sense()`, pass what comes back to `receive`, and `advance_to`.

    `time` counts from the first booked departure, which messages put at the Unix time `epoch`.
    With a `driver` the train takes no commands. With a `consist` it is simulated car by car.
    With a `plant`, that is the train, and the loop must be closed after the run.
    A run that is not `traced` keeps only the results of its stops, and so needs little memory.
    """

    def __init__(
        self,
        line: Line,
        train: Train,
        schedule: Schedule,
        *,
        sensors: Sensors,
        start: Start | None = None,
        conditions: Conditions | None = None,
        driver: Habit | None = None,
        consist: Consist | None = None,
        plant: PlantMaker | None = None,
        epoch: float,
        first_seq: int = 1,
        traced: bool = True,
    ) -> None:
        self.conditions, self.sensors, self.epoch = conditions or Conditions(), sensors, epoch
        self._line, self._train, self._habit, self._consist = line, train, driver, consist
        self._plant, self.traced = plant, traced
        self._holding_brake = True
        if plant:
            check_fits_plant(conditions, consist)
            if not driver and any(line.gradients.values):  # the ATO may have to start uphill
                self._holding_brake = has_holding_brake(plant, train)
        if consist and self.conditions.loads:
            raise InputError("coupled cars cannot be given loads by leg")
        self.stops: list[StopResult] = []
        at_platform = start is None and schedule.legs[0].origin.halts
        self._doors_close_at = self.conditions.overrun(0) if at_platform else -math.inf
        self._restrictions: Sequence[Restriction] = ()
        reception = sensors.reception
        self._receiver = reception and Receiver(with_geometry(line), reception, sensors.seed)
        self._begin(schedule, start)
        self._news_at, self._start_time = -math.inf, self.time
        self._first_seq, self._states, self.next_state_at = first_seq, 0, self.time
        self._reach = AIR_BRAKE_REACH_M if train.has_air_brake else DOORS_REACH_M
        notches = range(-train.brake_notches, train.power_notches + 1)
        self._efforts = {notch: train.effort(notch) for notch in notches}
        self._command: Command | None = None
        self._status: Status | None = None
        self._rows: list[tuple[float, ...]] = []
        self._failure: str | None = None
        self._unfinished: StopResult | None = None
        self._held = False
        self.finished = False

    def _begin(self, schedule: Schedule, start: Start | None) -> None:
        """Place the train for one way. It is simulated with positions that rise as it runs."""
        self.schedule, self.direction, train = schedule, schedule.direction, self._train
        line, sensors, conditions = self._line, self.sensors, self.conditions
        if self.direction < 0:
            line, sensors, conditions = (
                line.reversed(0.0),
                sensors.mirrored(),
                conditions.mirrored(),
            )
        first, *_ = legs = self._legs_ahead()
        origin = self.direction * start.position if start else first.origin.position
        if start is None and first.origin.halts:
            start = Start(origin, time=-LEAD_IN_S)
        start = start or Start(origin, entry_speed(line, train, first))
        self._legs = [leg for leg in legs if leg.destination.position > origin]
        if not self._legs:
            raise InputError(f"the start at {start.position:g} m is not before the last stop")
        placed = (line, train, origin, start.speed, start.time, conditions.slippery)
        self._coupled = None
        if self._consist:
            from railglide_hil.vehicle import coupled  # only now: numba is slow to load

            self._coupled = coupled.CoupledTrain(self._consist, *placed)
        self.vehicle: SimulatedTrain = (
            PlantTrain(self._plant, *placed[:-1])
            if self._plant
            else self._coupled or SimulatedTrain(*placed)
        )
        self._protection = OverspeedProtection(line, self.vehicle)
        self._recorder = RunRecorder(line, self.vehicle, self._protection, conditions.excused)
        self.driver = Driver(self._habit, line, self.vehicle, sensors.seed) if self._habit else None
        self._instruments = Instruments(sensors, line, self.vehicle)
        self._progress, self._turns_at = (start.time, origin), math.inf
        self.announce(self._restrictions, None)
        self._take_on_load()

    def _take_on_load(self) -> None:
        if loads := self.conditions.loads:
            self.vehicle.carry(loads[min(len(self.stops), len(loads) - 1)])
            self._recorder.open_leg()

    def close(self) -> None:
        self.vehicle.close()

    def _legs_ahead(self) -> list[ScheduledLeg]:
        def ahead(stop: Stop) -> Stop:
            return replace(stop, position=self.direction * stop.position)

        legs = self.schedule.legs
        return [replace(g, origin=ahead(g.origin), destination=ahead(g.destination)) for g in legs]

    @property
    def head(self) -> float:
        """The leading end, in the line's own chainage."""
        return self.direction * self.vehicle.position

    @property
    def time(self) -> float:
        return self.vehicle.time

    def sense(self) -> State | None:
        """None only with a satellite receiver, while it has no position."""
        vehicle, reading = self.vehicle, self._instruments.read()
        self._states += 1
        self.next_state_at = self._start_time + self._states / self.sensors.rate_hz
        if self._receiver:
            location = self._receiver.locate(self.epoch + vehicle.time, self.head, vehicle.speed)
            return location and state_of(location, self._first_seq + self._states - 1)
        return State(
            seq=self._first_seq + self._states - 1,
            time=self.epoch + vehicle.time,
            position_m=self.direction * reading.position,
            speed_ms=reading.speed,
            ready=vehicle.time >= self._doors_close_at,
            position_error_m=reading.interval,
            slipping=reading.slipping,
            holding_brake=self._holding_brake,
        )

    def receive(self, message: Command | Status) -> None:
        if not isinstance(message, Command):
            self._status = message
        elif message.notch not in self._efforts:
            self.fail(f"the service asked for notch {message.notch}, which this train lacks")
        elif message.direction != self.direction and message.notch >= 0:
            self.fail(f"the service released the brake for direction {message.direction}")
        elif message.seq >= (self._command.seq if self._command else self._first_seq):
            if self._train.continuous_effort:
                efforts, effort = self._efforts, message.effort
                nearest = min(efforts, key=lambda notch: abs(efforts[notch] - effort))
                if nearest != message.notch:
                    message = message.model_copy(update={"notch": nearest})
            self._command = message

    def announce(self, restrictions: Sequence[Restriction], authority: float | None) -> None:
        """These bind the train from now on, in place of the last."""
        self._restrictions = restrictions
        ahead = [r if self.direction > 0 else r.mirrored(0.0) for r in restrictions]
        self._protection.announce(ahead, authority and self.direction * authority)
        self._recorder.read_limits()

    def rebook(self, schedule: Schedule) -> None:
        """Follow another schedule from the next stop on."""
        self.schedule = schedule
        if self._legs:
            behind = self._legs[0].origin.position
            self._legs = [leg for leg in self._legs_ahead() if leg.destination.position > behind]
            if self.time < self._doors_close_at:
                self._doors_close_at = max(self._doors_close_at, self._legs[0].departure)

    def turns_back(self) -> bool:
        """Changes ends if that is due. The other end then leads, and has no authority yet."""
        if self.time < self._turns_at:
            return False
        tail = self.head - self.direction * self._train.length
        self.vehicle.close()
        self._begin(self.schedule.turned_back(), Start(tail, time=self.time))
        return True

    @property
    def legs_left(self) -> tuple[ScheduledLeg, ...]:
        """Up to the next turn-back."""
        return self.schedule.legs[len(self.schedule.legs) - len(self._legs) :]

    @property
    def doors_are_open(self) -> bool:
        return self.time < self._doors_close_at

    def hold_doors(self, until: float) -> None:
        """For a train that stands at a stop."""
        self._doors_close_at = max(self._doors_close_at, until)

    def expect_news_at(self, time: float) -> None:
        """Until then, a train that stands is waiting and not stuck."""
        self._news_at = max(self._news_at, time)

    def advance_to(self, time: float) -> None:
        vehicle, command = self.vehicle, self._command
        while vehicle.time < time - INSTANT_S and not self.finished:
            end = (
                time if time - vehicle.time < MAX_STEP_S + INSTANT_S else vehicle.time + MAX_STEP_S
            )
            effort = None
            if self.driver:
                mark = self._legs[0].destination.position if self._legs else vehicle.position
                halt = min(mark, self._protection.end_of_way(vehicle.position) - _SHORT_OF_SIGNAL_M)
                shut = vehicle.time >= self._doors_close_at
                notch, target = self.driver.notch(self._protection.limits, halt, shut), math.nan
            elif (
                command and (expiry := command.valid_until - self.epoch) > vehicle.time + INSTANT_S
            ):
                notch, target, end = command.notch, command.target_speed_ms, min(end, expiry)
                if vehicle.train.continuous_effort:
                    effort = command.effort
            else:
                notch, target = -vehicle.train.brake_notches, 0.0
            self._protection.watch()
            if self._protection.braking:
                notch, effort = -vehicle.train.brake_notches, None
            vehicle.demand(vehicle.train.effort(notch) if effort is None else effort)
            vehicle.advance_to(end)
            self._recorder.observe(notch)
            if self.traced:
                motion = end, self.head, vehicle.speed
                self._rows.append((*motion, self._recorder.limit, vehicle.force, notch, target))
            if self._legs:
                self._follow_schedule()

    def fail(self, reason: str) -> None:
        """End the run before its last stop."""
        if self.finished:
            return
        if self._status is not None:
            detail = f" ({self._status.reason})" if self._status.reason else ""
            reason += f"; the service's status is {self._status.state}{detail}"
        self._failure = reason
        self.break_off()

    def break_off(self) -> None:
        """End the run here, and measure the leg that the train is on."""
        if self._legs and not self.finished:
            self._unfinished = self._close_leg(self._legs[0])
        self.finished = True

    def _close_leg(self, leg: ScheduledLeg) -> StopResult:
        result = self._recorder.close_leg(leg, self._doors_close_at)
        if self._legs:  # it is not the last
            result = replace(result, may_be_late=self.conditions.may_be_late)
        return result if self.direction > 0 else result.mirrored(0.0)

    def result(self) -> RunResult:
        couplers = self._coupled.greatest_coupler_forces if self._coupled else None
        if couplers and self.direction < 0:
            couplers = couplers.mirrored(0.0)
        return RunResult(
            tuple(self.stops),
            Trace.of(self._rows),
            self._failure,
            couplers=couplers,
            unfinished=self._unfinished,
            held=self._held,
            force_is_estimated=self.vehicle.force_is_estimated,
            holding_brake=self._holding_brake,
        )

    def _follow_schedule(self) -> None:
        vehicle = self.vehicle
        stop = self._legs[0].destination
        beyond = vehicle.position - stop.position
        since, last_position = self._progress
        if beyond >= -self._reach and vehicle.standing:
            if vehicle.time >= vehicle.stopped_at + DOORS_OPEN_AFTER_S:
                self._call()
        elif beyond > RUN_THROUGH_M:
            self.fail(f"the train ran through {stop.name}")
        elif vehicle.speed < -RUNAWAY_MS:
            self.fail(f"the train is running away backwards, {-beyond:.0f} m before {stop.name}")
        elif vehicle.time < self._doors_close_at or vehicle.position > last_position + STUCK_M:
            self._progress = (vehicle.time, vehicle.position)
        elif vehicle.time > max(since, self._news_at) + STUCK_S:
            self._held = vehicle.standing
            self.fail(
                f"the train never reached {stop.name}: "
                f"it made no headway for {STUCK_S:.0f} s, {-beyond:.1f} m before it"
            )

    def _call(self) -> None:
        """Register the stop and open the doors."""
        vehicle, leg = self.vehicle, self._legs.pop(0)
        self.stops.append(self._close_leg(leg))
        coming = self._legs or [then.legs[0] for then in self.schedule.then[:1]]
        self.finished = not coming
        if coming:
            self._doors_close_at = departure_after(vehicle.stopped_at, leg, coming[0])
            self._progress = (vehicle.time, vehicle.position)
        if coming and not self._legs:
            self._turns_at = vehicle.time + CHANGE_ENDS_S
            self._doors_close_at = max(self._doors_close_at, self._turns_at + CHANGE_ENDS_S)
        if coming:
            self._doors_close_at += self.conditions.overrun(len(self.stops))
            self._take_on_load()
