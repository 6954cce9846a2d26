"""Lets one writer at a time work on a site, so that none replaces what another has just made."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from indoor_loc.support.errors import IndoorLocError, naming_failed_writes
from indoor_loc.support.file_lock import try_lock

_held: set[tuple[int, Path]] = set()  # by thread, so that a command can hold the lock around the saving that takes it


class SiteBusyError(IndoorLocError):
    """Another writer is at work on the site."""


@contextmanager
def sole_writer(site: Path) -> Iterator[None]:
    """Take it before reading what the new site is made from. The system frees it if the process is killed."""
    target = site.resolve()
    if (holder := (threading.get_ident(), target)) in _held:
        yield
        return
    # The lock lies beside the site, because the site's own folder is swapped for another.
    lock = target.parent / f".{target.name}.lock"
    with ExitStack() as stack:
        with naming_failed_writes(site):
            target.parent.mkdir(parents=True, exist_ok=True)
            while True:
                file = stack.enter_context(lock.open("ab"))
                if not try_lock(file.fileno()):
                    raise SiteBusyError(
                        f"{site}: another command or editor is writing this site; try again when that has ended"
                    )
                with suppress(FileNotFoundError):  # the writer before may have removed the file that was opened
                    if os.path.samestat(os.fstat(file.fileno()), lock.stat()):
                        break
        _held.add(holder)
        try:
            yield
        finally:
            _held.remove(holder)
            with suppress(OSError):
                lock.unlink()
