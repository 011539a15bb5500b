"""Parquet and Arrow."""

from collections.abc import Iterator

from services.inputs.errors import TooLarge, UnreadableTable
from services.tables.decode_arrow import decode_arrow
from services.tables.decoders import BASE_MEMORY_BYTES, Crashed, OutOfMemory, decoded
from services.tables.formats import END_OF_STREAM, Format, Limits
from services.tables.raw_cells import RawCells


def read_arrow(body: bytes, format: Format, limits: Limits) -> Iterator[RawCells]:
    if format == Format.ARROW_STREAM and not body.endswith(END_OF_STREAM):  # cut between batches, it would still read
        raise UnreadableTable("The Arrow stream is truncated, or its writer was not closed.", field="body")
    kind = "Parquet" if format == Format.PARQUET else "Arrow"
    # A batch is unpacked whole, and a text takes 16 bytes more than it counts for.
    memory = BASE_MEMORY_BYTES + min(200 * len(body), 4 * limits.bytes)
    try:
        yield from decoded(decode_arrow, body, format, limits, memory=memory)
    except OutOfMemory:
        detail = f"The {kind} file needs more than {memory // 2**20:,} MiB of memory to unpack."
        raise TooLarge(f"{detail} Leave out columns of lists or of long texts, or write smaller batches.") from None
    except Crashed:
        others = "has two columns of one name, or has a time zone such as +05:30 in place of a named one"
        detail = f"The {kind} file is truncated or corrupt, {others}."
        raise UnreadableTable(detail, field="body") from None
