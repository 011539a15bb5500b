"""What a job keeps in the database: JSON and Arrow, so that loading it can never run code.

Every later release must read format 1, which tests/jobs/format_1.jsonl pins. To change anything here, or in `Layout`,
add a format and keep the reader of the old one.
"""

import io
import re
from http import HTTPStatus
from typing import Any, Literal

import polars as pl
from pydantic import BaseModel

from obligor import __version__
from schemas.problem import Problem
from services.inputs.errors import ObligorError
from services.tables import Layout

STORAGE_FORMAT = 1
# The version as a number that sorts: 1.2.3 is 1_002_003.
RELEASE = int("".join(f"{int(part):03}" for part in re.findall(r"\d+", __version__)[:3]))


class Plan(BaseModel):
    """What a worker needs besides a chunk's input.

    | kind         | a chunk's input             | its result       |
    | rows         | raw cells, as a table       | a table          |
    | analysis     | the body, as it was sent    | a JSON document  |
    | calibrations | firm ids, as a table        | a table          |
    """

    kind: Literal["rows", "analysis", "calibrations"]
    query: dict[str, str]
    media_type: str = ""
    layout: Layout | None = None


class Summary(BaseModel):
    """How a chunk of rows was read, for the result's headers."""

    inputs: list[str]  # all of the calculation's, in order
    read: dict[str, str]
    passed_through: list[str]
    defaults_used: dict[str, Any]


def pack(frame: pl.DataFrame) -> io.BytesIO:
    """An Arrow file. Plain strings, as a slice of string views would drag its whole buffer along."""
    file = io.BytesIO()
    frame.write_ipc(file, compression="lz4", compat_level=pl.CompatLevel.oldest())
    return file


def unpack(content: bytes) -> pl.DataFrame:
    return pl.read_ipc(content)


def problem_of(error: ObligorError) -> str:
    title = HTTPStatus(error.status).phrase
    problem = Problem(title=title, status=error.status, code=error.code, detail=error.detail, errors=error.errors)
    return problem.model_dump_json()
