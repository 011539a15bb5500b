"""What a run is given and what it reports, locally or on a server."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import IO

from services.tables import Format


class Exit(IntEnum):
    DONE = 0
    REFUSED = 1
    USAGE = 2
    ROWS_FAILED = 3
    UNREACHABLE = 4


class RunError(Exception):
    def __init__(self, message: str, exit: Exit) -> None:
        super().__init__(message)
        self.exit = exit


@dataclass(frozen=True)
class Task:
    name: str
    source: IO[bytes]
    query: dict[str, str]
    is_single: bool  # one JSON object for a row calculation
    format: Format
    sink: IO[bytes]
    report: Callable[[str, float | None], None]  # the stage, and its progress from 0 to 1 if known
