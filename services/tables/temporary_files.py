"""Temporary files, and what the caller is told when their disk takes no more."""

import errno
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from services.inputs.errors import Unavailable

SPOOL_BYTES = 32 * 2**20
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_UNWRITABLE = (errno.EROFS, errno.EACCES, errno.ENOENT)


@contextmanager
def writing_to_disk() -> Iterator[None]:
    """Goes by an error's text, as that is all that polars and xlsxwriter keep of it."""
    try:
        yield
    except Exception as error:
        is_full = any(os.strerror(number) in str(error) for number in _FULL)
        if not (is_full or (isinstance(error, OSError) and error.errno in _UNWRITABLE)):
            raise
        logging.getLogger("obligor").error("A temporary file cannot be written: %s", error)
        detail = f"The server's disk for temporary files {'is full' if is_full else 'is full, or cannot be written'}."
        raise Unavailable(f"{detail} Try again later, or have its operator see to TMPDIR.", code="disk_full") from None


class Spool(tempfile.SpooledTemporaryFile[bytes]):
    """A file in memory that moves to disk when it grows."""

    def __init__(self) -> None:
        super().__init__(SPOOL_BYTES)
        self.is_in_memory = True

    def rollover(self) -> None:
        self.is_in_memory = False
        with writing_to_disk():
            super().rollover()

    def write(self, block: Any) -> int:
        with writing_to_disk():
            count = super().write(block)
            self.flush()  # or a full disk would show only at some later read
        return count

    def close(self) -> None:
        with suppress(OSError):  # from flushing what nobody will read
            super().close()

    def __exit__(self, *_: object) -> None:
        self.close()
