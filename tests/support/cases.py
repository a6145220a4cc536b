"""The plain line and train that most tests vary."""

from dataclasses import replace

from railglide.model.line import Line, Steps, Stop
from railglide.model.timetable import Call, Timetable
from railglide.model.train import Davis, ForceCurve, Train
from railglide.units import KMH, PERMIL

YIZHUANG_TIMES = (190, 108, 157, 135, 90, 114, 103, 104, 164, 150, 140, 102, 105)
"""Up-bound running times, from Table 2 of Su, Tang and Wang (2016)."""


def line(stops=(0, 1500), limits=((0, 80),), gradients=((0, 0),), **more):
    """Limits in km/h and gradients in ‰, each from a position on."""

    def steps(pairs, unit):
        return Steps(tuple(float(p) for p, _ in pairs), tuple(v * unit for _, v in pairs))

    named = tuple(Stop(f"S{i}", float(position)) for i, position in enumerate(stops))
    return Line("plain", named, steps(limits, KMH), steps(gradients, PERMIL), **more)


def train(**changes):
    """200 t, 120 m, 200 kN, 2 MW and a 1.0 m/s² brake."""
    plain = Train(
        name="plain",
        empty_mass=200e3,
        length=120.0,
        max_speed=160 * KMH,
        resistance=Davis(2500.0, 40.0, 6.0),
        traction=ForceCurve.flat(200e3, 2e6),
        regen=ForceCurve.flat(160e3, 2e6),
        friction=ForceCurve.flat(240e3),
        max_deceleration=1.0,
        traction_efficiency=0.85,
        regen_efficiency=0.75,
    )
    return replace(plain, **changes)


def timetable(run_times, dwell=30.0, passes=()):
    calls, time = [Call(0, None, 0.0)], 0.0
    for stop, run_time in enumerate(run_times, start=1):
        time += run_time
        calls.append(Call(stop, time, time + dwell))
        time += dwell
    return Timetable("plain", tuple(calls), tuple(passes))
