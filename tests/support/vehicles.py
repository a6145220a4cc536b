"""A train without delays, and a way to drive it by hand."""

from dataclasses import replace

from railglide.model.line import Line, Steps, Stop
from railglide.model.train import Davis, ForceCurve, LossMap, Train
from railglide_hil import PlantState
from railglide_hil.vehicle.train import SimulatedTrain

# 10 kW all the time; a quarter of the wheel's power in traction, and half of it in regeneration.
MAP = LossMap((0.0, 10.0), (-1e5, 0.0, 1e5), ((1e4, 1e4, 1e4), (51e4, 1e4, 26e4)))

G = 9.81
LINE = Line("level", (Stop("A", 0.0), Stop("B", 5000.0)), Steps((0.0,), (30.0,)))
# Full power and full brake both give 1 m/s².
TRAIN = Train(
    name="round",
    empty_mass=2e5,
    max_speed=40.0,
    resistance=Davis(0, 0, 0),
    traction=ForceCurve.flat(2e5),
    regen=ForceCurve.flat(5e4),
    friction=ForceCurve.flat(1.5e5),
)
PROMPT = replace(TRAIN, dead_time=0.0, lag=0.0)


def drive(effort, seconds, *, line=LINE, train=PROMPT, speed=0.0, position=0.0):
    vehicle = SimulatedTrain(line, train, position, speed)
    vehicle.demand(effort)
    vehicle.advance_to(seconds)
    return vehicle


class Mass:
    """Full power and full brake give 1 m/s², through a lag if there is one."""

    def __init__(self, speed, lag=0.0, creep=0.0, unit=1.0, seen=None):
        self.speed, self.lag, self.creep, self.unit = speed, lag, creep, unit
        self.distance = self.effort = 0.0
        self.seen = [] if seen is None else seen

    def step(self, seconds, effort, gradient):
        self.seen.append(gradient)
        tick = seconds / 10
        for _ in range(10):
            self.effort += (effort - self.effort) * (tick / self.lag if self.lag else 1)
            free = self.speed + (max(self.effort, 0) - G * gradient) * tick
            held = max(-self.effort, 0) * tick
            speed = free - min(max(free, -held), held)
            self.distance += ((self.speed + speed) / 2 + self.creep) * tick
            self.speed = speed
        return PlantState(self.distance, self.unit * self.speed + self.creep)

    def close(self):
        self.seen.append("closed")
