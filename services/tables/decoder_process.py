"""A decoder's own end. It reads pickled requests on standard input, and ends when that closes.

Each request is acknowledged, and then answered with its pieces and an ending: any error, and whether to send another.
"""

import fcntl
import io
import os
import pickle
import resource
import select
import signal
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from zipfile import BadZipFile

import polars as pl

from services.inputs.errors import ObligorError
from services.tables.decoders import Corrupt, Crashed, OutOfMemory

_IDLE_SECONDS = 600
_PIECE_SECONDS = 1800  # far past the largest workbook, which is one piece
_BYTES_PER_SECOND = 2**23  # A GiB comes with two minutes, which is many times what a sound file needs.
_MOST_KEPT_BYTES = 256 * 2**20  # An allocator does not give everything back, so one that has grown is replaced.


def main() -> None:
    requests, replies = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not corrupt a reply
    os.set_blocking(2, False)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a supervisor sends it to all, and the server still has calls
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError, AttributeError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # if memory runs out all the same, this goes first
        for pipe in (requests, replies):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)
    pl.read_parquet(_sample())  # starts polars' threads before any limit
    while select.select([requests], [], [], _IDLE_SECONDS)[0] and requests.peek(1):
        error = _answer(replies, *pickle.load(requests))
        is_sound = error is None or isinstance(error, ObligorError | Corrupt)
        _send(replies, ("end", (error, is_sound and _memory("RssAnon") < _MOST_KEPT_BYTES)))
    os._exit(0)


def _answer(
    replies: IO[bytes], reader: Callable[..., Iterator[object]], arguments: tuple[object, ...], memory: int
) -> Exception | None:
    _send(replies, True)
    try:
        with _limited(memory):
            signal.alarm(_PIECE_SECONDS)
            for piece in reader(*arguments):
                signal.alarm(0)  # the server may take its time
                _send(replies, ("piece", piece))
                signal.alarm(_PIECE_SECONDS)
    except ObligorError as error:
        return error.with_traceback(None)
    except (BadZipFile, zlib.error) as error:
        return Corrupt(repr(error)[:500])
    except MemoryError:
        return OutOfMemory()
    except (Exception, pl.exceptions.PanicException) as error:
        return Crashed(repr(error)[:500])
    finally:
        signal.alarm(0)
    return None


@contextmanager
def _limited(more_bytes: int) -> Iterator[None]:
    """On data and not on address space, of which threads reserve much that they never use; and on processor time."""
    signal.setitimer(signal.ITIMER_PROF, more_bytes / _BYTES_PER_SECOND)
    before, hard = resource.getrlimit(resource.RLIMIT_DATA)
    if in_use := _memory("VmData"):  # only Linux tells, and only Linux keeps the limit
        limit = in_use + more_bytes
        resource.setrlimit(resource.RLIMIT_DATA, (limit if before < 0 else min(limit, before), hard))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        resource.setrlimit(resource.RLIMIT_DATA, (before, hard))


def _memory(kind: str) -> int:
    with suppress(OSError, IndexError):
        return 1024 * int(Path("/proc/self/status").read_text().partition(f"{kind}:")[2].split()[0])
    return 0


def _send(replies: IO[bytes], message: object) -> None:
    replies.write(pickle.dumps(message, 5))  # whole or not at all, as pickling may run out of memory
    replies.flush()


def _sample() -> bytes:
    file = io.BytesIO()
    pl.DataFrame({"a": [1.0]}).write_parquet(file)
    return file.getvalue()
