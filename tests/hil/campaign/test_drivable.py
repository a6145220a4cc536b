"""The drivable optimum against a direct transcription that has the jerk limit as a constraint.

The reference figures come from such a program on CasADi and IPOPT, with 200 intervals, for a train
of no length and the concessions of docs/reference/campaign.md.
"""

from dataclasses import replace

import pytest

import railglide
from railglide.units import KWH
from railglide_hil.campaign.drivable import drivable

YIZHUANG = "CN_Songjiazhuang_Yizhuang", "CN_Beijing_Subway"
ZURICH = "CH_Stadelhofen_Altstetten", "NL_Intercity_VIRM6"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("names", "leg", "fastest", "seconds", "net_kwh", "throughput_kwh"),
    [
        (YIZHUANG, 0, 154.32, 175, 20.287, 33.3),
        (YIZHUANG, 1, 84.73, 100, 11.623, 21.2),
        (ZURICH, 0, 115.01, 125, -3.584, 24.9),
    ],
)
def test_it_agrees_in_time_and_energy(data, names, leg, fastest, seconds, net_kwh, throughput_kwh):
    line = railglide.load_line(data / f"ttobench/tracks/{names[0]}.json")
    train = railglide.load_train(data / f"ttobench/trains/{names[1]}.json")
    case = drivable(line, replace(train, length=0.0))
    start, stops = case.start_s(line.stops[leg].position), {"from_stop": leg, "to_stop": leg + 1}
    quickest = railglide.plan(*case, **stops, fastest=True).run_time + start
    energy = railglide.plan(*case, **stops, run_time=seconds - start).energy
    assert quickest == pytest.approx(fastest, abs=0.05)
    assert (energy.traction - energy.regen) / KWH == pytest.approx(
        net_kwh, abs=0.001 * throughput_kwh
    )
