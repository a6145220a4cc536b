"""Runs sketched as speeds at places, with an even acceleration from each to the next."""

import numpy as np

from railglide.units import KMH
from tests.support.recordings import STAND_S


def sketched(*points):
    """From (m, km/h) to times, positions and speeds, 10 times a second, with stands at the ends."""
    at, speed = np.array(points, float).T * [[1], [KMH]]
    when = np.append(0, np.cumsum(2 * np.abs(np.diff(at)) / (speed[1:] + speed[:-1])))
    time = np.arange(-STAND_S, when[-1] + STAND_S, 0.1)
    speeds = np.interp(time, when, speed)
    run = np.append(0, np.cumsum(speeds[1:] + speeds[:-1]) * 0.05)
    return time, at[0] + np.sign(at[-1] - at[0]) * run, speeds


def sawing(start, end, low, high, tooth_m):
    places = np.arange(start, end, tooth_m / 2)
    return [(place, (high, low)[k % 2]) for k, place in enumerate(places)]
