"""A real server in a subprocess, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx

ROOT = Path(__file__).parent.parent
# `obligor`, with a cap on memory and without the warm-up, so that it compiles only what a test calls.
CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**30, 3 * 2**30))
from app import cli, warmup
warmup._examples = dict
cli.main()
"""


@dataclass
class Server:
    url: str
    process: subprocess.Popen


def obligor(capped):
    return [sys.executable, *(("-c", CAPPED) if capped else ("-m", "app"))]


def mebibytes(pid, kind="VmRSS"):
    """A process's memory now, or with VmHWM at its peak."""
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{kind}:")[2].split()[0]) / 1024


def children(pid):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
            found += [int(stat.parent.name)] if int(parent) == pid and state != "Z" else []
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(**settings):
    """This process's environment with only these OBLIGOR_ settings, given in lower case and without the prefix."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OBLIGOR_")}
    return inherited | {f"OBLIGOR_{name.upper()}": str(value) for name, value in settings.items()}


def wait_for(url, process, seconds=900):
    deadline = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < deadline:
        try:
            if httpx.get(url, trust_env=False).status_code == 200:
                return
        except httpx.TransportError:
            pass
        time.sleep(0.2)
    raise RuntimeError(f"{url} did not answer; the server's exit code is {process.poll()}")


@contextmanager
def running(command, **options):
    process = subprocess.Popen(command, **{"cwd": ROOT, **options})
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def live_server(*arguments, port=None, until="/ready", log=subprocess.DEVNULL, capped=False, within=(), **settings):
    """`obligor serve` with a throwaway data folder, once `until` answers 200. `within` is a command that runs it."""
    port = port or free_port()
    command = [*within, *obligor(capped), "serve", "--port", str(port), *arguments]
    with (
        tempfile.TemporaryDirectory() as folder,
        running(command, env=environment(**{"data_dir": folder, **settings}), stdout=log, stderr=log) as process,
    ):
        wait_for(f"http://127.0.0.1:{port}{until}", process)
        yield Server(f"http://127.0.0.1:{port}", process)
