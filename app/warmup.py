"""Compiles the kernels in the background, so that the server is alive at once and ready soon."""

import logging
import threading

from services.catalog import OPERATIONS, warm_up

_log = logging.getLogger("obligor")


class Warmup:
    def __init__(self) -> None:
        self.warm: set[str] = set()  # the names of operations
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="obligor-warmup")

    @property
    def is_done(self) -> bool:
        return len(self.warm) == len(OPERATIONS)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Waits for the kernel being compiled: LLVM can crash if the interpreter exits under it."""
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        for name, operation in OPERATIONS.items():
            if self._stopping.is_set():
                return
            try:
                warm_up(operation)
            except Exception:
                _log.exception("%s failed on its own example, so the service will not be ready", name)
            else:
                self.warm.add(name)
