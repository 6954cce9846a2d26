"""Replacing a file in one step must not change what kind of file it is."""

import os

from indoor_loc.support.atomic_write import check_writable, write_atomically


def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    (private := tmp_path / "private.csv").touch(0o600)
    (link := tmp_path / "latest.csv").symlink_to(private)
    write_atomically(link, b"new")
    assert (link.is_symlink(), private.read_bytes(), private.stat().st_mode & 0o777) == (True, b"new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"rows")
        assert (reader.read(), pipe.is_fifo()) == (b"rows", True)


def test_the_longest_name_can_be_written(tmp_path):
    write_atomically(path := tmp_path / ("x" * 255), b"rows")
    assert path.read_bytes() == b"rows"


def test_checking_a_path_leaves_no_file(tmp_path):
    check_writable(tmp_path / "track.csv")
    assert list(tmp_path.iterdir()) == []
