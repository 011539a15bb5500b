"""Compiles kernels into the cache on disk, in processes apart.

numba has one lock for all compiling and loading, so within a process it uses one core, and a kernel that is compiling
holds up every other. Two processes may write one kernel at once, which `obligor/_kernel_cache.py` allows for.
"""

import multiprocessing
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue

from numba.core import event

from obligor._internal import thread_count
from services.catalog import OPERATIONS
from services.operations.declarations import input_schema

_MOST_PROCESSES = 4  # as each takes up to 0.8 GiB
_START = "import sys; sys.path.insert(0, sys.argv[1]); from app.warmup import compile_on_request as main; main()"


class NotCached(BaseException):
    """A kernel would have to be compiled. Like KeyboardInterrupt, it passes every handler of errors."""


class _Refusal(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _: object) -> None:
        if threading.current_thread() is self._thread:
            raise NotCached

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def only_cached() -> Iterator[None]:
    """This thread may load kernels, and raises NotCached where it would compile one."""
    with event.install_listener("numba:compile", _Refusal()):
        yield


class Compilers:
    """Each process runs one example at a time. None is started until there is work for it."""

    def __init__(self) -> None:
        is_one_of_several = multiprocessing.parent_process() is not None  # server processes
        self._most = 1 if is_one_of_several else min(thread_count(), _MOST_PROCESSES)
        self._lock = threading.Lock()
        self._waiting: list[str] = []
        self._running: set[str] = set()
        self._hurried: set[str] = set()
        self._finished: SimpleQueue[str] = SimpleQueue()
        self._processes: list[subprocess.Popen[str]] = []
        self._threads = 0
        self._is_closed = False

    def add(self, names: list[str]) -> None:
        """All at once, so that each process can choose a model that no other has in hand."""
        with self._lock:
            self._waiting += names
            for _ in names:
                self._start_thread(self._most)

    def hurry(self, name: str) -> None:
        """A caller is waiting for it, so it goes next, and need not wait for a process to come free."""
        with self._lock:
            if name in self._waiting and name not in self._hurried:
                self._hurried.add(name)
                self._start_thread(self._most + 1)

    def next_finished(self) -> str:
        """Every name that was added comes once, whether or not it could be compiled."""
        return self._finished.get()

    def close(self) -> None:
        """What is still waiting then finishes at once."""
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()

    def _start_thread(self, most: int) -> None:
        if self._threads < most:
            self._threads += 1
            threading.Thread(target=self._work, name="obligor-compiler", daemon=True).start()

    def _work(self) -> None:
        process = self._start_process()
        while name := self._take():
            if process and process.stdin and process.stdout:
                with suppress(OSError):
                    print(name, file=process.stdin, flush=True)
                    process.stdout.readline()
            with self._lock:
                self._running.remove(name)
            self._finished.put(name)
        if process:
            process.kill()
            with suppress(OSError), process:  # which closes the pipes and waits
                pass

    def _start_process(self) -> subprocess.Popen[str] | None:
        with self._lock, suppress(OSError):
            if not self._is_closed:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,  # the server runs each example again, and logs what fails
                    text=True,
                    env=os.environ | {"OBLIGOR_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                )
                self._processes.append(process)
                return process
        return None

    def _take(self) -> str | None:
        with self._lock:
            is_spare = self._threads > self._most
            names = [name for name in self._waiting if name in self._hurried] or ([] if is_spare else self._waiting)
            if not names:
                self._threads -= 1
                return None
            # One model's operations share kernels, which two processes at once would both compile.
            busy = set(map(_model, self._running))
            name = next((name for name in names if _model(name) not in busy), names[0])
            self._waiting.remove(name)
            self._running.add(name)
            return name


def _model(name: str) -> str:
    """By its schema, as cds/volatility is one of the bonds' operations."""
    return input_schema(OPERATIONS[name]).__module__.split(".")[1] if name in OPERATIONS else name.partition("/")[0]
