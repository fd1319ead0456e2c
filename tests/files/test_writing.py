import errno
import os
import sys

import pytest

from ouprecise import InputError
from ouprecise.files.writing import make_folder, remove_leftovers, write_atomically


def test_text_is_utf8_with_its_own_line_ends(tmp_path):
    write_atomically(tmp_path / "a", b"old")
    write_atomically(tmp_path / "a", "λ\n")
    assert (tmp_path / "a").read_bytes() == b"\xce\xbb\n"
    assert os.listdir(tmp_path) == ["a"]


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, step):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, step, full)
    with pytest.raises(InputError, match=r"cannot write .*a: No space left"):
        write_atomically(tmp_path / "a", "new")
    assert (tmp_path / "a").read_text() == "old"
    assert os.listdir(tmp_path) == ["a"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_links_and_modes_survive(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "a").read_text() == "new"
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600


def test_bad_places(tmp_path):
    (tmp_path / "a").touch()
    for path in (tmp_path, tmp_path / "absent" / "b", tmp_path / "a" / "b"):
        with pytest.raises(InputError, match="cannot write"):
            write_atomically(path, "x")
    with pytest.raises(InputError, match="is a file, not a folder"):
        make_folder(tmp_path / "a")


def test_only_our_own_leftovers_are_removed(tmp_path):
    for name in ("a", ".a.0123abcd.tmp", ".a.mine.tmp"):
        (tmp_path / name).touch()
    remove_leftovers(tmp_path / "a")
    assert sorted(os.listdir(tmp_path)) == [".a.mine.tmp", "a"]
