"""The one thread pool that kernels run on, and the one place where long work is watched and stopped."""

import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_NAME = "obligor-kernel"


class Stopped(BaseException):
    """The work is no longer wanted. Like KeyboardInterrupt, it passes every handler of errors."""


@dataclass
class Pass:
    """One run through a list of tasks."""

    tasks: int
    done: int = 0
    number: int = field(default_factory=itertools.count().__next__)  # tells it from others, also in a copy


@dataclass
class Progress:
    passes: list[Pass] = field(default_factory=list)  # under way, each within a task of the one before
    at_least: float = 0.0  # the share that is done, whatever the passes say


@dataclass
class Watch:
    """Lets another thread see how far some work is, and stop it before its next task."""

    progress: Progress = field(default_factory=Progress)
    should_stop: bool = False


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watched(watch: Watch) -> Iterator[None]:
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)


def current_watch() -> Watch:
    """One that nobody looks at, if the work is not watched."""
    return _watch.get() or Watch()


def steps(tasks: Collection[Task]) -> Iterator[Task]:
    """For a loop that can run long: each turn counts as progress, and is a place to stop."""
    passes, this = current_watch().progress.passes, Pass(len(tasks))
    # The pool's tasks run side by side, so only the pass that they belong to says how far they are.
    is_shown = len(tasks) > 1 and not _is_in_pool()
    if is_shown:
        passes.append(this)
    try:
        for task in tasks:
            stop_if_asked()
            yield task
            this.done += 1
    finally:
        if is_shown:
            passes.remove(this)


def stop_if_asked() -> None:
    """For a long loop whose number of turns is not known."""
    if (watch := _watch.get()) and watch.should_stop:
        raise Stopped


def thread_count() -> int:
    """OBLIGOR_THREADS if set, else every core that this process may use."""
    if setting := os.environ.get("OBLIGOR_THREADS"):
        return max(1, int(setting))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """`function` of each task, in order, on every core. It gains only where the function releases the GIL."""
    return list(parallel_results(function, tasks))


def parallel_results(function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    """As `parallel_map`, with only a few results in memory at once."""
    if _watch.get() is None:
        yield from _results(function, tasks)
        return

    def unless_stopped(task: Task) -> Result:
        stop_if_asked()
        return function(task)

    for _, result in zip(steps(tasks), _results(unless_stopped, tasks), strict=True):
        yield result


def _is_in_pool() -> bool:
    return threading.current_thread().name.startswith(_NAME)


def _results(function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    threads = thread_count() if len(tasks) > 1 else 1
    # A task that waited for the pool from inside it could wait for ever.
    if threads == 1 or _is_in_pool():
        for task in tasks:
            yield function(task)
        return
    pool = _pool(threads, os.getpid())
    # Only a few tasks are queued at a time, so that a long call does not hold up one that comes later.
    pending: deque[Future[Result]] = deque()
    for task in tasks:
        pending.append(pool.submit(_watched_by, _watch.get(), function, task))
        if len(pending) > 4 * threads:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _watched_by(watch: Watch | None, function: Callable[[Task], Result], task: Task) -> Result:
    _watch.set(watch)  # for the tasks that this one may start; the thread's next task sets its own
    return function(task)


@cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    # One per process id, because a forked child has the parent's pool without its threads.
    return ThreadPoolExecutor(threads, thread_name_prefix=_NAME)
