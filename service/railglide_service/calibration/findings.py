"""From the fits to a train: what is changed, how well it is known, and what stays as it was."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from railglide.model.train import Davis, ForceCurve, Train
from railglide.units import KMH, KN, KW, PERCENT
from railglide_service.calibration.logs import Wheel
from railglide_service.calibration.meter import MeterFit, Value
from railglide_service.calibration.motion import MotionFit
from railglide_service.calibration.unknowns import DRAG, notch_name, reshaped
from railglide_service.estimation.priors import MEASURED_WHEEL_SHARE, wheel_sigma

# Standard deviations of errors that all runs share, so that no scatter shows them: the shape of a
# force over speed, the state of the pads, the wind, and a command's way to the train.
_SHARED = {"traction": 0.003, "brake": 0.008, "resistance": 0.02}
_SHARED_DELAY_S, _SHARED_FADE = 0.02, 0.04
_SHARED_METER = 0.015  # the meter's own error, and that of the force which it is set against
_GUESSED_COAST_SHARE = 0.04  # of the resistance, where no lever says that the train coasted
_LEAST_EFFICIENCY = 0.15  # no drive is worse, so the meter or the mass is wrong
_LEAST_STEP = 0.005  # of the full force, from one notch to the next


_WITH_LEVER = "with the notch recorded"
_METERED = "with a meter"
_BRAKE_TEST = f"stop from line speed in the last brake notch, {_WITH_LEVER}"
_FRICTION_TEST = "apply and release the full brake several times, and stop in a middle notch"
TEST_RUNS = {
    "traction": f"start in the last power notch and hold it to line speed, {_WITH_LEVER}",
    "brake": _BRAKE_TEST,
    "resistance": "coast for a minute from line speed, once in each direction",
    "dead time and lag": f"change often between power, coast and brake, {_WITH_LEVER}",
    "notches": f"hold for five seconds above 20 km/h, {_WITH_LEVER}",
    "friction brake's delays": f"{_FRICTION_TEST}, {_WITH_LEVER}",
    "fade of the electric brake": f"stop several times in a middle notch, {_WITH_LEVER}",
    "wheel": "let the service drive over three balises or more, and give its log",
    "traction efficiency": f"record a few starts to line speed {_METERED}",
    "regen efficiency": f"record a few stops from line speed {_METERED} that counts the return",
    "auxiliaries": f"record a few long coasts {_METERED}",
}


class Found(NamedTuple):
    """In `unit`. `within` is two standard deviations. `field` is where the train file has it."""

    name: str
    field: str
    unit: str
    before: float
    after: float
    within: float

    def __str__(self) -> str:
        digits = max(1 - math.floor(math.log10(self.within)), 0)
        return f"{self.after:.{digits}f} ± {self.within:.{digits}f} {self.unit}"


class NotShown(NamedTuple):
    name: str
    test_run: str


@dataclass
class Findings:
    """`train` begins as the data sheet, and takes in each fit. Its bounds allow for a mass that
    differs by the share `load_varies`, and those in `found` do not."""

    train: Train
    load_varies: float
    found: list[Found] = field(default_factory=list)
    not_shown: list[NotShown] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def lacks(self, name: str, test_run: str = "") -> None:
        self.not_shown.append(NotShown(name, test_run or TEST_RUNS[name]))

    def know(self, name: str, share: float) -> None:
        known = replace(self.train.known_within, **{name: min(math.ceil(share * 1e3) / 1e3, 1.0)})
        self.train = replace(self.train, known_within=known)


def take_motion(findings: Findings, motion: MotionFit | None) -> None:
    if motion is None:
        for name in ("traction", "brake", "resistance", "dead time and lag", "notches"):
            findings.lacks(name)
        return
    sheet, findings.train = findings.train, motion.train
    if motion.train.friction_delays and not sheet.friction_delays:
        findings.notes.append(
            "The runs show a friction brake with delays of its own, which the data sheet lacks."
        )
    _take_forces(findings, motion)
    _take_delays(findings, motion, sheet)
    if not sheet.continuous_effort:
        _take_notches(findings, motion)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _scaled(curve: ForceCurve, factor: float) -> ForceCurve:
    forces = tuple(_rounded(force * factor) for force in curve.forces)
    return ForceCurve(curve.speeds, forces, _rounded(curve.power * factor))


def _with_force(train: Train, name: str, motion: MotionFit) -> Train:
    factor = math.exp(motion.fit.values[name])
    if name == "traction":
        return replace(train, traction=_scaled(train.traction, factor))
    if name == "brake":
        # The last notch gives the lesser of the forces and this bound, so all three change alike.
        most = _rounded(train.max_deceleration * factor)
        regen, friction = _scaled(train.regen, factor), _scaled(train.friction, factor)
        return replace(train, regen=regen, friction=friction, max_deceleration=most)
    davis = reshaped(train.resistance, motion.fit.values[DRAG], motion.line_speed)
    terms = (davis.a, davis.b * KMH, davis.c * KMH**2)
    a, b, c = (_rounded(term * factor) for term in terms)
    return replace(train, resistance=Davis(a, b / KMH, c / KMH**2))


def _take_forces(findings: Findings, motion: MotionFit) -> None:
    train, speed = findings.train, motion.line_speed
    runs = [trial.run for trial in motion.problem.trials]
    wheel = wheel_sigma(train) * any(run.by_wheel for run in runs)
    guessed = _GUESSED_COAST_SHARE * all(run.commands is None for run in runs)
    brake = max(train.service_brake(share * speed) for share in (0.0, 0.5))
    for name, where, unit, before in (
        ("traction", "traction", "m/s²", max(train.traction.forces) / train.inertia),
        ("brake", "friction_brake", "m/s²", brake / train.inertia),
        (
            "resistance",
            "resistance",
            f"kN at {speed / KMH:.0f} km/h",
            train.resistance.at(speed) / KN,
        ),
    ):
        if name in motion.not_shown:
            findings.lacks(name)
            continue
        within = 2 * math.hypot(motion.full_fit.sigma((name, 1.0)), _SHARED[name], wheel, guessed)
        after = before * math.exp(motion.fit.values[name])
        findings.train = _with_force(findings.train, name, motion)
        findings.know(name, math.hypot(math.expm1(within), findings.load_varies))
        where = "regen_brake" if name == "brake" and any(train.regen.forces) else where
        findings.found.append(Found(name, where, unit, before, after, after * math.expm1(within)))


def _take_delays(findings: Findings, motion: MotionFit, sheet: Train) -> None:
    train, values, hidden = findings.train, motion.fit.values, motion.not_shown

    def later(name: str, seconds: float) -> float:
        return seconds if name in hidden else max(round(seconds + values[name], 3), 0.0)

    def times(name: str, value: float) -> float:
        return value if name in hidden else round(value * math.exp(values[name]), 3)

    def add(name: str, where: str, before: float, after: float, *terms: tuple[str, float]) -> None:
        if any(unknown in hidden for unknown, _ in terms):
            findings.lacks(name)
        else:
            within = 2 * math.hypot(motion.full_fit.sigma(*terms), _SHARED_DELAY_S)
            findings.found.append(Found(name, where, "s", before, after, within))

    dead_time, lag = later("dead time", train.dead_time), times("lag", train.lag)
    terms = ("dead time", 1.0), ("lag", lag)
    add("dead time and lag", "dead_time_s", sheet.dead_time + sheet.lag, dead_time + lag, *terms)
    findings.train = replace(train, dead_time=dead_time, lag=lag)
    if not (delays := train.friction_delays):
        return
    dead_time, lag = later("friction dead time", delays[0]), times("friction lag", delays[1])
    terms, before = (("friction dead time", 1.0), ("friction lag", lag)), sheet.brake_delays
    add("friction brake's delays", "friction_brake", sum(before[:2]), dead_time + lag, *terms)
    release = times("release lag", delays[2])
    if "release lag" in hidden:
        findings.lacks("friction brake's release", TEST_RUNS["friction brake's delays"])
    else:
        name = "friction brake's release"
        add(name, "friction_brake", before[2], release, ("release lag", release))
    findings.train = replace(
        findings.train,
        friction_dead_time=dead_time,
        friction_lag=lag,
        friction_release_lag=release,
    )
    _take_fade(findings, motion, sheet)


def _take_fade(findings: Findings, motion: MotionFit, sheet: Train) -> None:
    train, name = findings.train, "fade of the electric brake"
    if not (train.regen_fade_speed and any(train.regen.forces)):
        return
    if "fade" in motion.not_shown:
        findings.lacks(name)
        return
    factor = math.exp(motion.fit.values["fade"])
    least, fade = (
        _rounded(v * factor / KMH) for v in (train.regen_min_speed, train.regen_fade_speed)
    )
    findings.train = replace(train, regen_min_speed=least * KMH, regen_fade_speed=fade * KMH)
    within = 2 * fade * math.hypot(motion.full_fit.sigma(("fade", 1.0)), _SHARED_FADE)
    before = sheet.regen_fade_speed / KMH
    findings.found.append(Found(name, "regen_fade_speed_kmh", "km/h", before, fade, within))


def _take_notches(findings: Findings, motion: MotionFit) -> None:
    train, unused = findings.train, motion.unused_notches
    power = _steps(findings, motion, "power", range(1, train.power_notches))
    brake = _steps(findings, motion, "brake", range(-1, -train.brake_notches, -1))
    findings.train = replace(
        train, power_steps=power or train.power_steps, brake_steps=brake or train.brake_steps
    )
    for side, kind in ((1, "power"), (-1, "brake")):
        if missing := sorted(abs(notch) for notch in unused if notch * side > 0):
            name = f"{kind} notch{'es' * (len(missing) > 1)} {', '.join(map(str, missing))}"
            findings.lacks(name, TEST_RUNS["notches"])
    for name, last in (("traction", train.power_notches), ("brake", -train.brake_notches)):
        if last in unused and name not in motion.not_shown:
            findings.notes.append(
                f"The last notch of the {name} was not used, so its force is inferred from the "
                f"others. To measure it, {TEST_RUNS[name]}."
            )


def _steps(findings: Findings, motion: MotionFit, kind: str, lower: range) -> tuple[float, ...]:
    """The shares of one side's notches, which must rise. Empty if none is shown."""
    lever, steps = motion.problem.unknowns.lever, [1.0]
    found: list[Found] = []
    for notch in reversed(lower):
        name = notch_name(lever.gains[notch - lever.lowest])
        before, is_shown = abs(lever.effort(notch)), name not in motion.not_shown
        share = round(before * math.exp(motion.fit.values[name]), 4) if is_shown else before
        steps.insert(0, min(max(share, _LEAST_STEP * abs(notch)), steps[0] - _LEAST_STEP))
        if is_shown:
            within = 2 * share * math.hypot(motion.full_fit.sigma((name, 1.0)), _SHARED["brake"])
            percent = (value / PERCENT for value in (before, steps[0], within))
            found.insert(0, Found(f"{kind} notch {abs(notch)}", f"{kind}_steps_pct", "%", *percent))
    findings.found += found
    return tuple(steps) if found else ()


