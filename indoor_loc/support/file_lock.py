"""Marks an open file as taken, for as long as it stays open."""


def try_lock(descriptor: int) -> bool:
    """Returns False if another holds it. Where the system has no such locks, the work goes on without."""
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError) as error:
        return not isinstance(error, BlockingIOError)
    return True
