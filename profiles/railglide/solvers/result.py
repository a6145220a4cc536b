"""From a solver's trajectory to the legs of a profile."""

from __future__ import annotations

import numpy as np

from railglide.model.line import Stop
from railglide.model.profile import Energy, Leg
from railglide.physics.energy import account_for
from railglide.physics.protection import drawn
from railglide.physics.track import sum_under, track_of
from railglide.physics.trajectory import Trajectory, times_of
from railglide.solvers.problem import Problem
from railglide.units import GRAVITY


def legs_of(run: Problem, rows: Trajectory, departure: float = 0.0) -> list[Leg]:
    train, inertia = run.train, run.train.inertia
    account, time = account_for(run.course, rows), times_of(rows)
    gradient = track_of(run.line).gradient
    places = [call.position for call in run.calls]
    cuts = rows.position.searchsorted(places).tolist()
    fastest = run.fastest_times[run.fastest.position.searchsorted(places)].tolist()
    heights = [sum_under(gradient, float(place), float(train.length)) for place in places]
    stops = [Stop(call.name, run.user_position(call.position)) for call in run.calls]
    uses = account.drawn, account.returned, account.resisted, account.friction, account.lost
    energies = (inertia * np.add.reduceat(uses, cuts[:-1], axis=1)).T.tolist()
    legs = []
    for k in range(len(places) - 1):
        first, last = cuts[k], cuts[k + 1]
        taken = slice(first, last + 1)
        force, regime = account.force[taken] * inertia, rows.regime[taken].copy()
        limit, position = account.limit[taken].copy(), rows.position[taken]
        force[-1], regime[-1], limit[-1] = force[-2], regime[-2], limit[-2]
        height = train.mass * GRAVITY * (heights[k + 1] - heights[k])
        drawn_in, returned, resisted, friction, lost = energies[k]
        energy = Energy(
            traction=drawn_in,
            regen=returned,
            auxiliary=train.auxiliary_power * float(time[last] - time[first]),
            height=height,
            resistance=resisted - height,
            friction=friction,
            losses=lost,
            kinetic=inertia * float(rows.kinetic[last] - rows.kinetic[first]),
        )
        legs.append(
            Leg(
                origin=stops[k],
                destination=stops[k + 1],
                position=position if run.mirror is None else run.mirror - position,
                time=time[taken] + departure,
                speed=account.speed[taken],
                force=force,
                regime=regime,
                limit=limit,
                energy=energy,
                fastest_time=fastest[k + 1] - fastest[k],
                protection=drawn(run.protection, (places[k], places[k + 1]), run.mirror),
            )
        )
    return legs
