"""The one thread pool that kernels run on."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_NAME = "obligor-kernel"


def thread_count() -> int:
    """OBLIGOR_THREADS if set, else every core that this process may use."""
    if setting := os.environ.get("OBLIGOR_THREADS"):
        return max(1, int(setting))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """`function` of each task, in order, on every core. It gains only where the function releases the GIL."""
    threads = thread_count() if len(tasks) > 1 else 1
    # A task that waited for the pool from inside it could wait for ever.
    if threads == 1 or threading.current_thread().name.startswith(_NAME):
        return [function(task) for task in tasks]
    pool = _pool(threads, os.getpid())
    # Only a few tasks are queued at a time, so that a long call does not hold up one that comes later.
    pending: deque[Future[Result]] = deque()
    results = []
    for task in tasks:
        pending.append(pool.submit(function, task))
        if len(pending) > 4 * threads:
            results.append(pending.popleft().result())
    return results + [future.result() for future in pending]


@cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    # One per process id, because a forked child has the parent's pool without its threads.
    return ThreadPoolExecutor(threads, thread_name_prefix=_NAME)
