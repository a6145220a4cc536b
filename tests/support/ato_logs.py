"""The log of an ATO in service, whose only place is the distance to the stop."""

import numpy as np

from railglide.units import KMH, KN, PERCENT, PERMIL, TONNE
from railglide_hil.vehicle.train import SimulatedTrain

STEP_S = 0.2
TO_STOP = "Distance to stop (m)"


def ato_log(line, train, stops):
    """The columns of a simulated train that calls at these stops, and its true positions."""
    vehicle, rows, net = SimulatedTrain(line, train, line.stops[stops[0]].position), [], 0.0

    def step(effort, target):
        nonlocal net
        vehicle.advance_to(vehicle.time + STEP_S / 2)  # the command changes between two rows
        vehicle.demand(effort)
        vehicle.advance_to(vehicle.time + STEP_S / 2)
        before, net = net, vehicle.traction_energy - vehicle.regen_energy
        power = (net - before) / STEP_S + train.auxiliary_power
        voltage = 885.0 if power < 0 else 820.0 - power / 40e3
        row = {
            "Time (s)": vehicle.time,
            "Speed (km/h)": abs(vehicle.speed) / KMH,
            TO_STOP: target - vehicle.position,
            "Gradient (permil)": line.gradients.at(vehicle.position) / PERMIL,
            "Command (%)": effort / PERCENT,
            "Traction force (kN)": max(vehicle.force, 0.0) / KN,
            "Brake force (kN)": max(-vehicle.force, 0.0) / KN,
            "Mass (t)": train.mass / TONNE,
            "Line voltage (V)": voltage,
            "Line current (A)": abs(power) / voltage,
        }
        rows.append((row, vehicle.position))

    target = vehicle.position
    for stop in [*stops[1:], None]:
        for _ in range(75):
            step(-0.6, target)
        if stop is None:
            break
        target = line.stops[stop].position
        while vehicle.speed < 20:
            step(1.0, target)
        while _needed(vehicle, target) < 0.7:
            step(0.0, target)
        while not vehicle.standing:
            share = _needed(vehicle, target) * train.inertia / train.service_brake(vehicle.speed)
            step(-round(min(max(share, 0.3), 1.0), 2), target)
    columns = {title: np.array([row[title] for row, _ in rows]) for title in rows[0][0]}
    return columns, np.array([position for _, position in rows])


def _needed(vehicle, target):
    """The deceleration that stops the train there, once its brake has answered."""
    ahead = target - vehicle.position - 0.8 * vehicle.speed * min(vehicle.speed / 10, 1.0)
    return vehicle.speed**2 / (2 * max(ahead, 0.05))


def saved(path, columns):
    np.savetxt(
        path,
        np.array([*columns.values()]).T,
        "%.10g",
        ",",
        header=",".join(columns),
        comments="",
        encoding="utf-8",
    )
    return str(path)
