"""Low adhesion is placed, timed and kept like a speed restriction."""

import pytest
from lxml.builder import E

from railglide.model.line import LowAdhesion
from railglide_service.interface.events import ExternalRestrictions
from railglide_service.runtime.state_dir import StateDirectory
from railglide_service.sfera.memory import Memory, MemoryFile
from tests.service.sfera.talk import Talk
from tests.support.ground import START, leave_too_late, restrict, small_dossier, stamp

STRETCH = {"startEndQualifier": "StartsEnds", "startLocation": "100", "endLocation": "400"}


@pytest.fixture
def talk(tmp_path):
    talk = Talk(small_dossier(tmp_path))
    talk.open()
    talk.ground.silent = True
    return talk


def slippery(talk, category="Low Adhesion", where=STRETCH, **times):
    rails = [] if category is None else [E.LowAdhesion(lowAdhesionCategory=category)]
    constraint = E.TemporaryConstraints(
        *rails, temporaryConstraintType="Low_Adhesion", **where, **times
    )
    journey = talk.dossier.journey()
    journey.find("SegmentProfileReference[@SP_ID='mid']").append(constraint)
    return journey


def announced(talk):
    return tuple(a for last in talk.all(ExternalRestrictions)[-1:] for a in last.adhesion)


@pytest.mark.parametrize(
    ("category", "coefficient"),
    [
        ("Dry Rail", 0.15),
        ("Dry Rail (Low)", 0.08),
        ("very low adhesion", 0.03),
        ("Extremely Low Adhesion", 0.02),
        ("Icy", 0.02),
        (None, 0.02),
    ],
)
def test_categories(talk, category, coefficient):
    talk.update(slippery(talk, category))
    assert (announced(talk), talk.imposed) == ((LowAdhesion(1600, 1900, coefficient),), set())
    talk.update()
    assert announced(talk) == ()


def test_it_runs_on_without_an_end_and_beside_a_restriction(talk):
    journey = slippery(talk, where={"startEndQualifier": "Starts", "startLocation": "100"})
    talk.update(restrict(journey, "mid", 36, "Ends", None, 400))
    assert (announced(talk), talk.imposed) == ((LowAdhesion(1600, 4500, 0.05),), {(0, 1900, 36)})


def test_validity_times(talk):
    talk.place(0)
    talk.update(slippery(talk, startTime=stamp(START + 1000), endTime=stamp(START + 2000)))
    for seconds, count in ((600, 0), (800, 1), (2000, 1), (2001, 0)):
        talk.place(0, time=START + seconds)
        assert len(announced(talk)) == count


def test_a_refused_update_binds_even_after_a_restart(talk, tmp_path):
    talk.update(leave_too_late(slippery(talk)))
    talk.update(leave_too_late(talk.dossier.journey()))
    file = MemoryFile(StateDirectory(tmp_path / "state", "t"), talk.dossier.run)
    file.write(talk.all(Memory)[-1])
    restarted = Talk(talk.dossier)
    restarted.session.recall(file.read())
    restarted.wait(1)
    assert announced(talk) == announced(restarted) == (LowAdhesion(1600, 1900, 0.05),)


def test_on_unknown_track_it_covers_the_line_ahead(talk):
    journey = slippery(talk)
    journey.find("SegmentProfileReference[@SP_ID='mid']").set("SP_ID", "loop")
    talk.update(journey)
    ((start, end),) = [(a.start, a.end) for a in announced(talk)]
    assert (start, end > 4500, talk.imposed) == (1500, True, set())
