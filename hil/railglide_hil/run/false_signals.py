"""Sensors that fail while the states go on coming, with a rising `seq` and `time`."""

from __future__ import annotations

from railglide_hil.run.conditions import FalseSignals
from railglide_service.interface.messages import State


class FailedSensors:
    """The fault begins with the first state that it is given."""

    def __init__(self, fault: FalseSignals, direction: int) -> None:
        self._fault, self._direction = fault, direction
        self._first: State | None = None
        self._last: State | None = None

    def read(self, true: State) -> State:
        fault, first = self._fault, self._first or true
        self._first, seconds = first, true.time - first.time
        if seconds >= fault.duration:
            return true
        speed = (first if "speed" in fault.frozen else true).speed_ms
        speed = speed if fault.speed is None else fault.speed
        if fault.speed_drift:
            speed = min(max(speed + fault.speed_drift * seconds, 0.0), 200.0)
        position = (first if "position" in fault.frozen else true).position_m
        position = position if fault.position is None else fault.position
        position += self._direction * fault.position_drift * seconds
        if fault.one_wheel and (last := self._last):
            run = (last.speed_ms + speed) / 2 * (true.time - last.time)
            position = last.position_m + self._direction * run
        slipping = true.slipping if fault.slipping is None else fault.slipping
        fields = {"position_m": position, "speed_ms": speed, "slipping": slipping}
        self._last = true.model_copy(update=fields)
        return self._last
