"""A file as it was understood, as JSON fields. Null stands for no limit, or for no time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from railglide.formats.contents import Contents
from railglide.model.geometry import Geometry
from railglide.model.line import Line, Span, Steps
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import ForceCurve, Protection, Train
from railglide.units import KM, KMH, KN, KW, KWH, MILLIOHM, PERCENT, PERMIL, TONNE

if TYPE_CHECKING:
    from railglide.tables import Tables


def contents_fields(contents: Contents) -> dict[str, object]:
    """The line's fields stand at the top level, and the other parts under their names."""
    fields: dict[str, object] = {"format": contents.format}
    if contents.line:
        fields |= _line(contents.line)
    if contents.passing_points:
        fields["passing_points"] = [
            {"name": name, "position_m": _in(place)} for name, place in contents.passing_points
        ]
    if contents.characteristics and (given := contents.characteristics.given()):
        fields["train_characteristics"] = list(given)
    if contents.train:
        fields["train"] = _train(contents.train)
    if contents.timetable:
        fields["timetable"] = _timetable(contents.timetable)
    if contents.trips:
        fields["trips"] = [_timetable(trip) for trip in contents.trips]
    if contents.supply:
        fields["supply"] = _supply(contents.supply)
    if contents.tables:
        fields["tables"] = _tables(contents.tables) | {"sha256": contents.tables_sha256}
    return fields


def _in(value: float | None, unit: float = 1.0) -> float | None:
    """Convert from SI to `unit`. Rounding to twelve digits removes the conversion error."""
    return float(f"{value / unit:z.12g}") if value is not None and math.isfinite(value) else None


def _supply(supply: Supply) -> dict[str, object]:
    substations = [
        {
            "name": each.name or None,
            "position_m": _in(each.position),
            "resistance_mohm": _in(each.resistance, MILLIOHM),
            "reversible": each.reversible,
        }
        for each in supply.substations
    ]
    return {
        "no_load_v": supply.no_load_voltage,
        "line_resistance_mohm_per_km": _in(supply.line_resistance, MILLIOHM / KM),
        "regen_full_v": supply.regen_full_voltage,
        "regen_none_v": supply.regen_none_voltage,
        "substations": substations,
    }


def _steps(steps: Steps, name: str, unit: float) -> list[dict[str, float | None]]:
    rows = zip(steps.starts, steps.values, strict=True)
    return [{"from_m": _in(start), name: _in(value, unit)} for start, value in rows]


def _span(span: Span, **more: float | None) -> dict[str, float | None]:
    return {"from_m": _in(span.start), "to_m": _in(span.end), **more}


def _radius(curvature: float) -> float | None:
    return _in(1 / curvature) if curvature else None


def _geometry(geometry: Geometry) -> list[dict[str, float | None]]:
    rows = zip(geometry.positions, geometry.latitudes, geometry.longitudes, strict=True)
    return [{"position_m": _in(at), "latitude_deg": y, "longitude_deg": x} for at, y, x in rows]


def _line(line: Line) -> dict[str, object]:
    stops = [
        (stop.halts, {"index": index, "name": stop.name, "position_m": _in(stop.position)})
        for index, stop in enumerate(line.stops)
    ]
    passed = [stop for halts, stop in stops if not halts]
    return {
        "name": line.name,
        "length_m": _in(line.length),
        "height_m": _in(line.height),
        "stops": [stop for halts, stop in stops if halts],
        **({"passed_origin": passed[0]} if passed else {}),
        **({"geometry": _geometry(line.geometry)} if line.geometry else {}),
        "speed_limits": _steps(line.limits, "speed_kmh", KMH),
        "gradients": _steps(line.gradients, "gradient_permil", PERMIL),
        "curves": [
            _span(c, radius_m=_radius(c.start_curvature), end_radius_m=_radius(c.end_curvature))
            for c in line.curves
        ],
        "tunnels": [
            _span(t, drag_factor=t.drag_factor, resistance_n_per_kn=_in(t.resistance, PERMIL))
            for t in line.tunnels
        ],
        "neutral_sections": [_span(span) for span in line.neutral_sections],
    }


