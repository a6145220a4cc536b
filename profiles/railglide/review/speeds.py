"""The speed that fixes show by themselves, with no train behind it."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from railglide.review.stretches import Marks, Samples
from railglide.units import Floats

_SMOOTHED_S = 3.0  # a speed from positions is a mean over this long
_GAP_STEPS = 3.0  # a gap of so many usual steps may hide anything
_LONGEST_STEP_S = 5.0  # and so may one this long, however usual


def gaps_in(time: Floats) -> Marks:
    """Marks each row that has a gap after it."""
    steps = np.diff(time)
    longest = min(_GAP_STEPS * float(np.median(steps)), _LONGEST_STEP_S) if len(steps) else 0.0
    return np.append(steps > longest, True)


def speed_of(samples: Samples) -> tuple[Floats, Marks]:
    """For positions that rise. The marks are on the rows whose speed is believed."""
    time, given, gaps = samples.time, np.isfinite(samples.speed), gaps_in(samples.time)
    if given.mean() > 0.5:
        return np.interp(time, time[given], samples.speed[given]), given & ~gaps
    rows = 2 * int(_SMOOTHED_S / np.median(np.diff(time)) / 2) + 1
    speed = uniform_filter1d(np.gradient(samples.position, time), rows, mode="nearest")
    doubted = maximum_filter1d(samples.jump | ~samples.believed | gaps, rows + 4)
    return np.maximum(speed, 0.0), ~doubted
