"""Excel workbooks."""

import io
import zipfile
from collections.abc import Iterator

from services.inputs.errors import TooLarge, UnreadableTable
from services.tables.decode_xlsx import decode_xlsx
from services.tables.decoders import BASE_MEMORY_BYTES, Crashed, OutOfMemory, decoded
from services.tables.formats import Limits
from services.tables.raw_cells import RawCells
from services.tables.reading import Reading

_MEMORY_PER_BYTE = 6  # of its XML; the largest sheet of numbers takes five


def read_xlsx(body: bytes, reading: Reading, limits: Limits) -> Iterator[RawCells]:
    memory = BASE_MEMORY_BYTES
    try:
        (size,) = decoded(_unpacked_size, body, memory=memory)  # even the list of an archive's files can be vast
        limits.check_bytes(size)
        memory += _MEMORY_PER_BYTE * size
        yield from decoded(decode_xlsx, body, reading, limits, memory=memory)
    except OutOfMemory:
        raise TooLarge(
            f"The workbook needs more than {memory // 2**20:,} MiB of memory to unpack. A sheet is held as a grid up "
            "to its furthest cell, which Ctrl+End shows, with a copy of a text for each cell that has it. Delete stray "
            "cells and long texts, or save it as CSV."
        ) from None
    except Crashed:
        raise UnreadableTable("The workbook is truncated or corrupt, or is not xlsx.", field="body") from None


def _unpacked_size(body: bytes) -> Iterator[int]:
    yield sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(body)).infolist())
