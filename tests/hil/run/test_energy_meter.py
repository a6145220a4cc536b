"""The bench's energy meter: its parts add up, and it follows a loss map."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from railglide.model.line import Steps
from railglide.model.train import Davis
from railglide_hil.run.train_side import Start
from tests.support.bench import LINE, drive, sprints
from tests.support.vehicles import MAP, PROMPT


def test_meters_a_known_run_by_the_map():
    energy = drive(sprints(0, 52), train=replace(PROMPT, losses=MAP))[0].stops[0].energy
    assert energy.losses == approx(0.25 * 1e7 + 0.5 * 5e4 * 50 + 1e4 * 20)
    assert energy.friction == approx(1e7 - 5e4 * 50)
    assert energy.net == approx(1.25e7 - 0.5 * 5e4 * 50 + 1e4 * 20)


@pytest.mark.parametrize("losses", [None, MAP])
@pytest.mark.parametrize("start", [None, Start(position=10.0, speed=2.0)])
def test_the_uses_add_up(losses, start):
    line = replace(LINE, gradients=Steps((0.0, 60.0), (0.0, 0.01)))
    train = replace(
        PROMPT,
        losses=losses,
        length=50.0,
        lag=0.4,
        resistance=Davis(2000.0, 50.0, 6.0),
        traction_efficiency=0.8,
        regen_efficiency=0.6,
        auxiliary_power=1e4,
    )
    stops = drive(sprints(0, 52), line=line, train=train, start=start)[0].stops
    assert stops
    for e in (stop.energy for stop in stops):
        assert min(e.resistance, e.height, e.friction, e.losses) > 0
        uses = e.resistance + e.height + e.kinetic + e.friction + e.losses + e.auxiliary
        assert uses == approx(e.net, rel=1e-3)
