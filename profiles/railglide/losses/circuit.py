"""Induction motors by their T equivalent circuit, behind inverters and before gearboxes.

The model is that of Wu, Gao and Tang (2021), equations 4 to 17: steady state, at the rated slip.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from railglide.model.train import LossMap
from railglide.units import Floats

_PHASES = 3
# At a fixed slip the flux is unbounded towards standstill, so loss is constant below this speed.
_SLOWEST_MS = 0.5
_SPEEDS = 24
_LOADS = np.array([0.002, 0.01, 0.04, *np.linspace(0.1, 1, 10)])


@dataclass(frozen=True, kw_only=True)
class Motor:
    """Values are per phase. Iron loss is a resistance parallel to the magnetising inductance.

    `saturation` is points of magnetising current (rms) and inductance, and replaces
    `magnetising_inductance`. Flux stops at the last point, and the slip rises instead.
    """

    pole_pairs: int
    slip: float
    stator_resistance: float
    rotor_resistance: float
    iron_resistance: float
    rotor_leakage: float
    magnetising_inductance: float
    added_loss: float = 0.0
    saturation: tuple[tuple[float, float], ...] = ()

    def loss(self, shaft_speed: Floats, shaft_power: Floats) -> Floats:
        """Watts, at a speed above 0 in rad/s. Power is negative in a generator."""
        pairs, rotor, leakage = self.pole_pairs, self.rotor_resistance, self.rotor_leakage
        torque = (shaft_power + self.added_loss) / shaft_speed
        sign = np.where(torque < 0, -1.0, 1.0)
        # In electrical rad/s. Torque is phases × pairs × flux² × slipping × R / |rotor impedance|².
        slipping = pairs * shaft_speed * self.slip / (1 - sign * self.slip)
        needed = np.abs(torque) / (_PHASES * pairs * rotor)
        currents, inductances = np.array([(0.0, 0.0), *self.saturation]).T
        fluxes = currents * inductances
        if self.saturation:
            most = fluxes[-1] ** 2
            spare = np.sqrt(np.maximum(most**2 - (2 * needed * rotor * leakage) ** 2, 0))
            at_most = np.minimum(2 * needed * rotor**2 / (most + spare), rotor / leakage)
            slipping = np.maximum(slipping, at_most)
        impedance = rotor + 1j * sign * slipping * leakage
        flux = np.abs(impedance) * np.sqrt(needed / slipping)
        if self.saturation:  # past its pull-out torque, a motor needs more flux than the curve has
            magnetising = np.interp(flux, fluxes, currents) * np.maximum(flux / fluxes[-1], 1)
        else:
            magnetising = flux / self.magnetising_inductance
        voltage = 1j * (pairs * shaft_speed + sign * slipping) * flux
        in_rotor = 1j * sign * slipping * flux / impedance
        in_stator = in_rotor + magnetising + voltage / self.iron_resistance
        heat: Floats = (
            np.abs(in_stator) ** 2 * self.stator_resistance
            + np.abs(in_rotor) ** 2 * rotor
            + np.abs(voltage) ** 2 / self.iron_resistance
        )
        return _PHASES * heat + self.added_loss


@dataclass(frozen=True, kw_only=True)
class Drive:
    """Equal motors that share the force equally."""

    motor: Motor
    motors: int
    wheel_radius: float
    gear_ratio: float
    gearbox_efficiency: float
    inverter_efficiency: float

    def loss(self, speed: Floats, force: Floats) -> Floats:
        """Watts between the supply and the wheels, with the inverters on."""
        wheel = force * speed / self.motors
        shaft = _upstream(wheel, self.gearbox_efficiency)
        terminals = shaft + self.motor.loss(speed / self.wheel_radius * self.gear_ratio, shaft)
        return (_upstream(terminals, self.inverter_efficiency) - wheel) * self.motors

    def loss_map(self, top_speed: float, traction: float, regen: float) -> LossMap:
        """The loss map up to these forces. In a coast the inverters are off, with no loss."""
        speeds = np.geomspace(_SLOWEST_MS, top_speed, _SPEEDS)
        forces = np.unique(np.concatenate([-regen * _LOADS + 0.0, [0.0], traction * _LOADS]))
        watts = np.where(forces == 0, 0.0, self.loss(speeds[:, None], forces)).tolist()
        return LossMap(
            (0.0, *speeds.tolist()), tuple(forces.tolist()), tuple(map(tuple, [watts[0], *watts]))
        )


def _upstream(power: Floats, efficiency: float) -> Floats:
    """The power on the supply's side of a stage, whichever way it flows."""
    return np.where(power > 0, power / efficiency, power * efficiency)
