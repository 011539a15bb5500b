"""Compiles the kernels in the background, so that the server is alive at once and ready soon.

`python -m app.warmup` fills the kernel cache on disk and exits, as the image's build does.
"""

import gc
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from services import histories
from services.catalog import OPERATIONS, warm_up
from services.tables import decoders

_log = logging.getLogger("obligor")


class Warmup:
    def __init__(self, last_step: Callable[[], object] = lambda: None) -> None:
        self.warm: set[str] = set()  # the names of operations
        self.failed: list[str] = []
        self.is_done = False
        self._last_step = last_step
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="obligor-warmup")

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Waits for the kernel being compiled: LLVM can crash if the interpreter exits under it."""
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        start = time.monotonic()
        with suppress(OSError):  # the first file will say so
            decoders.warm_up()
        for name, example in _examples().items():
            if self._stopping.is_set():
                return
            try:
                example()
            except Exception:
                _log.exception("%s failed on its own example, so the service will not be ready", name)
                self.failed.append(name)
            else:
                self.warm.add(name)
        self._last_step()
        # A full collection stops every thread while it walks the libraries' objects. They are here to stay.
        gc.collect()
        gc.freeze()
        self.is_done = not self.failed
        _log.info("Warmed the kernels in %.1f s", time.monotonic() - start)


def _examples() -> dict[str, Callable[[], None]]:
    of_operations = {name: partial(warm_up, operation) for name, operation in OPERATIONS.items()}
    return {**of_operations, "histories": histories.warm_up}


if __name__ == "__main__":
    for _example in _examples().values():
        _example()
