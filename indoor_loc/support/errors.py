"""Defines the one base exception, which users see as a message with no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class IndoorLocError(Exception):
    """Bad input or a missing part. The message names the file, the place and the cause."""


@contextmanager
def naming_failed_writes(path: Path) -> Iterator[None]:
    """The system's own error for a full disk names no file."""
    try:
        yield
    except OSError as error:
        raise IndoorLocError(f"{path}: cannot be written ({error.strerror or error})") from error
