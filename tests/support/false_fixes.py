"""Runs whose truth is known, and the ways in which a receiver's fixes of them are false.

A fault takes the fixes, and the rows that it spoils.
"""

from dataclasses import replace

import numpy as np

from railglide.geo.plane import Plane
from railglide.model.geometry import Fix, Geometry
from tests.support import cases

PLANE = Plane(50.0, 10.0)
_ENDS = (0.0, 30_000.0)
_PLACES = zip(*(PLANE.coordinates(end, 0.0) for end in _ENDS), strict=True)
STRAIGHT = replace(cases.line(stops=_ENDS), geometry=Geometry(_ENDS, *_PLACES))


def trapezium(top=25.0, rate=0.5, cruise_s=100.0, period=1.0, start=5000.0, way=1):
    """Times, positions and speeds, with a stand of 20 s at either end."""
    corners = np.cumsum([20, top / rate, cruise_s, top / rate])
    time = np.arange(0, corners[-1] + 20, 0.02)
    speed = np.interp(time, corners, (0, top, top, 0))
    return np.array([time, start + way * speed.cumsum() * 0.02, speed])[:, :: round(period * 50)]


def fixes_of(motion, noise=0.0, speeds=True, seed=0):
    chance = np.random.default_rng(seed)
    return [
        Fix(
            time,
            PLANE.coordinates(*chance.normal((position, 0), noise)),
            speed=abs(chance.normal(speed, noise / 10)) if speeds else None,
        )
        for time, position, speed in motion.T.tolist()
    ]


def _changed(fixes, rows, change):
    return [change(fix) if k in rows else fix for k, fix in enumerate(fixes)]


def frozen(fixes, rows, speed="repeated"):
    last = fixes[rows[0] - 1]

    def repeat(fix):
        given = last.speed and {"repeated": last.speed, "zero": 0.0, "true": fix.speed}[speed]
        return last._replace(time=fix.time, speed=given)

    return _changed(fixes, rows, repeat)


def scaled(fixes, rows, factor):
    return _changed(fixes, rows, lambda fix: fix._replace(speed=fix.speed and fix.speed * factor))


def stuck(fixes, rows):
    return _changed(fixes, rows, lambda fix: fix._replace(speed=fixes[rows[0]].speed))


def missing(fixes, rows):
    return _changed(fixes, rows, lambda fix: Fix(fix.time))


def jumped(fixes, rows, by):
    def jump(fix):
        return fix._replace(coordinates=PLANE.coordinates(*PLANE.point(*fix.coordinates) + by))

    return _changed(fixes, rows, jump)


def astray(fixes, rows, speed):
    """They run on at another speed, and leave the track at 3 m/s."""
    last = fixes[rows[0] - 1]

    def stray(fix):
        seconds = fix.time - last.time
        point = np.add(PLANE.point(*last.coordinates), (speed * seconds, min(3 * seconds, 150)))
        return fix._replace(coordinates=PLANE.coordinates(*point))

    return _changed(fixes, rows, stray)
