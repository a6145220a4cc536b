"""Linear interpolation as a matrix, for least-squares fits."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from railglide.units import Floats


def interpolation(steps: Floats, count: int) -> tuple[sparse.csr_matrix, NDArray[np.int_]]:
    """From values at `count` even knots to values at these places, which are counted in steps
    from the first knot. Also gives the knot before each place."""
    steps = np.clip(steps, 0, count - 1)
    before = np.minimum(steps.astype(int), count - 2)
    share, rows = steps - before, np.arange(len(steps))
    places = np.hstack([rows, rows]), np.hstack([before, before + 1])
    return sparse.csr_matrix((np.hstack([1 - share, share]), places), (len(steps), count)), before
