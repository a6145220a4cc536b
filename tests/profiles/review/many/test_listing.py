import os

import pytest

from railglide.errors import InputError
from railglide.review.many import files
from railglide.review.many.files import levels_in, listed_in


def made(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return str(folder)


@pytest.mark.parametrize(
    ("path", "option", "names"),
    [
        ("drivers/A/May/a.csv", None, ("A", "")),
        ("Trains/401/Driver = B c/a.csv", None, ("B c", "401")),
        ("unit_7/driver-12/a.csv", None, ("12", "7")),
        ("train logs/drivers/a.csv", None, ("", "")),
        ("drivers/e\u0301/a.csv", None, ("é", "")),
        ("May/401/A/a.csv", "-/Train/driver", ("A", "401")),
    ],
)
def test_folders_name_the_driver_and_the_train(tmp_path, path, option, names):
    (found,), _ = listed_in([made(tmp_path, path)], levels_in(option))
    assert (found.driver, found.train) == names


def test_a_drivers_own_folder_names_the_driver_but_one_far_above_does_not(tmp_path):
    made(tmp_path, "trains/x/y/drivers/A/a.csv")
    (found,), _ = listed_in([str(tmp_path / "trains/x/y/drivers/A")], [])
    assert (found.driver, found.train) == ("A", "")


def test_each_file_is_listed_once_and_what_is_no_file_is_named(tmp_path):
    made(tmp_path, "A/May/1.csv", "B/2.csv", ".git/config", "B/.DS_Store")
    (tmp_path / "B/back").symlink_to(tmp_path)
    (tmp_path / "B/lost").symlink_to(tmp_path / "nothing")
    os.mkfifo(tmp_path / "B/pipe")
    found, skipped = listed_in([str(tmp_path), str(tmp_path / "B/2.csv")], [])
    assert [(each.name[-5:], each.folder) for each in found] == [("1.csv", "A"), ("2.csv", "B")]
    assert [each.name.rpartition("/")[2] for each in skipped] == ["lost", "pipe", "2.csv"]


def test_the_limits_and_a_wrong_level_are_named(tmp_path, monkeypatch):
    found, (skipped,) = listed_in([made(tmp_path, "a/" * 21 + "1.csv", "2.csv", "3.csv")], [])
    assert (len(found), skipped.reason) == (2, "it lies more than 20 folders deep")
    monkeypatch.setattr(files, "MOST_FILES", 1)
    with pytest.raises(InputError, match="more than the limit of 1 files"):
        listed_in([str(tmp_path)], [])
    with pytest.raises(InputError, match="--folders: expected driver, train or -, not 'day'"):
        levels_in("day/driver")
