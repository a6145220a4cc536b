"""What the papers' tables share: the examples, the baseline, and how figures are written."""

from dataclasses import replace
from pathlib import Path

from scipy.optimize import brentq

import railglide
from railglide.model.profile import Profile
from railglide.units import KWH

PAPERS = ("wu", "jakubowski", "liu", "anh", "su")
PAGE = Path(__file__).parents[2] / "docs" / "explanation" / "papers.md"


def example(name):
    name = f"example:{name}"
    return railglide.load_line(name), railglide.load_train(name), railglide.load_timetable(name)


def capped(line, train, speed, **stops):
    """Full power up to `speed`, hold it, and brake as late as possible."""
    return railglide.plan(line, replace(train, max_speed=speed), fastest=True, **stops)


def cruising(line, train, like):
    """Each leg of the profile `like` in the same time, at one speed and with no coasting."""

    def cruise(leg):
        stops = {"from_stop": leg.origin.name, "to_stop": leg.destination.name}

        def late(speed):
            return capped(line, train, speed, **stops).run_time - leg.run_time

        speed = brentq(late, leg.distance / leg.run_time, train.max_speed, xtol=1e-4)
        return capped(line, train, speed, **stops).legs[0]

    return Profile(tuple(map(cruise, like.legs)))


def kwh(joules):
    value = joules / KWH
    return f"{value:,.{2 if value < 20 else 1 if value < 1000 else 0}f} kWh"


def saved(ours, baseline):
    return f"{100 * (1 - ours / baseline):z.1f} %"
