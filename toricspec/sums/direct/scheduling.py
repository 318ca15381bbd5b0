"""Slabs handed out to threads or to an executor, a few at a time, with their results in order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

# An executor may be far away, so it gets larger tasks than a thread, and many at once.
_SLABS_A_TASK = 4
_TASKS_AHEAD, _BULKY_TASKS_AHEAD = 1024, 64
_TASKS_AHEAD_A_THREAD = 8
_LARGE_ARRAY = 2**24  # bytes
_WAKE_SECONDS = 0.2  # an endless wait is deaf to Ctrl-C on Windows


def available_cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def results(
    job: Callable[[Sequence[Any]], list[Any]],
    slabs: Iterable[Any],
    threads: int,
    executor: Executor | None,
    are_bulky: bool = False,
) -> Iterator[Any]:
    """The result of each slab. Work not yet begun is dropped when the caller stops.

    Slabs that `are_bulky` hold their points, so that only a few may wait at a time.
    """
    # glibc hands freed arrays back to the system, and pays for their pages again and again, until
    # it has once seen a larger one freed. This one is never touched, so it costs nothing.
    np.empty(_LARGE_ARRAY, dtype=np.uint8)
    if executor is not None and are_bulky:
        yield from _through(executor, job, iter(slabs), 1, _BULKY_TASKS_AHEAD)
    elif executor is not None:
        yield from _through(executor, job, iter(slabs), _SLABS_A_TASK, _TASKS_AHEAD)
    elif threads == 1:
        for slab in slabs:
            yield from job([slab])
    else:
        pool = ThreadPoolExecutor(threads, "toricspec")
        try:
            yield from _through(pool, job, iter(slabs), 1, _TASKS_AHEAD_A_THREAD * threads)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def on_another_thread(work: Callable[[], T]) -> T:
    """The result of work that Ctrl-C must not land in. It ends the wait, and the work runs on."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    pool = ThreadPoolExecutor(1, "toricspec")
    try:
        future = pool.submit(work)
    except RuntimeError:  # no thread can be started, as when Python is exiting
        return work()
    finally:
        pool.shutdown(wait=False)
    return _awaited(future)


def _awaited(future: Future[T]) -> T:
    while not wait([future], timeout=_WAKE_SECONDS).done:
        pass
    return future.result()


def _through(
    executor: Executor,
    job: Callable[[Sequence[Any]], list[Any]],
    slabs: Iterator[Any],
    batch: int,
    ahead: int,
) -> Iterator[Any]:
    pending: deque[Future[list[Any]]] = deque()
    try:
        while True:
            while len(pending) < ahead and (task := list(islice(slabs, batch))):
                pending.append(executor.submit(job, task))
            if not pending:
                return
            yield from _awaited(pending[0])
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()
