"""Planning for a train whose regenerative brake fades, and whose notches are uneven."""

import numpy as np
import pytest

import railglide
from railglide.model.train import ForceCurve
from railglide.units import KMH
from tests.support import cases

LINE = cases.line(stops=(0, 900))


def fading(least_kmh, fade_kmh):
    speeds = {"regen_min_speed": least_kmh * KMH, "regen_fade_speed": fade_kmh * KMH}
    return cases.train(regen=ForceCurve.flat(160e3), **speeds)


def integrated(profile, least_kmh, fade_kmh):
    """Energy drawn and returned on level track, by Newton's law in steps of about 1 ms."""
    time = np.linspace(0, profile.time[-1], 100_001)
    speeds = np.interp(time, profile.time, profile.speed)
    speed, step = (speeds[1:] + speeds[:-1]) / 2, time[1]
    force = 200e3 * np.diff(speeds) / step + 2500 + 40 * speed + 6 * speed**2
    regen = np.clip(-force, 0, np.interp(speed / KMH, (least_kmh, fade_kmh), (0, 160e3)))
    return np.maximum(force, 0) @ speed * step / 0.85, regen @ speed * step * 0.75


@pytest.mark.parametrize("method", ["pmp", "dp"])
@pytest.mark.parametrize(("fade", "tolerance"), [((3, 10), 0.002), ((8, 35), 0.02)])
def test_the_energy_with_a_fade_matches_an_independent_integration(method, fade, tolerance):
    """A wide fade reaches into long cells, over which a plan holds the force constant."""
    profile = railglide.plan(LINE, fading(*fade), run_time=85, method=method)
    drawn, returned = integrated(profile, *fade)
    assert profile.energy.traction == pytest.approx(drawn, rel=0.002)
    assert profile.energy.regen == pytest.approx(returned, rel=tolerance)


def test_a_plan_that_knows_of_the_fade_needs_less_energy():
    aware, unaware = (railglide.plan(LINE, fading(8, fade), run_time=85) for fade in (35, 0))
    assert unaware.energy.regen > 1.1 * integrated(unaware, 8, 35)[1]
    assert np.subtract(*integrated(aware, 8, 35)) < np.subtract(*integrated(unaware, 8, 35))


def test_dp_drives_on_uneven_notches():
    """Holding speed here takes about 23 kN. The first notch has 24, not an equal step's 100."""
    line = cases.line(stops=(0, 6000), gradients=((0, 10),))
    train = cases.train(traction=ForceCurve.flat(200e3), power_steps=(0.12, 1.0))
    profile = railglide.plan(line, train, run_time=620, method="dp")
    force = profile.force[(profile.position > 1000) & (profile.position < 4000)]
    assert np.mean(np.isclose(force, 24e3, rtol=0.01)) > 0.8
