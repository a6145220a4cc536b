"""The runs in a recording, with the lever, the load and the meter if it has them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from railglide.errors import InputError
from railglide.model.geometry import Fix
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.review.logged import around, column_of, load_during, loads_in
from railglide.review.stretches import SAME_PLACE_M, Samples, bad_data_in, samples_of, stretches_in
from railglide.units import Floats
from railglide_service.calibration.runs import (
    SHORTEST_S,
    Marks,
    Run,
    changes_of,
    effort_of,
    integral,
)

_SMOOTHED_S = 3.0  # a speed from positions is a mean over this long
_GAP_STEPS = 3.0  # a gap of so many usual steps may hide anything
_LONGEST_STEP_S = 5.0  # and so may one this long, however usual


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
        speed, sound = _speed_of(stretch)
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


def _gaps(time: Floats) -> Marks:
    """Marks each row that has a gap after it."""
    steps = np.diff(time)
    longest = min(_GAP_STEPS * float(np.median(steps)), _LONGEST_STEP_S) if len(steps) else 0.0
    return np.append(steps > longest, True)


def _speed_of(samples: Samples) -> tuple[Floats, Marks]:
    time, given, gaps = samples.time, np.isfinite(samples.speed), _gaps(samples.time)
    if given.mean() > 0.5:
        return np.interp(time, time[given], samples.speed[given]), given & ~gaps
    rows = 2 * int(_SMOOTHED_S / np.median(np.diff(time)) / 2) + 1
    speed = uniform_filter1d(np.gradient(samples.position, time), rows, mode="nearest")
    doubted = maximum_filter1d(samples.jump | ~samples.believed | gaps, rows + 4)
    return np.maximum(speed, 0.0), ~doubted


def _commands(time: Floats, effort: Floats) -> Floats:
    """The lever moved at some time between two rows, so the middle is taken."""
    since = np.append(time[0], (time[1:] + time[:-1]) / 2)
    gaps = np.flatnonzero(_gaps(time))
    since[gaps[:-1] + 1] = time[gaps[:-1] + 1]
    return changes_of(np.insert(since, gaps + 1, time[gaps]), np.insert(effort, gaps + 1, np.nan))


def _count_at(time: Floats, read_at: Floats, count: Floats) -> Floats:
    row = np.maximum(read_at.searchsorted(time, "right") - 1, 0)
    is_known = (time >= read_at[0]) & (~_gaps(read_at)[row] | (time == read_at[row]))
    return np.where(is_known, np.interp(time, read_at, count), np.nan)
