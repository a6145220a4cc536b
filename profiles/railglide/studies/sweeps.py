"""Energy against one property of the run, the train or the line (Su, Tang and Wang 2016)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from railglide.errors import InfeasibleError, InputError
from railglide.model.line import Steps
from railglide.model.profile import Profile
from railglide.model.train import Davis, ForceCurve
from railglide.studies.base_run import Case, check_values
from railglide.units import PERCENT, PERMIL, TONNE

SHARES = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3)
GRADIENTS = tuple(permil * PERMIL for permil in range(-20, 21, 5))
_SUPPLEMENTS = (0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)


@dataclass(frozen=True)
class Point:
    """The best run at one value, or the `reason` why there is none."""

    value: float
    profile: Profile | None
    reason: str = ""


def running_time(case: Case, times: Sequence[float] | None = None) -> list[Point]:
    """Energy against running time in seconds. A timetable is stretched evenly."""
    base = case.compared
    if times is None:
        runs = base.legs if case.timetable else (base,)
        least = base.run_time * max(run.fastest_time / run.run_time for run in runs)
        times = [least * (1 + supplement) for supplement in _SUPPLEMENTS]
    check_values("a running time", times, 1, 1e6, "s")
    return _sweep(times, lambda time: case.replanned(stretch=time / base.run_time))


def mass(case: Case, masses: Sequence[float] | None = None) -> list[Point]:
    """Energy against total mass. The load changes first. Running resistance is unchanged."""
    if masses is None:
        masses = [case.train.mass * share for share in SHARES]
    check_values("a mass", masses, 1, 100_000, "t", TONNE)

    def run(whole: float) -> Profile:
        empty = min(case.train.empty_mass, whole)
        return case.replanned(train=replace(case.train, empty_mass=empty, load=whole - empty))

    return _sweep(masses, run)


def gradient(
    case: Case,
    gradients: Sequence[float] | None = None,
    *,
    section: tuple[float, float] | None = None,
) -> list[Point]:
    """Energy against the gradient of `section`, as rise per metre towards rising position. The line
    beyond the section is raised or lowered with its end."""
    gradients = GRADIENTS if gradients is None else gradients
    check_values("a gradient", gradients, -200, 200, "‰", PERMIL)
    start, end = section or default_section(case)
    low, high = sorted(case.profile.position[[0, -1]])
    if not low <= start < end <= high:
        raise InputError(
            f"the section, {start:g} to {end:g} m, must rise within the run, {low:g} to {high:g} m"
        )
    old = case.line.gradients
    kept = {at for at in old.starts if not start <= at <= end}
    # The first gradient also applies before the line, so it must not be the section's.
    starts = tuple(sorted({min(old.starts[0], start - 1), start, end, *kept}))

    def run(slope: float) -> Profile:
        values = tuple(float(slope) if at == start else old.at(at) for at in starts)
        return case.replanned(line=replace(case.line, gradients=Steps(starts, values)))

    return _sweep(gradients, run)


def default_section(case: Case) -> tuple[float, float]:
    """The middle third of the first interstation that is compared."""
    low, high = sorted(case.compared.legs[0].position[[0, -1]].tolist())
    return low + (high - low) / 3, high - (high - low) / 3


def traction(case: Case, shares: Sequence[float] | None = None) -> list[Point]:
    """Energy against a factor on traction force and power. The acceleration limit is unchanged."""
    train = case.train
    return _sweep(
        _checked(shares),
        lambda by: case.replanned(train=replace(train, traction=_scaled(train.traction, by))),
    )


def braking(case: Case, shares: Sequence[float] | None = None) -> list[Point]:
    """Energy against a factor on both brakes. The deceleration limit is unchanged."""

    def run(by: float) -> Profile:
        regen, friction = _scaled(case.train.regen, by), _scaled(case.train.friction, by)
        return case.replanned(train=replace(case.train, regen=regen, friction=friction))

    return _sweep(_checked(shares), run)


def resistance(case: Case, shares: Sequence[float] | None = None) -> list[Point]:
    """Energy against a factor on all three terms of the running resistance."""
    davis = case.train.resistance

    def run(by: float) -> Profile:
        scaled = Davis(davis.a * by, davis.b * by, davis.c * by)
        return case.replanned(train=replace(case.train, resistance=scaled))

    return _sweep(_checked(shares, least_pct=0), run)


def _checked(shares: Sequence[float] | None, least_pct: float = 1) -> Sequence[float]:
    shares = SHARES if shares is None else shares
    check_values("a share of the train's own", shares, least_pct, 1000, "%", PERCENT)
    return shares


def _scaled(curve: ForceCurve, by: float) -> ForceCurve:
    return ForceCurve(curve.speeds, tuple(force * by for force in curve.forces), curve.power * by)


def _sweep(values: Sequence[float], run: Callable[[float], Profile]) -> list[Point]:
    points = []
    for value in map(float, values):
        try:
            points.append(Point(value, run(value)))
        except InfeasibleError as error:
            points.append(Point(value, None, str(error)))
    return points
