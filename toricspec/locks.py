"""Locks that survive a fork.

A child process has only the thread that forked. A lock that another thread held at that moment
would stay locked in the child for ever. So a fork waits for every lock, and both sides then release
them.
"""

# A fork also takes the locks of thread pools and of `logging`, which a holder of ours may need.
# Handlers run in reverse, so importing this first makes a fork take those only once it has ours.
import concurrent.futures.thread  # noqa: F401
import os
import threading
from contextlib import AbstractContextManager

_listing = threading.RLock()
_locks = [_listing]


def fork_safe_lock() -> AbstractContextManager[bool]:
    """A reentrant lock for the life of the process."""
    lock = threading.RLock()
    with _listing:
        _locks.append(lock)
    return lock


def _take_all() -> None:
    """Never wait for one lock while holding another, since its holder may need that other."""
    awaited = _listing
    while True:
        awaited.acquire()
        held = [awaited]
        for lock in _locks:
            if not lock.acquire(blocking=False):
                break
            held.append(lock)
        else:
            awaited.release()  # it was taken twice
            return
        for taken in held:
            taken.release()
        awaited = lock


def _release_all() -> None:
    for lock in reversed(_locks):
        lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take_all, after_in_parent=_release_all, after_in_child=_release_all)
