"""Records a bag as its messages arrive. They cannot be had again, so a full disk costs only its own stretch of them."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from indoor_loc.formats.recordings.bag import BagWriter, check_bag_destination, rosbag_writer
from indoor_loc.support.errors import naming_failed_writes


class GrowingBag:
    """It grows in a hidden folder, and appears at `path` when it is closed, if it holds a message."""

    def __init__(self, path: Path, warn: Callable[[str], object]) -> None:
        self._path, self._warn = path, warn
        self._kept = self._lost = 0
        self._is_in_gap = False
        check_bag_destination(path)
        with naming_failed_writes(path):
            self._scratch = Path(mkdtemp(prefix=f".{path.name}-", dir=path.parent))
            try:
                self._writer = rosbag_writer(self._scratch / path.name)
                self._writer.open()
                # rosbags cannot go on after a failed write: it would put the next chunk behind half of the last.
                storage: Any = self._writer.storage
                storage.bio.close()
                self._file = storage.bio = _RetryingFile(storage.path)
            except OSError:
                shutil.rmtree(self._scratch, ignore_errors=True)
                raise
        self._bag = BagWriter(self._writer)

    def write(self, topic: str, t: float, data: bytes | memoryview) -> None:
        """Messages are left out while the disk refuses the last chunk, so that memory stays bounded."""
        if failure := self._file.retry():
            if not self._is_in_gap:
                self._warn(f"{self._path}: cannot be written ({failure}); the bag has a gap until it can")
            self._lost += 1
        else:
            self._bag.write(topic, t, data)
            self._kept += 1
        self._is_in_gap = bool(failure)

    def close(self) -> None:
        failure, folder = "", self._scratch / self._path.name
        try:
            self._writer.close()
        except OSError as error:  # from the metadata, without which the messages can still be read
            failure = error.strerror or str(error)
            with suppress(OSError):
                (folder / "metadata.yaml.tmp").unlink()
        if self._kept:
            try:
                folder.rename(self._path)
            except OSError as error:
                self._warn(f"{self._path}: cannot be written ({error.strerror}); the bag is left in {folder}")
                return
            if failure := self._file.failure or failure:
                self._warn(f"{self._path}: its end cannot be written ({failure}); what came before it can be read")
            if self._lost:
                self._warn(f"{self._path}: {self._lost} message(s) are missing, which came while it was not writable")
        shutil.rmtree(self._scratch, ignore_errors=True)


class _RetryingFile:
    """Never fails to write. It keeps the bytes that the disk refuses, and offers them again in their order."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("ab", buffering=0)
        self._size = self._file.tell()
        self._waiting = bytearray()
        self.failure = ""  # why bytes are waiting

    def write(self, data: bytes | memoryview) -> int:
        self._waiting += data
        self._size += len(data)
        self.retry()
        return len(data)

    def retry(self) -> str:
        try:
            while self._waiting:
                del self._waiting[: self._file.write(self._waiting)]
            self.failure = ""
        except OSError as error:
            self.failure = error.strerror or str(error)
        return self.failure

    def tell(self) -> int:
        return self._size

    def close(self) -> None:
        self._file.close()
