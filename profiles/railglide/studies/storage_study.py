"""Onboard storage of braking energy, on a line that is not receptive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railglide.studies.base_run import Case, check_range, check_values
from railglide.studies.demand import STEP_S, demand_of
from railglide.units import KW, KWH, PERCENT, Floats

ROUND_TRIP_EFFICIENCY = 0.9


@dataclass(frozen=True)
class Stored:
    """Joules per journey. Without storage the train draws `demand` and dissipates `offered`."""

    capacity: float
    demand: float
    offered: float
    reused: float

    @property
    def supplied(self) -> float:
        return self.demand - self.reused


def storage(
    case: Case,
    capacities: Sequence[float] | None = None,
    *,
    power: float | None = None,
    efficiency: float = ROUND_TRIP_EFFICIENCY,
) -> list[Stored]:
    """For each usable capacity, by default up to 1.25 times what the best leg regenerates.

    `power` bounds charge and discharge at the terminals. The journey repeats, so the store ends
    as full as it began.
    """
    if capacities is None:
        most = max(leg.energy.regen for leg in case.profile.legs)
        capacities = sorted({most * eighths / 8 for eighths in range(11)})
    check_values("a capacity", capacities, 0, 1e6, "kWh", KWH)
    if power is not None:
        check_range("the store's power", power, 0, 1e6, "kW", KW)
    check_range("the efficiency", efficiency, 1, 100, "%", PERCENT)
    energy = demand_of(case).series()[0]
    most = math.inf if power is None else power * STEP_S
    return [balance(energy, float(capacity), most, efficiency) for capacity in capacities]


def balance(energy: Floats, capacity: float, most_a_step: float, efficiency: float) -> Stored:
    one_way = math.sqrt(efficiency)
    flow = np.clip(-energy, -most_a_step, most_a_step)
    changes = np.where(flow > 0, flow * one_way, flow / one_way).tolist()

    def journey(charge: float) -> tuple[float, float]:
        given = 0.0
        for change in changes:
            after = min(max(charge + change, 0.0), capacity)
            given, charge = given + max(charge - after, 0.0), after
        return charge, given

    # Journey after journey the charge drifts to full or empty, and then repeats.
    settled = journey(capacity if sum(changes) > 0 else 0.0)[0]
    demand, offered = float(energy.clip(min=0).sum()), float((-energy).clip(min=0).sum())
    return Stored(capacity, demand, offered, journey(settled)[1] * one_way)
