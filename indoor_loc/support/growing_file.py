"""Appends to a file so that it ends on a whole row, also when the disk is full."""

import os
from contextlib import suppress
from pathlib import Path

from indoor_loc.support.errors import naming_failed_writes


class GrowingFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with naming_failed_writes(path):
            self._file = path.open("ab", buffering=0)

    def fileno(self) -> int:
        return self._file.fileno()

    def append(self, rows: str) -> None:
        """Adds all of the text or none of it. After a failure, later rows can still be added."""
        rest = memoryview(rows.encode())
        with naming_failed_writes(self.path):
            size = os.fstat(self.fileno()).st_size
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except BaseException:
                with suppress(OSError):  # a pipe cannot take anything back
                    self._file.truncate(size)
                raise

    def close(self) -> None:
        with naming_failed_writes(self.path):
            self._file.close()
