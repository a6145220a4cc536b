"""Finding the place that most stretches of line have in common."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


def most_shared(ends: ArrayLike, reach: float = 0.0) -> tuple[float, NDArray[np.bool_]]:
    """That place, and which stretches come within `reach` of it. `ends` has a pair for each."""
    low, high = (np.sort(np.asarray(ends, float)) + np.array([-reach, reach])).T
    starts, stops = np.sort(low), np.sort(high)
    first = starts[(np.arange(len(starts)) - stops.searchsorted(starts)).argmax()]
    place = (first + stops[stops.searchsorted(first)]) / 2
    return float(place), (low <= place) & (place <= high)
