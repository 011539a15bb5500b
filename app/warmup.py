"""Compiles the kernels in the background, so that the server is alive at once and ready soon.

`python -m app.warmup` fills the kernel cache on disk and exits, as the image's build does.
"""

import gc
import logging
import threading
import time
from collections.abc import Callable

from services import histories
from services.catalog import OPERATIONS, warm_up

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
        for name, operation in OPERATIONS.items():
            if self._stopping.is_set():
                return
            try:
                warm_up(operation)
            except Exception:
                _log.exception("%s failed on its own example, so the service will not be ready", name)
                self.failed.append(name)
            else:
                self.warm.add(name)
        histories.warm_up()
        self._last_step()
        # A full collection stops every thread while it walks the libraries' objects. They are here to stay.
        gc.collect()
        gc.freeze()
        self.is_done = not self.failed
        _log.info("Warmed %d operations in %.1f s", len(self.warm), time.monotonic() - start)


if __name__ == "__main__":
    for _operation in OPERATIONS.values():
        warm_up(_operation)
    histories.warm_up()
