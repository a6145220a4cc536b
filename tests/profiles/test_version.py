"""The digest that tells two builds apart."""

import os
import shutil

import pytest

from railglide.version import digest_of_files


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "built" / "some_package"
    (folder / "static").mkdir(parents=True)
    for name, text in {"__init__.py": "", "a.py": "a = 1\n", "static/page.js": "let a"}.items():
        (folder / name).write_text(text)
    return folder


def digest(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder.parent)
        return digest_of_files([folder.name])


def test_a_compiled_copy_in_another_place_is_the_same_build(package, tmp_path):
    copy = shutil.copytree(package, tmp_path / "train" / package.name)
    os.utime(copy / "a.py", (0, 0))
    (copy / "__pycache__").mkdir()
    (copy / "__pycache__" / "a.nbc").write_text("machine code")
    (copy / ".a.py.swp").write_text("an editor's")
    assert digest(copy) == digest(package)


@pytest.mark.parametrize(
    "change",
    [
        lambda folder: (folder / "a.py").write_text("a = 2\n"),
        lambda folder: (folder / "static" / "page.js").write_text("let b"),
        lambda folder: (folder / "a.py").rename(folder / "b.py"),
        lambda folder: (folder / "empty.py").touch(),
    ],
)
def test_any_change_makes_another_build(package, change):
    before = digest(package)
    change(package)
    assert digest(package) != before
