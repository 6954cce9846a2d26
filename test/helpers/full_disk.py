"""Stands in for a full disk, with the limit that `ulimit -f` sets."""

import resource
from contextlib import contextmanager


@contextmanager
def files_limited_to(size_bytes):
    """A write past that size takes what fits and then fails, as it does on a disk that fills up."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
