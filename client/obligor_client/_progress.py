"""A job's progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from obligor_client.types import Job

# True or False for a bar, or a function that is given the job. None draws one in a terminal or a notebook.
Progress: TypeAlias = bool | Callable[[Job], object] | None

_WIDTH = 30


@contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[Job], object]]:
    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if progress is not True:
        yield progress or (lambda job: None)
        return
    try:
        yield _draw
    finally:
        print(file=sys.stderr)


def _draw(job: Job) -> None:
    bar = ("#" * int(_WIDTH * job["progress"])).ljust(_WIDTH, ".")
    rows = f" {job['rows']:,} rows, {job['rows_failed'] or 0:,} failed" if job["rows"] else ""
    line = f"\r{job['operation']} [{bar}] {job['progress']:4.0%} {job['status']:9}{rows}"
    print(line, end="", file=sys.stderr, flush=True)
