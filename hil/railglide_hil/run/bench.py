"""All that faces the service in a run: train, radio and control centre. No clock and no I/O."""

from __future__ import annotations

import math
from dataclasses import replace

from railglide.model.line import Restriction
from railglide_hil.run import conditions as c
from railglide_hil.run.false_signals import FailedSensors
from railglide_hil.run.radio import Pipe, Transmitter
from railglide_hil.run.results import Log, Moment, RunResult
from railglide_hil.run.train_side import ClosedLoop
from railglide_hil.vehicle.train import INSTANT_S
from railglide_service.interface.messages import (
    Adhesion,
    Advice,
    Command,
    Journey,
    Limits,
    SpeedRestriction,
    State,
    Status,
)


class Bench:
    """Until `loop.finished`: send `outgoing()`, `receive` what comes back, `advance_to(next_at)`.

    Events are looked at as often as the train reports.
    """

    def __init__(self, loop: ClosedLoop, journey_id: str) -> None:
        self.loop = loop
        self._journey_id = journey_id
        conditions, seed = loop.conditions, loop.sensors.seed
        self._states: Pipe[State] = Pipe(conditions.states, f"states {seed}")
        self._commands: Pipe[Command] = Pipe(conditions.commands, f"commands {seed}")
        self._transmitter = Transmitter()
        self._failed: list[FailedSensors] = []
        self._waiting = list(conditions.events)
        self._armed: list[tuple[float, c.Action]] = []
        self._restrictions: tuple[Restriction, ...] = ()
        self._authority: float | None = None
        self._clears_at: float | None = None
        self._adhesion: tuple[Adhesion, ...] = ()
        self._log = Log([], [], [], [])
        self._begun, self._turns = False, 0
        loop.expect_news_at(max((e.time or 0.0 for e in conditions.events), default=-math.inf))

    @property
    def next_at(self) -> float:
        return min(self.loop.next_state_at, self._states.next_at)

    @property
    def silent(self) -> bool:
        return self._transmitter.suffers("silence", self.loop.time)

    def outgoing(self) -> list[State | Journey | Limits | c.Payload]:
        """What reaches the service now, in order."""
        loop, now = self.loop, self.loop.time
        messages: list[State | Journey | Limits | c.Payload] = []
        if not self._begun:
            self._begun = True
            messages.append(self._journey())
        if now >= loop.next_state_at - INSTANT_S:
            if loop.turns_back():
                self._turns += 1
                messages.append(self._journey())
                if self._authority is not None:
                    messages.append(self.authorise(None))
            for action in self._due():
                self._log.events.append((self._moment(), action))
                if message := self._act(action):
                    messages.append(message)
            sensed = loop.sense()
            for sensors in self._failed:
                sensed = sensed and sensors.read(sensed)
            for state in self._transmitter.send(now, sensed) if sensed else ():
                self._states.put(now, state)
        messages += self._states.take(now)
        return messages

    def receive(self, message: Command | Advice | Status) -> None:
        if self.loop.traced:
            self._note(message)
        if isinstance(message, Command):
            self._commands.put(self.loop.time, message)
        elif isinstance(message, Status):
            self.loop.receive(message)
        elif self.loop.driver:
            self.loop.driver.see(message)

    def authorise(self, position: float | None, clears_at: float | None = None) -> Limits:
        """The message for a new authority, which binds the train from now on. It is expected to be
        extended at the Unix time `clears_at`."""
        self._authority, self._clears_at = position, clears_at
        return self._announce()

    def advance_to(self, time: float) -> None:
        while (due := self._commands.next_at) <= time:
            self.loop.advance_to(due)
            for command in self._commands.take(due):
                self.loop.receive(command)
        self.loop.advance_to(time)

    def result(self) -> RunResult:
        return replace(self.loop.result(), log=self._log)

    def _note(self, message: Command | Advice | Status) -> None:
        if isinstance(message, Command):
            self._log.notches.append((self._moment(), message.notch))
        elif isinstance(message, Advice):
            self._log.advice.append((self._moment(), message))
        else:
            self._log.statuses.append((self._moment(), message))

    def _moment(self) -> Moment:
        vehicle = self.loop.vehicle
        return Moment(vehicle.time, self.loop.head, vehicle.speed)

    def _due(self) -> list[c.Action]:
        now, head, way = self.loop.time + INSTANT_S, self.loop.head, self.loop.direction
        for event in tuple(self._waiting):
            if (event.time is None or now >= event.time) and (
                event.position is None or way * (head - event.position) >= 0
            ):
                self._waiting.remove(event)
                self._armed.append((self.loop.time + event.delay, event.action))
                self.loop.expect_news_at(self.loop.time + event.delay)
        if not self._armed:
            return []
        due = [action for time, action in self._armed if time <= now]
        self._armed = [(time, action) for time, action in self._armed if time > now]
        return due

    def _act(self, action: c.Action) -> Journey | Limits | c.Payload | None:
        loop = self.loop
        match action:
            case c.Payload():
                return action
            case c.Disorder() | c.Misreport():
                self._transmitter.upset(loop.time, action)
                if isinstance(action, c.Disorder):
                    loop.expect_news_at(loop.time + action.duration)
                return None
            case c.FalseSignals():
                self._failed.append(FailedSensors(action, loop.direction))
                if action.duration < math.inf:
                    loop.expect_news_at(loop.time + action.duration)
                return None
            case c.LostForce():
                loop.vehicle.lose(action.traction, action.brake, action.duration)
                if action.duration < math.inf:
                    loop.expect_news_at(loop.time + action.duration)
                return None
            case c.Restrictions():
                self._restrictions = action.restrictions
                return self._announce()
            case c.Authority(position, clears_in):
                now = loop.epoch + loop.time
                return self.authorise(position, None if clears_in is None else now + clears_in)
            case c.Adhesion():
                self._adhesion = tuple(
                    Adhesion(from_m=s.start, to_m=s.end, coefficient=s.adhesion)
                    for s in action.stretches
                )
                return self._announce()
            case c.Retiming():
                loop.rebook(loop.schedule.retimed(action.position, action.later))
            case c.Passes():
                loop.rebook(replace(loop.schedule, passes=action.windows))
            case c.Skip():
                loop.rebook(loop.schedule.without(action.position))
        return self._journey()

    def _journey(self) -> Journey:
        name = f"{self._journey_id}-{self._turns + 1}" if self._turns else self._journey_id
        return self.loop.schedule.journey(name, self.loop.epoch, self.loop.conditions.may_be_late)

    def _announce(self) -> Limits:
        self.loop.announce(self._restrictions, self._authority)
        restrictions = tuple(
            SpeedRestriction(from_m=r.start, to_m=r.end, speed_ms=r.speed)
            for r in self._restrictions
        )
        return Limits(
            restrictions=restrictions,
            authority_m=self._authority,
            authority_clears_at=self._clears_at,
            adhesion=self._adhesion,
        )