def take_wheel(findings: Findings, wheel: Wheel | None) -> None:
    """The bound is about the nominal size, so that it is still true when the scale is deleted."""
    if wheel is None:
        findings.lacks("wheel")
        return
    findings.know("wheel", abs(wheel.scale - 1) + 2 * wheel.sigma)
    scale = round(wheel.scale, 4) if wheel.sigma <= MEASURED_WHEEL_SHARE else None
    findings.train = replace(findings.train, wheel_scale=scale)
    findings.notes.append(
        f"The odometer reads {wheel.scale / PERCENT:.1f} % of the distance. For other wheels or "
        "another vehicle, delete wheel_scale_pct and the wheel in known_within_pct."
    )
    percent = (share / PERCENT for share in (1.0, wheel.scale, 2 * wheel.sigma))
    field = "wheel_scale_pct" if scale else "known_within_pct"
    findings.found.append(Found("wheel", field, "% of the true distance", *percent))


def take_meter(findings: Findings, meter: MeterFit | None) -> None:
    train, losses = findings.train, findings.train.losses
    traction, regen, auxiliary = meter[1:4] if meter else (None, None, None)
    for each in filter(None, (traction, regen)):
        if not _LEAST_EFFICIENCY <= each.value <= 1 + 2 * math.hypot(each.sigma, _SHARED_METER):
            findings.notes.append(
                f"The meter is not believed, as it gives an efficiency of "
                f"{each.value / PERCENT:.3g} %. Check the train's mass, the meter's unit and "
                "sign, and that it meters the whole train."
            )
            meter = traction = regen = auxiliary = None
            break
    if meter and any(train.regen.forces):
        findings.notes.append(f"The meter fits best as one that {meter.kind}.")
    if losses:
        findings.notes.append("The drive's losses stay as they were, and are written as a map.")
    else:
        _take_energy(findings, "traction efficiency", "traction_efficiency", traction)
    if any(train.regen.forces) and not (losses and losses.covers_regen):
        _take_energy(findings, "regen efficiency", "regen_efficiency", regen)
    _take_energy(findings, "auxiliaries", "auxiliary_power", auxiliary)


def _take_energy(findings: Findings, name: str, key: str, found: Value | None) -> None:
    unit, size, suffix = ("kW", KW, "kw") if name == "auxiliaries" else ("%", PERCENT, "pct")
    if found is None:
        findings.lacks(name)
        return
    value = _rounded(min(found.value, 1.0) if unit == "%" else round(found.value, -2))
    within = 2 * math.hypot(found.sigma, _SHARED_METER * value)
    shown = (each / size for each in (getattr(findings.train, key), value, within))
    findings.found.append(Found(name, f"{key}_{suffix}", unit, *shown))
    findings.train = replace(findings.train, **{key: value})  # type: ignore[arg-type]
