"""Runs watched work in a process of its own, which can be ended in the middle of a step, as a thread cannot."""

import os
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import IO, TypeVar, cast

from obligor._threads import Progress, Watch, current_watch, stop_if_asked, watched

Result = TypeVar("Result")

_REPORT_SECONDS = 0.1
_SECONDS_TO_CLEAN_UP = 0.2
# A supervisor sends SIGTERM to every process of a worker, which then finishes the work in hand.
_START = (
    "import signal, sys; signal.signal(signal.SIGTERM, signal.SIG_IGN); sys.path.insert(0, sys.argv[1]); "
    "from obligor._own_process import main; main(int(sys.argv[2]))"
)


class ProcessDied(Exception):
    """It ended with no answer, as one does that runs out of memory."""


def in_own_process(function: Callable[[IO[bytes]], Result], file: IO[bytes]) -> Result:
    """What `function(file)` returns or raises. The function and its answer must be fit for pickle."""
    if os.name != "posix":  # the process needs its signals and descriptors
        return function(file)
    ours, theirs = Pipe()
    with ours:
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[1]), str(theirs.fileno())],
                stdin=file,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the worker
            )
        try:
            ours.send(function)
            result, error = _answer(ours)
        except (EOFError, OSError):
            raise ProcessDied(f"The process ended with status {process.wait()}.") from None
        finally:
            _end(process)
    if error:
        raise error
    return cast(Result, result)


def _answer(connection: Connection) -> tuple[object, Exception | None]:
    while True:
        stop_if_asked()
        if connection.poll(_REPORT_SECONDS):
            if not isinstance(message := connection.recv(), Progress):
                return cast(tuple[object, Exception | None], message)
            current_watch().progress = message


def _end(process: subprocess.Popen[bytes]) -> None:
    """An interrupt first, so that it can end a process that it is waiting for, such as a file's decoder."""
    process.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired):
        process.wait(_SECONDS_TO_CLEAN_UP)
    process.kill()
    process.wait()


def main(descriptor: int) -> None:
    """The process's own end. The work has the main thread, as only that is interrupted."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # which a shell turns off for a program in the background
    connection, watch = Connection(descriptor), Watch()
    answer: Future[tuple[object, Exception | None]] = Future()
    reporter = threading.Thread(target=_report, args=(connection, watch, answer), daemon=True)
    with suppress(KeyboardInterrupt):
        reporter.start()
        sys.stdin.buffer.seek(0)
        try:
            with watched(watch):
                answer.set_result((connection.recv()(sys.stdin.buffer), None))
        except Exception as error:
            error.add_note(traceback.format_exc())  # as pickle drops the traceback
            answer.set_result((None, error))
        reporter.join()
    os._exit(1)


def _report(connection: Connection, watch: Watch, answer: Future[tuple[object, Exception | None]]) -> None:
    """Ends the process when it has answered, or when nobody listens any more."""
    try:
        while not wait([answer], _REPORT_SECONDS).done:
            connection.send(watch.progress)
        connection.send(answer.result())
    except Exception as error:
        if not isinstance(error, OSError):  # an answer that pickle refuses
            traceback.print_exc()
    finally:
        os._exit(0)
