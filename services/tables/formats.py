"""Which format a body is in, which one a caller wants, and how large a table may be."""

import gzip
import io
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import IO

from services.inputs.errors import NotAcceptable, TooLarge, UnreadableTable, UnsupportedMedia
from services.tables.sizes import CELL_BYTES
from services.tables.temporary_files import Spool

BLOCK_BYTES = 2**20
MAX_COLUMNS = 1000
END_OF_STREAM = b"\xff\xff\xff\xff\x00\x00\x00\x00"  # Arrow's


class Format(StrEnum):
    JSON = "application/json"
    CSV = "text/csv"
    XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    PARQUET = "application/vnd.apache.parquet"
    ARROW = "application/vnd.apache.arrow.file"
    ARROW_STREAM = "application/vnd.apache.arrow.stream"


_MEDIA_TYPES = {format.value: format for format in Format} | {
    "application/csv": Format.CSV,
    "text/tab-separated-values": Format.CSV,
    "application/parquet": Format.PARQUET,
    "application/x-parquet": Format.PARQUET,
    "application/x-arrow": Format.ARROW,
}
# These say nothing: curl sends the second by default, and Windows calls a CSV file the third. JSON lines,
# which are read but never written, are known by their content.
_VAGUE = (
    "",
    "application/x-www-form-urlencoded",
    "application/vnd.ms-excel",
    "application/octet-stream",
    "application/gzip",
    "application/x-gzip",
    "text/plain",
    "application/x-ndjson",
    "application/jsonl",
    "application/x-jsonlines",
)
_SIGNATURES = {
    b"PK\x03\x04": Format.XLSX,
    b"PAR1": Format.PARQUET,
    b"ARROW1": Format.ARROW,
    b"\xff\xff\xff\xff": Format.ARROW_STREAM,
}
_OFFERED = "JSON, CSV, xlsx, Parquet or Arrow"


@dataclass(frozen=True)
class Limits:
    rows: int
    bytes: int
    advice: str

    def check_bytes(self, count: int) -> None:
        if count > self.bytes:
            raise TooLarge(f"The body is, or unpacks to, more than {self.bytes // 2**20:,} MiB. {self.advice}")

    def check_shape(self, rows: int, columns: int) -> None:
        if rows > self.rows:
            raise TooLarge(f"The table has more than {self.rows:,} rows. {self.advice}")
        if columns > MAX_COLUMNS:
            raise TooLarge(f"The table has more than {MAX_COLUMNS:,} columns. Leave out those that are not needed.")
        if rows * columns > self.bytes // CELL_BYTES:
            raise TooLarge(f"The table has more than {self.bytes // CELL_BYTES:,} cells. {self.advice}")


DIRECT_LIMITS = Limits(1_000_000, 256 * 2**20, "Send it as a job, below /v1/jobs.")
JOB_LIMITS = Limits(10_000_000, 2 * 2**30, "Split it into several jobs.")


@dataclass(frozen=True)
class Upload:
    """A body as it was sent, in a file that can seek."""

    file: IO[bytes]
    media_type: str = ""

    @classmethod
    def of(cls, body: bytes, media_type: str = "") -> "Upload":
        return cls(io.BytesIO(body), media_type)

    @property
    def charset(self) -> str | None:
        """As the media type declares it, unless that is what clients claim by default."""
        found = re.search(r'charset="?([\w-]+)', self.media_type.lower())
        return found[1] if found and found[1] not in ("utf-8", "utf8", "us-ascii", "iso-8859-1") else None

    def head(self, size: int) -> bytes:
        self.file.seek(0)
        start = self.file.read(size)
        self.file.seek(0)
        return start

    def read(self, max_bytes: int) -> bytes:
        """The whole body, unpacked."""
        return self.unpacked(Limits(0, max_bytes, "Send less.")).head(max_bytes)

    def unpacked(self, limits: Limits) -> "Upload":
        limits.check_bytes(self.file.seek(0, io.SEEK_END))
        if self.head(2) != b"\x1f\x8b":
            return self
        try:
            with gzip.open(self.file) as packed:
                return Upload(spool(iter(lambda: packed.read(BLOCK_BYTES), b""), limits), self.media_type)
        except (OSError, EOFError, zlib.error):
            raise UnreadableTable("The gzip body is truncated or corrupt. Send it again.", field="body") from None

    def format(self) -> Format:
        """By the body's own signature where it has one, else by its media type."""
        head = self.head(1024)
        if found := next((format for signature, format in _SIGNATURES.items() if head.startswith(signature)), None):
            return found
        if head.startswith(b"\xd0\xcf\x11\xe0"):
            raise UnsupportedMedia("This is an xls workbook, or one with a password. Save it as plain xlsx or CSV.")
        media_type = self.media_type.partition(";")[0].strip().lower()
        if media_type in _VAGUE:
            opening = head.translate(None, b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")
            return Format.JSON if opening.startswith((b"[{", b"[[", b"[]", b'{"', b"{}")) else Format.CSV
        if media_type not in _MEDIA_TYPES:
            raise UnsupportedMedia(f"Cannot read {media_type[:100]}. Send {_OFFERED}.")
        if _MEDIA_TYPES[media_type] not in (Format.JSON, Format.CSV):
            raise UnreadableTable(f"The body is corrupt, or is not {media_type}.", field="body")
        return _MEDIA_TYPES[media_type]


def new_spool() -> IO[bytes]:
    return Spool()


def spool(blocks: Iterable[bytes], limits: Limits | None = None) -> IO[bytes]:
    file = new_spool()
    for block in blocks:
        if limits:
            limits.check_bytes(file.tell() + len(block))
        file.write(block)
    file.seek(0)
    return file


def negotiate(accept: str | None) -> Format:
    """The format that an Accept header likes best; JSON if it does not mind."""
    wildcards = {"*/*": Format.JSON, "application/*": Format.JSON, "text/*": Format.CSV}
    offers = []
    for entry in (accept or "*/*").lower().replace(" ", "").split(","):
        media_type, _, parameters = entry.partition(";")
        try:
            quality = float(f";{parameters}".partition(";q=")[2].partition(";")[0] or 1)
        except ValueError:
            continue
        if quality > 0 and (format := _MEDIA_TYPES.get(media_type) or wildcards.get(media_type)):
            offers.append(((quality, media_type not in wildcards), format))
    if not offers:
        raise NotAcceptable(f"Accept one of {', '.join(Format)}.")
    return max(offers, key=lambda offer: offer[0])[1]
