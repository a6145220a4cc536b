"""What a session keeps over a restart."""

import pytest

from railglide.errors import InputError
from railglide_hil.ground.journey_xml import Dossier
from railglide_service.interface.events import NewLine
from railglide_service.runtime.state_dir import DamagedStateError, StateDirectory
from railglide_service.sfera.identity import TrainRun
from railglide_service.sfera.memory import FILE, Memory, MemoryFile
from tests.service.sfera.ride import Ride
from tests.service.sfera.talk import Talk
from tests.support.ground import advise, leave_too_late, restrict, small_dossier
from tests.support.swiss import swiss_journey

RUN = TrainRun.parse("0002/77_2030-03-17")


@pytest.fixture
def directory(tmp_path):
    return StateDirectory(tmp_path / "state", "t")


@pytest.fixture
def talk(tmp_path):
    talk = Talk(small_dossier(tmp_path))
    talk.open()
    return talk


def restarted(talk, directory):
    for memory in talk.all(Memory):
        assert MemoryFile(directory, RUN).write(memory).text is None
    talk = Talk(talk.dossier)
    talk.session.recall(MemoryFile(directory, RUN).read())
    return talk


def test_the_line_is_the_same_after_each_drop_and_restart(talk, directory):
    (first,) = talk.all(NewLine)
    assert talk.told.index(talk.all(Memory)[0]) < talk.told.index(first)
    for segment in ("west", "mid"):
        talk.dossier.drop(segment)
        talk.update()
        talk = restarted(talk, directory)
        talk.open()
        assert (talk.all(NewLine), talk.faults) == ([first], "")


def test_restrictions_and_a_forced_mode_are_kept(talk, directory):
    talk.force("Read-Only")
    talk.update(leave_too_late(restrict(talk.dossier.journey(), "mid", 0, "WholeSP")))
    talk = restarted(talk, directory)
    talk.wait(1)
    assert (talk.imposed, talk.held, talk.all(NewLine)) == ({(1500, 3000, 0)}, True, [])


def test_an_old_journey_is_started_only_once_the_ground_sends_it_again(tmp_path, directory):
    dossier, ash, ended = small_dossier(tmp_path), 1400, 300
    before = Ride(dossier, position=ash, now=100)
    before.run(2)
    MemoryFile(directory, RUN).write(before.session.memory)
    file = MemoryFile(directory, RUN)
    assert file.read().journey is not None
    ride = Ride(dossier, position=ash, now=ended + 6.2 * 3600, memories=file.runs, silent=True)
    ride.run(60)
    assert ride.position == ash
    ride.ground.silent = False
    ride.run(60)  # the session tries its handshake again
    assert ride.position > ash + 20
    assert [line.journey for line in ride.all(NewLine)] == [before.all(NewLine)[0].journey]


def test_each_run_has_its_own_memory(talk, directory):
    restarted(talk, directory)
    other = MemoryFile(directory, TrainRun.parse("0002/78_2030-03-17"))
    assert other.read() == Memory()
    other.write(Memory(forced_mode="Inactive"))
    assert MemoryFile(directory, RUN).read() == talk.all(Memory)[-1]


def test_other_content_is_damage(directory):
    directory.write(FILE, {str(RUN): {"journey": 3}})
    with pytest.raises(DamagedStateError, match=r"t\.sfera is damaged"):
        MemoryFile(directory, RUN).read()


@pytest.mark.parametrize("emptied", [True, False])
def test_a_failed_write_holds_the_train_unless_a_restart_would(directory, monkeypatch, emptied):
    def fail(name, content):
        if emptied:
            directory.file(name).touch()
        raise InputError("no space")

    monkeypatch.setattr(directory, "write", fail)
    notice = MemoryFile(directory, RUN).write(Memory())
    assert (notice.fault, notice.hold, "no space" in notice.text) == (True, not emptied, True)


def test_a_file_without_the_later_fields_still_opens(talk, directory):
    def without(value):
        later = {"marks", "advice", "alignment", "ends", "series", "handover", "ended"}
        if isinstance(value, dict):
            return {name: without(part) for name, part in value.items() if name not in later}
        return [without(part) for part in value] if isinstance(value, list) else value

    restarted(talk, directory)
    directory.write(FILE, without(directory.read(FILE)))
    again = Talk(talk.dossier)
    again.session.recall(MemoryFile(directory, RUN).read())
    again.open()
    assert again.all(NewLine) == talk.all(NewLine)


def test_speeds_by_series_and_advice_are_kept(tmp_path, directory):
    talk = Talk(Dossier(str(swiss_journey(tmp_path))))
    talk.open()
    talk.update(advise(talk.dossier.journey(), "two", deltaSpeed=0))
    MemoryFile(directory, RUN).write(talk.session.memory)
    assert MemoryFile(directory, RUN).read() == talk.session.memory
