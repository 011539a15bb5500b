"""Work for a process of its own, which must be able to import it."""

import hashlib
import os
import signal
from pathlib import Path

from obligor._internal import steps


def one_endless_step(pid_file, _file):
    """Its second step is a single call of C code, which neither a check nor a signal interrupts."""
    for step in steps(range(2)):
        if step:
            Path(pid_file).write_text(str(os.getpid()))
            hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)


def die(_file):
    os.kill(os.getpid(), signal.SIGKILL)


def outlive_sigterm(file):
    os.kill(os.getpid(), signal.SIGTERM)
    return file.read()
