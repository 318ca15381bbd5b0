"""Locks that survive a fork.

A child process has only the thread that forked. A lock that another thread held at that moment
would stay locked in the child for ever. So a fork waits for every lock, and both sides then release
them.
"""

import os
import threading
from contextlib import AbstractContextManager


def fork_safe_lock() -> AbstractContextManager[bool]:
    """A reentrant lock for the life of the process.

    A fork takes the locks in the reverse of the order in which they were made. So code that holds
    one may take only older ones, which is so if each module takes those of the modules it imports.
    """
    lock = threading.RLock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock
