"""Constants, and the SI size of the units in input and output: `80 * KMH`, `energy / KWH`."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

GRAVITY = 9.81

KM = 1e3
KMH = 1 / 3.6
KN = 1e3
KW = 1e3
KWH = 3.6e6
MILE = 1609.344
MILLIOHM = 1e-3
MPH = 0.44704
PERCENT = 1e-2
PERMIL = 1e-3
TONNE = 1e3
YARD = 0.9144
