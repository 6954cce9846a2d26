"""Replaces a file or a folder so that a failure, or a kill, leaves the old one or the new one whole."""

import ctypes
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from indoor_loc.support.errors import naming_failed_writes

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2  # Linux's values, for renameat2(2)
_DRAFT_NAME_LETTERS = 50  # of up to 4 bytes each, so that a draft's name stays under the limit of 255


def write_atomically(path: Path, content: bytes) -> None:
    with naming_failed_writes(path):
        if _is_stream(path):
            path.write_bytes(content)
            return
        with _draft_for(target := path.resolve()) as draft:
            with draft.open("wb") as file:
                with suppress(OSError):  # there may be no old file, and some file systems have no permissions
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def check_writable(path: Path) -> None:
    """Raises before long work what `write_atomically` would raise after it, and leaves the file as it is."""
    with naming_failed_writes(path):
        if not _is_stream(path):
            with _draft_for(path.resolve()) as draft:
                draft.touch()


def _is_stream(path: Path) -> bool:
    """A pipe, or a device such as /dev/stdout, is written to and never replaced."""
    return path.is_fifo() or path.is_char_device()


@contextmanager
def _draft_for(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    if target.exists():
        target.open("ab").close()  # renaming would replace a write-protected file too
    draft = target.with_name(f".{target.name[:_DRAFT_NAME_LETTERS]}.{uuid.uuid4().hex}")
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_folder(target: Path, new: Path) -> None:
    """`new` lies in a scratch folder, which gets the old one. Files that only the old one held are kept."""
    old = new.with_name(f"{new.name}.old")
    if target.exists():
        _copy_what_is_missing(target, new)
        if _exchanged(target, new):
            return
        target.rename(old)
    try:
        new.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)


def _copy_what_is_missing(old: Path, new: Path) -> None:
    for entry in old.iterdir():
        if not (new / entry.name).exists():
            if entry.is_dir() and not entry.is_symlink():
                shutil.copytree(entry, new / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, new / entry.name, follow_symlinks=False)


def _exchanged(first: Path, second: Path) -> bool:
    """Swaps two paths in one step, and returns False where the system cannot."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return rename is not None and not rename(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE)
