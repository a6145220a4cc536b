"""A core that is fed states by hand."""

from railglide_service.core.core import Core
from railglide_service.interface.events import Job
from railglide_service.interface.messages import Command, Journey, State

T0 = 1_800_000_000.0
JOURNEY = Journey(
    id="j",
    stops=[
        {"position_m": 0, "departure": T0},
        {"position_m": 1500, "arrival": T0 + 110, "departure": T0 + 140},
        {"position_m": 3000, "arrival": T0 + 250},
    ],
)


class Cab:
    """Reports a train that keeps its speed, whatever it is told."""

    def __init__(self, tables, position=0.0, speed=0.0, time=0.0, journey=JOURNEY, jobs=True):
        self.core, self.jobs, self.outputs = Core(tables), jobs, []
        self.position, self.speed, self.time, self.seq = position, speed, T0 + time, 0
        if journey:
            self.core.step(journey)

    def tell(self, event):
        outputs = self.core.step(event)
        self.outputs += outputs
        for job in outputs:
            if isinstance(job, Job) and self.jobs:
                self.core.step(job.run())
        return next((output for output in outputs if isinstance(output, Command)), None)

    def state(self, **changes):
        fields = {"seq": self.seq, "time": self.time, "position_m": self.position}
        return State(**{**fields, "speed_ms": self.speed, **changes})

    def run(self, seconds=0.1, **changes):
        commands = []
        for _ in range(round(seconds * 10)):
            self.seq, self.time = self.seq + 1, self.time + 0.1
            self.position += self.speed * 0.1
            commands.append(self.tell(self.state(**changes)))
        return commands


def held(commands):
    return all(command.notch < 0 for command in commands)
