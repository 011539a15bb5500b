"""Loads or compiles the kernels in the background, so that the server is alive at once and ready soon."""

import asyncio
import gc
import logging
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, nullcontext, redirect_stdout, suppress
from functools import partial
from itertools import takewhile

from app.warmup.compilers import Compilers, NotCached, only_cached
from obligor._internal import stop_if_asked
from services import histories
from services.catalog import OPERATIONS, warm_up
from services.tables import decoders, json_flat_rows

_FIRST = ("credit/score", "merton/calibrate")
_NEEDS = {"calibrations": (*_FIRST, "series/calibrate", "histories")}  # of work that is no operation
_LOOK_SECONDS = 0.05

_log = logging.getLogger("obligor")


class Warmup:
    def __init__(self, last_step: Callable[[], object] = lambda: None) -> None:
        self.warm: set[str] = set()  # the names of operations
        self.failed: list[str] = []
        self.is_done = False
        self._last_step = last_step
        self._compilers = Compilers()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="obligor-warmup")
        self._to_come: set[str] = set()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Waits for the kernel being loaded: LLVM can crash if the interpreter exits under it."""
        self._stopping.set()
        self._compilers.close()
        self._thread.join()

    async def wait_for(self, name: str) -> None:
        """A call that compiled its own kernels would keep every other operation's from being loaded."""
        while self._hurry(name):
            await asyncio.sleep(_LOOK_SECONDS)

    def block_for(self, name: str) -> None:
        """The same for a job, on its thread."""
        while self._hurry(name):
            stop_if_asked()
            time.sleep(_LOOK_SECONDS)

    def _hurry(self, name: str) -> bool:
        """Whether there is still something to wait for."""
        awaited = self._to_come.intersection(_NEEDS.get(name, (name,))) if self._to_come else ()
        for each in awaited:
            self._compilers.hurry(each)
        return bool(awaited) and self._thread.is_alive()

    def run_examples(self) -> None:
        """Each as soon as its kernels are on disk."""
        examples = _examples()
        self._to_come.update(examples)
        with closing(self._compilers):
            names = takewhile(lambda _: not self._stopping.is_set(), examples)
            self._compilers.add([name for name in names if not self._ran(name, examples[name], may_compile=False)])
            while self._to_come and not self._stopping.is_set():
                name = self._compilers.next_finished()
                if not self._ran(name, examples[name], may_compile=False) and not self._stopping.is_set():
                    self._compilers.close()  # the cache cannot be written, so their work is lost
                    self._ran(name, examples[name], may_compile=True)

    def _ran(self, name: str, example: Callable[[], None], *, may_compile: bool) -> bool:
        try:
            with nullcontext() if may_compile else only_cached():
                example()
        except NotCached:
            return False
        except Exception:
            _log.exception("%s failed on its own example, so the service will not be ready", name)
            self.failed.append(name)
        else:
            self.warm.add(name)
        self._to_come.remove(name)
        return True

    def _run(self) -> None:
        start = time.monotonic()
        with suppress(OSError):  # the first file will say so
            decoders.warm_up()
        self.run_examples()
        if self._stopping.is_set():
            return
        self._last_step()
        # A full collection stops every thread while it walks the libraries' objects. They are here to stay.
        gc.collect()
        gc.freeze()
        self.is_done = not self.failed
        _log.info("Warmed the kernels in %.1f s", time.monotonic() - start)


def compile_on_request() -> None:
    """A compiler's own end: runs the example named on each line of its input, and then says so."""
    examples = _examples()
    gc.freeze()
    gc.set_threshold(50_000)  # the compiler makes millions of objects
    for line in sys.stdin:
        with suppress(Exception), redirect_stdout(sys.stderr):
            examples[line.strip()]()
        print(flush=True)
        gc.collect()


def _examples() -> dict[str, Callable[[], None]]:
    examples = {name: partial(warm_up, operation) for name, operation in OPERATIONS.items()}
    first = {name: examples[name] for name in _FIRST}
    return {**first, "tables": json_flat_rows.warm_up, **examples, "histories": histories.warm_up}
