"""Lets a small table pass a large one.

polars gives up the GIL at each of a small batch's many steps, and a thread at work on a large table would take it every
time. So that thread pauses between its pieces while a small batch is under way.
"""

import threading

RIGHT_OF_WAY = threading.RLock()  # held for the millisecond that a small batch takes


def give_way() -> None:
    # Not for ever, as the small batch may itself be waiting for this thread of the kernels' pool.
    if RIGHT_OF_WAY.acquire(timeout=0.01):
        RIGHT_OF_WAY.release()
