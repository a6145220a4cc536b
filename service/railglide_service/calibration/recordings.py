"""The runs in a recording, with the lever, the load and the meter if it has them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from railglide.errors import InputError
from railglide.model.geometry import Fix
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.review.logged import around, column_of, load_during, loads_in
from railglide.review.speeds import gaps_in, speed_of
from railglide.review.stretches import (
    SAME_PLACE_M,
    bad_data_in,
    samples_of,
    stretches_in,
)
from railglide.units import Floats
from railglide_service.calibration.runs import (
    SHORTEST_S,
    Run,
    changes_of,
    effort_of,
    integral,
)


def runs_in_recording(
    source: str, line: Line, train: Train, fixes: Sequence[Fix], tell: Callable[[str], object]
) -> Iterator[Run]:
    samples = samples_of(line, fixes, tell)
    logged = {name: column_of(fixes, name) for name in ("notch", "effort", "energy", "power")}
    loads = loads_in(fixes, train)
    if logged["notch"].size:
        logged["effort"] = logged["notch"]
        logged["effort"][1] = [*map(partial(effort_of, train), logged["notch"][1].astype(int))]
    if logged["effort"].size and logged["effort"][1].min() >= 0:
        raise InputError("its notch or effort is never negative: give the brake a minus sign")
    by_wheel = all(fix.coordinates is None for fix in fixes)
    for stretch in stretches_in(samples, bad_data_in(samples, fixes)):
        time, moved = stretch.time, stretch.position[-1] - stretch.position[0]
        if abs(moved) < SAME_PLACE_M or np.ptp(time) < SHORTEST_S:
            continue
        way = 1 if moved > 0 else -1
        stretch = stretch._replace(position=way * stretch.position)
        speed, sound = speed_of(stretch)
        effort, energy, power = (
            around(logged[name], time) for name in ("effort", "energy", "power")
        )
        if energy is None and power is not None:
            energy = np.array([power[0], integral(power[1], power[0])])
        yield Run(
            source=source,
            way=way,
            time=time - time[0],
            position=stretch.position,
            speed=speed,
            sound=sound,
            commands=None if effort is None else _commands(effort[0] - time[0], effort[1]),
            load=load_during(loads, time, train),
            energy=None if energy is None else _count_at(time, *energy),
            by_wheel=by_wheel,
            samples=stretch,
        )


def _commands(time: Floats, effort: Floats) -> Floats:
    """The lever moved at some time between two rows, so the middle is taken."""
    since = np.append(time[0], (time[1:] + time[:-1]) / 2)
    gaps = np.flatnonzero(gaps_in(time))
    since[gaps[:-1] + 1] = time[gaps[:-1] + 1]
    return changes_of(np.insert(since, gaps + 1, time[gaps]), np.insert(effort, gaps + 1, np.nan))


def _count_at(time: Floats, read_at: Floats, count: Floats) -> Floats:
    row = np.maximum(read_at.searchsorted(time, "right") - 1, 0)
    is_known = (time >= read_at[0]) & (~gaps_in(read_at)[row] | (time == read_at[row]))
    return np.where(is_known, np.interp(time, read_at, count), np.nan)
