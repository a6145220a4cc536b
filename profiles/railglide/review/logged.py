"""What the train itself logged with its fixes: its load, its meter, and names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from railglide.errors import InputError
from railglide.model.geometry import Fix
from railglide.model.train import Train
from railglide.review.recorded import Run
from railglide.units import KWH, TONNE, Floats

_LEAST_MASS_SHARE, _MOST_MASS_SHARE = 0.7, 21.0  # of the empty mass; beyond, the unit is wrong
_MOST_POWER_TIMES = 3.0  # of the train's: a count that moves faster was reset, or misread
_MOST_OFF_TIMES = 4.0  # a count this far from the motion's energy may be in another unit
_FALLING_OFF_TIMES = 2.0  # and one that also falls must fit it this well, both ways
_UNREAD_S = 120.0  # a meter that is not read this near to a time says nothing of it


def column_of(fixes: Sequence[Fix], name: str) -> Floats:
    """A row of rising times, and one of values."""
    pairs = {fix.time: getattr(fix.readings, name) for fix in fixes if fix.readings}
    given = sorted(pair for pair in pairs.items() if pair[1] is not None)
    return np.array(given, float).reshape(-1, 2).T


def around(column: Floats, time: Floats) -> Floats | None:
    """The part of a column that is in force from the first of these times to the last."""
    first, last = column[0].searchsorted(time[[0, -1]], "right")
    part = column[:, max(first - 1, 0) : last]
    return part if part.size else None


def loads_in(fixes: Sequence[Fix], train: Train) -> Floats:
    loads = column_of(fixes, "load")
    return loads if loads.size else column_of(fixes, "mass") - [[0.0], [train.empty_mass]]


def load_during(loads: Floats, time: Floats, train: Train) -> float | None:
    if (part := around(loads, time)) is None:
        return None
    load = float(np.median(part[1]))
    if not _LEAST_MASS_SHARE <= 1 + load / train.empty_mass <= _MOST_MASS_SHARE:
        raise InputError(
            f"it gives a load of {load / TONNE:.6g} t, which is implausible for a train of "
            f"{train.empty_mass / TONNE:.6g} t. Is the unit right?"
        )
    return load


class Names:
    """A column of names. One that is written only where it changes holds until the next."""

    def __init__(self, fixes: Sequence[Fix], field: str) -> None:
        pairs = {fix.time: getattr(fix.readings, field) for fix in fixes if fix.readings}
        self._names: list[str] = [name for _, name in sorted(pairs.items()) if name]
        self._since = np.array(sorted(time for time, name in pairs.items() if name))

    def during(self, time: Floats) -> str | None:
        """The one that holds for most of these times."""
        rows = (self._since.searchsorted(time, "right") - 1).tolist()
        names = Counter(self._names[row] for row in rows if row >= 0)
        return names.most_common(1)[0][0] if names else None


def count_in(
    fixes: Sequence[Fix], train: Train, runs: Sequence[Run], tell: Callable[[str], object]
) -> Floats | None:
    """A meter's times, and its count from the first with resets taken out. It may fall as the
    train regenerates. It is held against the energy of the `runs`."""
    time, count = column_of(fixes, "energy")
    if not len(time):
        return None
    if not np.ptp(count):
        tell("the energy column never changes, and is not used")
        return None
    time, steps = _without_jumps(time, count, train, tell)
    risen, fallen = float(steps[steps > 0].sum()), -float(steps[steps < 0].sum())
    drawn = sum(run.drawn for run in runs)
    returned = drawn - sum(float(run.energy[-1]) for run in runs)
    sizes = f"rises by {risen / KWH:,.1f} kWh where the motion needs {drawn / KWH:,.1f}"
    # The energy of each step, or a count that runs down, falls as far as it rises.
    fits = _is_near(risen, drawn, _FALLING_OFF_TIMES) and _is_near(
        fallen, returned, _FALLING_OFF_TIMES
    )
    if fallen >= risen / 2 and not fits:
        tell(
            f"the energy column is no running count, and is not used: it {sizes}, "
            f"and falls by {fallen / KWH:,.1f}"
        )
        return None
    if runs and not _is_near(risen, drawn, _MOST_OFF_TIMES):
        tell(f"the meter {sizes}. Are its unit and the train right?")
    return np.array([time, np.append(0.0, steps.cumsum())])


def _is_near(energy: float, other: float, times: float) -> bool:
    return other / times < energy < other * times


def _without_jumps(
    time: Floats, count: Floats, train: Train, tell: Callable[[str], object]
) -> tuple[Floats, Floats]:
    """The times that are kept, and the count's step from each to the next."""
    speeds = np.linspace(0, train.max_speed, 20).tolist()
    power = _MOST_POWER_TIMES * max(train.supply_power(train.traction.at(v), v) for v in speeds)
    steps = np.diff(count)
    # A count may be coarse, or be refreshed less often than it is logged.
    usual = 3 * float(np.median(np.abs(steps[steps != 0])))
    most = np.maximum(power * np.diff(time), usual)
    if not (jumps := np.abs(steps) > most).any():
        return time, steps
    # Readings between a jump and the jump back are false, and the count went on behind them.
    kept, at = np.ones(len(time), bool), np.flatnonzero(jumps).tolist()
    while len(at) > 1:
        first, last = at[0], at[1] + 1
        returns = abs(count[last] - count[first]) < abs(steps[first]) / 2
        kept[first + 1 : last] = not returns
        del at[: 1 + int(returns)]
    time, steps = time[kept], np.diff(count[kept])
    tell(f"jumps of the meter's count that are taken out, as resets or misreadings: {jumps.sum()}")
    return time, np.where(np.abs(steps) > np.maximum(power * np.diff(time), usual), 0.0, steps)


def counted(count: Floats | None, start: float, end: float) -> float | None:
    """None unless the meter was read near both times."""
    if count is None:
        return None
    first, last = (count[0].searchsorted((start + by, end + by)) for by in (-_UNREAD_S, _UNREAD_S))
    if (first == last).any():
        return None
    before, after = np.interp((start, end), count[0], count[1]).tolist()
    return float(after - before)
