"""Plausibility checks for every format: the model is ordered, complete and of realistic size.

The ranges are wide. They are there to catch a wrong unit, not an unusual train.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import NoReturn

from railglide.formats import quantities as q
from railglide.formats.contents import Contents, FormatError, Origin
from railglide.model.geometry import Geometry
from railglide.model.line import Line, Span, Steps
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import WORST_WHEEL, ForceCurve, Protection, Train
from railglide.units import GRAVITY, KM, KMH, KN, KW, KWH, MILLIOHM, PERCENT, PERMIL, TONNE

MAX_STOPS = 2_000
MAX_MAP_POINTS = 200_000
MAX_POSITION_M = 2e7
MAX_LINE_LENGTH_M = 5e6
MIN_STOP_SPACING_M = 1.0
MIN_RADIUS_M = 10.0
MAX_MASS_KG = 100_000 * TONNE
MAX_TIMETABLE_S = 7 * 86_400.0
MAX_NOTCHES = 100
MAX_SUBSTATIONS = 500

_ROUNDING_M = 1e-6
_FUEL_L_PER_KWH = 0.05, 5.0  # a litre of diesel holds 10 kWh; more than this is grams
_LEAST_DRIVEN = 0.002  # of the mass: one locomotive at the head of the heaviest train
_MOST_V = 100_000.0
_LEAST_CUT_V = 0.1  # a cut in one step leaves the returned power undefined
_LEAST_STEP = 0.001  # of the full force; a notch with less does nothing
_USUAL_FADE_MS = 50 * KMH  # plausible even for a train that a journey holds to a lower top speed
# Real trains have 0.5 to 15 N/kN at a stand, and an air drag of 1 to 60 N/(m/s)^2.
_USUAL_A_N_PER_KN = 0.2, 30.0
_USUAL_C_N_PER_MS2 = 0.2, 500.0
_NO_TERM = 1e-7  # in those units: none was given, or a fit left only its rounding
# A freight train's air brake takes up to 30 s to fill, and up to 120 s to release.
_MOST_FRICTION_DELAYS_S = {
    "friction_dead_time": 30,
    "friction_lag": 60,
    "friction_release_lag": 180,
}


@dataclass(frozen=True)
class _Checker:
    origins: Mapping[str, Origin]

    def refuse(self, path: str, cause: str, row: int | None = None) -> NoReturn:
        field, _, rows = self.origins.get(path, Origin(path))
        if row is not None and row < len(rows):
            raise FormatError(f"{rows[row]}: {cause}")
        raise FormatError(f"{field}{'' if row is None else f'[{row}]'}: {cause}")

    def within(
        self,
        path: str,
        value: float,
        low: float,
        high: float,
        units: q.Units,
        row: int | None = None,
        context: str = "",
    ) -> None:
        if low * (1 - math.copysign(1e-9, low)) <= value <= high * (1 + 1e-9):
            return
        unit = self.origins.get(path, Origin(path)).unit or next(iter(units))
        size = units[unit]
        number = value / size
        cause = (
            f"{f'{number:.10g} {unit}'.strip()} is implausible{context}: "
            + f"expected {low / size:.6g} to {high / size:.6g} {unit}".strip()
        )
        likely = next((other for other in units if low <= number * units[other] <= high), None)
        if likely:
            cause += f". Is it {'a share of 1' if likely == '-' else f'in {likely}'}?"
        self.refuse(path, cause, row)

    def position(self, path: str, position: float, row: int) -> None:
        self.within(path, position, -MAX_POSITION_M, MAX_POSITION_M, q.LENGTH, row)

    def rising(self, path: str, positions: Sequence[float]) -> None:
        for row, position in enumerate(positions):
            self.position(path, position, row)
            if row and position <= positions[row - 1]:
                before = positions[row - 1]
                self.refuse(
                    path, f"positions must rise, but {position:.10g} m follows {before:.10g} m", row
                )


def check_plausible(contents: Contents) -> None:
    check = _Checker(contents.origins)
    if contents.line:
        _check_stops(check, contents.line)
        _check_line(check, contents.line)
    if contents.train:
        check_train(contents.train, contents.origins)
    for row, trip in enumerate(contents.trips):
        _check_timetable(check, trip, f"trips[{row}]")
    if contents.timetable:
        _check_timetable(check, contents.timetable, "timetable")
    if contents.supply:
        _check_supply(check, contents.supply)


def check_train(train: Train, origins: Mapping[str, Origin]) -> None:
    check = _Checker(origins)
    _check_notch_steps(check, "train.power_steps", train.power_steps)
    _check_notch_steps(check, "train.brake_steps", train.brake_steps)
    _check_train(check, train)
    _check_forces(check, train)
    if train.adhesive_mass is not None:
        least = _LEAST_DRIVEN * train.mass
        check.within("train.adhesive_mass", train.adhesive_mass, least, train.mass, q.MASS)
    for name, share in asdict(train.known_within).items():
        if share is not None:
            check.within(f"train.known_within.{name}", share, 0, 1, {"%": PERCENT})
    if train.wheel_scale is not None:
        scales = 1 - WORST_WHEEL, 1 + WORST_WHEEL
        check.within("train.wheel_scale", train.wheel_scale, *scales, {"%": PERCENT})
    if train.fuel_per_energy is not None:
        least, most = (litres / KWH for litres in _FUEL_L_PER_KWH)
        check.within(
            "train.fuel_per_energy", train.fuel_per_energy, least, most, {"l/kWh": 1 / KWH}
        )
    if train.protection:
        _check_protection(check, train.protection)


def doubts_about(train: Train) -> Iterator[str]:
    """What can be planned with, but is more likely a slip."""
    if any(train.regen.forces) and train.traction_efficiency < 1 == train.regen_efficiency:
        yield (
            "traction has an efficiency, but regeneration is at 100 %, which makes "
            "braking look cheaper than it is: give a regen efficiency too"
        )
    a, c = train.resistance.a, train.resistance.c
    per_weight = a / (train.mass * GRAVITY * PERMIL)
    for said, value, unit, (low, high) in (
        (f"A, {a:.6g} N{_for_mass(train)},", per_weight, "N/kN", _USUAL_A_N_PER_KN),
        ("C", c, "N/(m/s)^2", _USUAL_C_N_PER_MS2),
    ):
        if _NO_TERM < value < low or value > high:
            yield (
                f"the resistance's term {said} is {value:.3g} {unit}, and real trains lie within "
                f"{low:g} to {high:g}: check its unit, and that it is for the whole train"
            )


def _check_stops(check: _Checker, line: Line) -> None:
    if not 2 <= len(line.stops) <= MAX_STOPS:
        check.refuse("line.stops", f"a line has 2 to {MAX_STOPS} stops, not {len(line.stops)}")
    check.rising("line.stops", [stop.position for stop in line.stops])
    for row, (before, stop) in enumerate(pairwise(line.stops), 1):
        gap = stop.position - before.position
        if gap < MIN_STOP_SPACING_M - _ROUNDING_M:
            cause = (
                f"only {gap:.6g} m after the stop before, and stops are at least "
                f"{MIN_STOP_SPACING_M:g} m apart. Are the positions in km?"
            )
            check.refuse("line.stops", cause, row)
    check.within("line.stops", line.length, 1, MAX_LINE_LENGTH_M, q.LENGTH, context=" as a length")


def _check_line(check: _Checker, line: Line) -> None:
    _check_steps(check, "line.limits", line.limits, line, 1 * KMH, 1000 * KMH, q.SPEED)
    _check_steps(check, "line.gradients", line.gradients, line, -0.3, 0.3, q.SLOPE)
    check.within("line.height", line.height, -5000, 9000, q.LENGTH)
    _check_spans(check, "line.curves", line.curves)
    _check_spans(check, "line.tunnels", line.tunnels)
    _check_spans(check, "line.neutral_sections", line.neutral_sections)
    for row, curve in enumerate(line.curves):
        if sharpest := max(abs(curve.start_curvature), abs(curve.end_curvature)):
            radius = 1 / sharpest
            check.within(
                "line.curves", radius, MIN_RADIUS_M, math.inf, q.LENGTH, row, " as a radius"
            )
    for row, tunnel in enumerate(line.tunnels):
        check.within("line.tunnels", tunnel.drag_factor, 1, 10, q.COUNT, row, " as a drag factor")
        check.within("line.tunnels", tunnel.resistance, 0, 50 * PERMIL, q.PER_WEIGHT, row)
    if line.geometry:
        _check_geometry(check, line.geometry)


def _check_geometry(check: _Checker, geometry: Geometry) -> None:
    path, count = "line.geometry", len(geometry.positions)
    if not 2 <= count <= MAX_MAP_POINTS:
        check.refuse(path, f"it has 2 to {MAX_MAP_POINTS:,} rows, not {count:,}")
    check.rising(path, geometry.positions)
    for name, most, values in (
        ("latitude", 90, geometry.latitudes),
        ("longitude", 180, geometry.longitudes),
    ):
        for row, value in enumerate(values):
            check.within(path, value, -most, most, {"degrees": 1}, row, f" as a {name}")


def _check_steps(
    check: _Checker, path: str, steps: Steps, line: Line, low: float, high: float, units: q.Units
) -> None:
    if not steps.starts:
        check.refuse(path, "the list is empty")
    check.rising(path, steps.starts)
    for row, value in enumerate(steps.values):
        check.within(path, value, low, high, units, row)
    start, first_stop = steps.starts[0], line.stops[0].position
    if start > first_stop + _ROUNDING_M and any(steps.values):
        check.refuse(
            path, f"nothing is given from the first stop at {first_stop:.10g} m to {start:.10g} m"
        )


def _check_spans(check: _Checker, path: str, spans: Sequence[Span]) -> None:
    for row, span in enumerate(spans):
        check.position(path, span.start, row)
        check.position(path, span.end, row)
        if span.end <= span.start:
            check.refuse(path, f"it must end beyond its start at {span.start:.10g} m", row)
        if row and span.start < spans[row - 1].end:
            end = spans[row - 1].end
            check.refuse(path, f"it starts before the one above it ends, at {end:.10g} m", row)


def _check_notch_steps(check: _Checker, path: str, steps: Sequence[float]) -> None:
    if len(steps) > MAX_NOTCHES:
        check.refuse(path, f"a train has at most {MAX_NOTCHES} notches a side, not {len(steps)}")
    for row, step in enumerate(steps):
        said = f"{step / PERCENT:.6g} %"
        if step < _LEAST_STEP:
            check.refuse(path, f"{said} gives no force: list the notches from 1, unsigned", row)
        if row and step <= steps[row - 1]:
            before = steps[row - 1] / PERCENT
            check.refuse(path, f"steps must rise to 100 %, but {said} follows {before:.6g} %", row)
    if steps and not math.isclose(steps[-1], 1):
        hint = ". Are they shares of 1?" if math.isclose(steps[-1], PERCENT) else ""
        last = steps[-1] / PERCENT
        check.refuse(path, f"steps must rise to 100 %, but the last is {last:.6g} %{hint}")


def _check_train(check: _Checker, train: Train) -> None:
    ranges: dict[str, tuple[float, float, q.Units]] = {
        "empty_mass": (3 * TONNE, MAX_MASS_KG, q.MASS),
        "load": (0, 20 * train.empty_mass, q.MASS),
        "rotating_allowance": (0, 0.5, q.SHARE),
        "length": (0, 10_000, q.LENGTH),
        "max_speed": (5 * KMH, 1000 * KMH, q.SPEED),
        "regen_min_speed": (0, train.max_speed, q.SPEED),
        "regen_fade_speed": (0, max(train.max_speed, _USUAL_FADE_MS), q.SPEED),
        "traction_efficiency": (0.1, 1, q.SHARE),
        "regen_efficiency": (0.02 if train.regen_efficiency else 0, 1, q.SHARE),
        "auxiliary_power": (0, 5000 * KW, q.POWER),
        "power_notches": (1, MAX_NOTCHES, q.COUNT),
        "brake_notches": (1, MAX_NOTCHES, q.COUNT),
        "dead_time": (0, 30, q.TIME),
        "lag": (0, 30, q.TIME),
        "max_jerk": (0.01, 100, q.JERK),
    }
    for name in ("max_acceleration", "max_deceleration"):
        if getattr(train, name) != math.inf:
            ranges[name] = (0.01, GRAVITY * 2, q.ACCELERATION)
    for name, longest in _MOST_FRICTION_DELAYS_S.items():
        if getattr(train, name) is not None:
            ranges[name] = (0, longest, q.TIME)
    for name, (low, high, units) in ranges.items():
        check.within(f"train.{name}", getattr(train, name), low, high, units)
    if 0 < train.regen_fade_speed <= train.regen_min_speed:
        check.refuse(
            "train.regen_fade_speed",
            f"the fade starts at {train.regen_fade_speed / KMH:.6g} km/h, which must be above the "
            f"least speed for regeneration, {train.regen_min_speed / KMH:.6g} km/h, where it ends",
        )

    # No term of the resistance reaches a tenth of the weight at 20 m/s.
    most, davis, context = 0.1 * train.mass * GRAVITY, train.resistance, _for_mass(train)
    for term, value, high, units in (
        ("a", davis.a, most, q.FORCE),
        ("b", davis.b, most / 20, q.FORCE_PER_SPEED),
        ("c", davis.c, most / 20**2, q.FORCE_PER_SPEED_SQUARED),
    ):
        check.within(f"train.resistance.{term}", value, 0, high, units, context=context)


def _for_mass(train: Train) -> str:
    return f" for a mass of {train.mass / TONNE:.6g} t"


def _check_forces(check: _Checker, train: Train) -> None:
    _check_force_curve(check, "train.traction", train.traction, train)
    for path, brake in (("train.regen", train.regen), ("train.friction", train.friction)):
        if any(brake.forces):
            _check_force_curve(check, path, brake, train)
    corners = {0.0, train.max_speed, *train.regen.speeds, *train.friction.speeds}
    corners |= {math.nextafter(train.regen_min_speed, 0), train.regen_min_speed}
    for speed in sorted(corners):
        if speed <= train.max_speed and train.service_brake(speed) <= 0:
            check.refuse(
                "train.friction",
                f"the train has no brake at {speed / KMH:.4g} km/h, regenerative or friction",
            )


def _check_force_curve(check: _Checker, path: str, curve: ForceCurve, train: Train) -> None:
    for row, (speed, force) in enumerate(zip(curve.speeds, curve.forces, strict=True)):
        if speed < 0 or (row and speed <= curve.speeds[row - 1]):
            check.refuse(f"{path}.forces", "speeds must rise, from 0 or more", row)
        if force < 0:
            check.refuse(f"{path}.forces", "forces are given without a sign, a brake's too")
    low, high = max(1 * KN, 0.002 * train.mass), 5 * GRAVITY * train.mass
    check.within(f"{path}.forces", max(curve.forces), low, high, q.FORCE, None, _for_mass(train))
    if curve.power != math.inf:
        check.within(f"{path}.power", curve.power, 20 * KW, 100_000 * KW, q.POWER)


def _check_protection(check: _Checker, protection: Protection) -> None:
    path, speeds = "train.protection", protection.speeds
    for row, (speed, rate) in enumerate(zip(speeds, protection.decelerations, strict=True)):
        if speed < 0 or (row and speed <= speeds[row - 1]):
            check.refuse(f"{path}.decelerations", "speeds must rise, from 0 or more", row)
        where = row if len(speeds) > 1 else None
        check.within(f"{path}.decelerations", rate, 0.05, 5, q.ACCELERATION, where)
    check.within(f"{path}.reaction", protection.reaction, 0, 60, q.TIME)
    check.within(f"{path}.speed_margin", protection.speed_margin, 0, 50 * KMH, q.SPEED)
    check.within(f"{path}.overlap", protection.overlap, 0, 2000, q.LENGTH)


def _check_supply(check: _Checker, supply: Supply) -> None:
    volts, ohms = {"V": 1.0, "kV": 1e3}, {"mΩ": MILLIOHM, "Ω": 1.0}
    no_load, full = supply.no_load_voltage, supply.regen_full_voltage
    check.within("supply.no_load_voltage", no_load, 100, _MOST_V / 2, volts)
    context = f" with {no_load:g} V at no load"
    check.within(
        "supply.regen_full_voltage", full, no_load, _MOST_V - _LEAST_CUT_V, volts, None, context
    )
    none, context = supply.regen_none_voltage, f" with full regeneration up to {full:g} V"
    least = full + _LEAST_CUT_V
    check.within("supply.regen_none_voltage", none, least, _MOST_V, volts, None, context)
    per_km = {f"{name}/km": size / KM for name, size in ohms.items()}
    check.within("supply.line_resistance", supply.line_resistance, 0, 2 / KM, per_km)
    path, count = "supply.substations", len(supply.substations)
    if not 1 <= count <= MAX_SUBSTATIONS:
        check.refuse(path, f"a supply has 1 to {MAX_SUBSTATIONS} substations, not {count}")
    for row, substation in enumerate(supply.substations):
        check.position(path, substation.position, row)
        check.within(path, substation.resistance, 1e-6, 10, ohms, row, " as a resistance")


def _check_timetable(check: _Checker, timetable: Timetable, block: str) -> None:
    calls, path = timetable.calls, f"{block}.calls"
    if not 2 <= len(calls) <= MAX_STOPS:
        check.refuse(path, f"a timetable has 2 to {MAX_STOPS} calls, not {len(calls)}")
    for row, call in enumerate(calls):
        arrival, departure = call.arrival, call.departure
        if arrival is not None and departure is not None and departure < arrival:
            check.refuse(path, "the departure is before the arrival", row)
    for row, (before, call) in enumerate(pairwise(calls), 1):
        if before.departure is None:
            check.refuse(path, "the departure is missing", row - 1)
        if call.arrival is None:
            check.refuse(path, "the arrival is missing", row)
        run_time = call.arrival - before.departure
        check.within(path, run_time, 1, MAX_TIMETABLE_S, {"s": 1}, row, " as a running time")
    for row, window in enumerate(timetable.passes):
        check.position(f"{block}.passes", window.position, row)
        if window.latest < window.earliest:
            check.refuse(f"{block}.passes", "the latest time is before the earliest", row)
