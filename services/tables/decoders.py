"""Runs a reader of binary files in a process apart, under a limit on memory.

The libraries that read xlsx, Parquet and Arrow trust the sizes in a file, and abort the process when an allocation
fails. A decoder takes half a second to start, so it is kept for the next file. `decoder_process` is its other end.
"""

import atexit
import os
import pickle
import re
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from services.inputs.errors import ObligorError, TooLarge, Unavailable

Piece = TypeVar("Piece")

# Every file may take this much, and more in proportion to its size.
BASE_MEMORY_BYTES = 2**30
_IMPOSSIBLE_BYTES = 2**40  # No table asks for this at once, so a length in the file is corrupt.
_MOST_THREADS = 4  # as each one's stack and heap count against the limit
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "RUST_BACKTRACE": "0",
    # glibc would give a file's buffers back at once, and faulting them in again takes as long as decoding does.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
}
_START = "import sys; sys.path.insert(0, sys.argv[1]); from services.tables.decoder_process import main; main()"


class OutOfMemory(Exception):
    """The file needs more memory than it was allowed."""


class Crashed(Exception):
    """The reader aborted, hung or raised an error that it does not expect, as it does on a corrupt file."""


class Corrupt(Crashed):
    """An archive failed its own checks. That does no harm to the decoder, which is kept."""


class _Decoder:
    def __init__(self) -> None:
        threads = os.environ.get("POLARS_MAX_THREADS") or str(min(os.cpu_count() or 1, _MOST_THREADS))
        # It reads what strangers send, so it gets no key or password.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("OBLIGOR_", "PG"))}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=inherited | _ENVIRONMENT | {"POLARS_MAX_THREADS": threads},
            start_new_session=True,  # Ctrl-C is for the server, which finishes its calls first
        )
        streams = self._process.stdin, self._process.stdout, self._process.stderr
        self._requests, self._replies, self._errors = cast(tuple[IO[bytes], IO[bytes], IO[bytes]], streams)
        os.set_blocking(self._errors.fileno(), False)

    def accepts(self, request: object) -> bool:
        """False if it has ended, as one does that has long been idle."""
        try:
            self._errors.read()
            pickle.dump(request, self._requests, 5)
            self._requests.flush()
            return bool(pickle.load(self._replies))
        except (OSError, EOFError):
            return False

    def reply(self) -> tuple[str, Any]:
        try:
            return cast(tuple[str, Any], pickle.load(self._replies))
        except (EOFError, pickle.UnpicklingError):
            raise self._cause_of_death() from None

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # which closes the pipes and waits
            pass

    def _cause_of_death(self) -> Exception:
        if self._process.wait() == -signal.SIGKILL:
            return Unavailable("The process that read the file was killed. Send it again.", code="decoder_failed")
        if self._process.returncode == -signal.SIGPROF:
            return TooLarge("The file takes minutes to unpack. Save it anew, or as CSV.")
        wanted = re.search(rb"memory allocation of (\d+) bytes failed", self._errors.read() or b"")
        return OutOfMemory() if wanted and int(wanted[1]) < _IMPOSSIBLE_BYTES else Crashed()


# There are never more than have been in use at once, which the slots of calls and jobs bound.
_idle: deque[_Decoder] = deque()


def decoded(reader: Callable[..., Iterator[Piece]], *arguments: object, memory: int) -> Iterator[Piece]:
    """What `reader(*arguments)` yields or raises in a decoder that may take `memory` more bytes than it has."""
    if os.name != "posix":  # a decoder needs its signals and pipes
        try:
            yield from reader(*arguments)
            return
        except ObligorError:
            raise
        except Exception as error:
            raise Crashed from error
    decoder = _accepting((reader, arguments, memory))
    is_reusable = False
    try:
        while (reply := decoder.reply())[0] == "piece":
            yield reply[1]
        failure, is_reusable = reply[1]
    finally:
        if is_reusable:
            _idle.append(decoder)
        else:
            decoder.close()
    if failure:
        raise failure


def warm_up() -> None:
    """Have a decoder ready for the first file."""
    if os.name == "posix" and not _idle:
        _idle.append(_Decoder())


def _accepting(request: object) -> _Decoder:
    is_new = False
    while not is_new:
        try:
            decoder = _idle.pop()
        except IndexError:
            decoder, is_new = _Decoder(), True
        if decoder.accepts(request):
            return decoder
        decoder.close()
    raise Unavailable("The process that reads such files did not start. Try again shortly.", code="decoder_failed")


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


if os.name == "posix":
    os.register_at_fork(after_in_child=_idle.clear)
