"""Files are written whole or not at all."""

import errno
import os
from pathlib import Path

import pytest

from verifier.common import saving
from verifier.kernel.errors import InputError


def test_writing_makes_folders_and_follows_links(tmp_path):
    real, link = tmp_path / "a" / "b" / "report.txt", tmp_path / "link.txt"
    saving.write_atomically(real, "old")
    link.symlink_to(real)
    saving.write_atomically(link, "é\n")
    assert link.is_symlink() and real.read_bytes() == "é\n".encode()
    assert os.listdir(real.parent) == ["report.txt"]


@pytest.mark.parametrize(
    ("fault", "seen"),
    [(OSError(errno.ENOSPC, "No space left on device"), InputError), (SystemExit(143), SystemExit)],
)
def test_a_write_cut_short_leaves_the_old_file(tmp_path, monkeypatch, fault, seen):
    def half(path, data):
        path.write_text("ne")
        raise fault

    path = tmp_path / "report.txt"
    path.write_text("old")
    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(seen):
        saving.write_atomically(path, "new")
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["report.txt"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    saving.write_atomically(pipe, "text")
    assert os.read(reader, 10) == b"text" and pipe.is_fifo()
    os.close(reader)


def test_checking_a_path_leaves_nothing(tmp_path):
    saving.check_writable(tmp_path / "new" / "report.txt")
    assert os.listdir(tmp_path) == []
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "report.txt", tmp_path / ("x" * 300)):
        with pytest.raises(InputError, match="cannot write"):
            saving.check_writable(path)