def _force(curve: ForceCurve) -> dict[str, object]:
    points = zip(curve.speeds, curve.forces, strict=True)
    return {
        "curve": [{"speed_kmh": _in(v, KMH), "force_kn": _in(force, KN)} for v, force in points],
        "power_kw": _in(curve.power, KW),
    }


def _friction_delays(train: Train) -> dict[str, float]:
    delays = train.brake_delays
    return dict(zip(("dead_time_s", "lag_s", "release_lag_s"), delays, strict=True))


def _protection(protection: Protection) -> dict[str, object]:
    points = zip(protection.speeds, protection.decelerations, strict=True)
    return {
        "curve": [{"speed_kmh": _in(v, KMH), "deceleration_ms2": rate} for v, rate in points],
        "reaction_s": protection.reaction,
        "speed_margin_kmh": _in(protection.speed_margin, KMH),
        "overlap_m": protection.overlap,
    }


def _train(train: Train) -> dict[str, object]:
    return {
        "name": train.name,
        "mass_t": _in(train.empty_mass, TONNE),
        "load_t": _in(train.load, TONNE),
        "adhesive_mass_t": _in(train.adhesive_mass, TONNE),
        "wheel_scale_pct": _in(train.wheel_scale, PERCENT),
        "fuel_l_per_kwh": _in(train.fuel_per_energy, 1 / KWH),
        "known_within_pct": {n: _in(s, PERCENT) for n, s in vars(train.known_within).items()},
        "rotating_allowance_pct": _in(train.rotating_allowance, PERCENT),
        "length_m": train.length,
        "max_speed_kmh": _in(train.max_speed, KMH),
        "resistance": {
            "a_kn": _in(train.resistance.a, KN),
            "b_kn_per_kmh": _in(train.resistance.b, KN / KMH),
            "c_kn_per_kmh2": _in(train.resistance.c, KN / KMH**2),
        },
        "traction": _force(train.traction),
        "regen_brake": _force(train.regen),
        "friction_brake": _force(train.friction) | _friction_delays(train),
        "regen_min_speed_kmh": _in(train.regen_min_speed, KMH),
        "regen_fade_speed_kmh": _in(train.regen_fade_speed or None, KMH),
        "max_acceleration_ms2": _in(train.max_acceleration),
        "max_deceleration_ms2": _in(train.max_deceleration),
        "traction_efficiency_pct": _in(train.traction_efficiency, PERCENT),
        "regen_efficiency_pct": _in(train.regen_efficiency, PERCENT),
        "loss_map": train.losses is not None,
        "auxiliary_power_kw": _in(train.auxiliary_power, KW),
        "power_notches": train.power_notches,
        "brake_notches": train.brake_notches,
        "power_steps_pct": [_in(step, PERCENT) for step in train.power_steps] or None,
        "brake_steps_pct": [_in(step, PERCENT) for step in train.brake_steps] or None,
        "continuous_effort": train.continuous_effort,
        "dead_time_s": train.dead_time,
        "lag_s": train.lag,
        "protection": train.protection and _protection(train.protection),
        "max_jerk_ms3": train.max_jerk,
    }


def _timetable(timetable: Timetable) -> dict[str, object]:
    return {
        "name": timetable.name,
        **({} if timetable.epoch is None else {"epoch_unix_s": timetable.epoch}),
        **({"zone": str(timetable.zone)} if timetable.zone else {}),
        "calls": [
            {"stop": c.stop, "arrival_s": _in(c.arrival), "departure_s": _in(c.departure)}
            | ({"window_s": list(c.window)} if c.window else {})
            for c in timetable.calls
        ],
        "passes": [
            {"position_m": w.position, "earliest_s": _in(w.earliest), "latest_s": _in(w.latest)}
            for w in timetable.passes
        ],
    }


def _tables(tables: Tables) -> dict[str, object]:
    return {
        "legs": [
            {
                "from_m": _in(leg.start),
                "to_m": _in(leg.end),
                "fastest_time_s": _in(leg.fastest_time),
                "slowest_time_s": _in(leg.slowest_time),
                "cells": int(leg.cells),
                "rungs": int(leg.set_count),
            }
            for leg in tables.legs
        ]
    }
