"""Puts the event loop first in line for a core, so that heavy work on every core does not delay small calls."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

NICER = 10


def behind_event_loop(work: Callable[[], Result]) -> Callable[[], Result]:
    """Call it on the loop, and what it gives on another thread."""
    # Only Linux has a priority for each thread. A loop off the main thread is a guest in somebody else's program.
    if sys.platform != "linux" or threading.current_thread() is not threading.main_thread():
        return work

    def lowered() -> Result:
        _lower_all_but_main()
        return work()

    return lowered


def _lower_all_but_main() -> None:
    """Each time, as polars starts its threads when it likes."""
    main = os.getpid()
    with suppress(OSError):
        lower = os.getpriority(os.PRIO_PROCESS, main) + NICER
        for thread in {int(path.name) for path in Path("/proc/self/task").iterdir()} - {main}:
            with suppress(OSError):  # it has ended
                os.setpriority(os.PRIO_PROCESS, thread, lower)
