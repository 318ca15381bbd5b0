"""A file is written in full or not at all."""

import os
import stat
from pathlib import Path

import pytest

from toricspec.errors import ToricspecError
from toricspec.formats.files import check_writable, write_atomically


def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "π")
    assert target.read_bytes() == "π".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert link.is_symlink()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ToricspecError, match="no space left"):
        write_atomically(tmp_path / "out", b"new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_paths_that_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    reasons = {
        "no/out": "'no' does not exist",
        ".": "a folder",
        "new/": "a folder",
        "file/x": "not a folder",
        "": "empty",
    }
    for path, reason in reasons.items():
        with pytest.raises(ToricspecError, match=reason):
            check_writable(path)
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    for path in ("file", "new"):
        with pytest.raises(ToricspecError, match="no permission"):
            check_writable(path)
