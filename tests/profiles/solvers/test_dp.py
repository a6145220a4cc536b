import numpy as np
import pytest

import railglide
from railglide.model.line import Span
from railglide.model.train import NO_FORCE
from tests.support import cases
from tests.support.random_runs import Survey

HILLY = cases.line(
    stops=(0, 1400, 3000),
    limits=((0, 80), (600, 50), (900, 70)),
    gradients=((0, 8), (500, -22), (1700, 14)),
    neutral_sections=(Span(2000, 2100),),
)


@pytest.mark.parametrize(
    "request_",
    [
        {"supplement": 0.002},
        {"supplement": 0.1},
        {"supplement": 2.0},
        {"supplement": 0.1, "start_position": 300, "start_speed": 12, "end_speed": 8},
    ],
)
@pytest.mark.parametrize("train", [cases.train(), cases.train(regen=NO_FORCE, length=0.0)])
def test_it_agrees_with_the_switching_curves(train, request_):
    dp, pmp = (railglide.plan(HILLY, train, method=m, **request_) for m in ("dp", "pmp"))
    assert dp.run_time == pytest.approx(pmp.run_time, abs=0.05)
    assert abs(dp.energy.net - pmp.energy.net) <= 0.01 * (pmp.energy.traction + pmp.energy.regen)
    for leg in dp.legs:
        Survey(HILLY, train).check(leg)


def test_it_drives_on_the_trains_own_notches():
    """A long, slow run holds a speed, which one notch of power can do only by taking turns."""
    line = cases.line(stops=(0, 6000), gradients=((0, 10),))
    profile = railglide.plan(line, cases.train(power_notches=1), run_time=620, method="dp")
    middle = (profile.position > 1000) & (profile.position < 4000)
    force = profile.force[middle]
    assert np.mean(force < 1e3) > 0.5
    assert force.max() > 80e3


def test_windows_are_refused():
    with pytest.raises(railglide.InputError, match="no passing windows"):
        railglide.plan(
            HILLY, cases.train(), supplement=0.2, method="dp", passes=[railglide.Window(700, 60)]
        )


@pytest.mark.filterwarnings("ignore::railglide.InputWarning")
@pytest.mark.parametrize("supplement", [0.03, 0.1, 0.3])
def test_pmp_finds_the_part_loads_of_a_loss_map_too(data, supplement):
    line = railglide.load_line(data / "ttobench/tracks/CH_StGallen_Wil.json")
    train = railglide.load_train(data / "ttobench/trains/00_Loco_Dyn.json")
    pmp, dp = (railglide.plan(line, train, supplement=supplement, method=m) for m in ("pmp", "dp"))
    assert pmp.run_time == pytest.approx(dp.run_time, abs=0.05)
    assert pmp.energy.net < 1.005 * dp.energy.net
    assert (pmp.speed <= pmp.limit + 1e-6).all()
