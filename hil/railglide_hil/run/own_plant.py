"""What cannot be combined with a user's plant."""

from __future__ import annotations

from railglide.errors import InputError
from railglide_hil.run.conditions import Conditions, LostForce
from railglide_hil.vehicle.consist import Consist


def check_fits_plant(
    conditions: Conditions | None, consist: Consist | None = None, *, deviates: bool = False
) -> None:
    """Refuse all that would have to change the plant's physics. A true train that `deviates`
    from its data sheet is one such thing."""
    conditions = conditions or Conditions()
    asked = {
        "deviations of the actual train": deviates,
        "coupled cars": consist,
        "low adhesion": conditions.slippery,
        "loads by leg": conditions.loads,
        "lost traction or brakes": any(isinstance(e.action, LostForce) for e in conditions.events),
    }
    if unfit := [name for name, given in asked.items() if given]:
        raise InputError(f"a plant has its own physics, and cannot be given {' or '.join(unfit)}")
