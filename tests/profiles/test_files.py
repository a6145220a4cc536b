import os

import pytest

from railglide.errors import InputError
from railglide.files import check_outputs, write_atomically


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out"
    write_atomically(path, b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="out: cannot write it: No space"):
        write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_link_and_its_files_mode_survive(tmp_path):
    path, link = tmp_path / "out", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert (link.is_symlink(), path.read_bytes(), path.stat().st_mode & 0o777) == (
        True,
        b"new",
        0o600,
    )


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (["link"], "also an input"),
        (["a", "a"], "also another output"),
        (["."], "it is a folder"),
        (["absent/a"], "there is no folder"),
    ],
)
def test_outputs_are_checked(tmp_path, outputs, message):
    (tmp_path / "input").touch()
    (tmp_path / "link").symlink_to("input")
    with pytest.raises(InputError, match=message):
        check_outputs([tmp_path / name for name in outputs], [tmp_path / "input", None])
