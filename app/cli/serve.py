"""Starts the server."""

import ipaddress
import logging
import os
import signal
import sys
import tempfile
from contextlib import ExitStack

import uvicorn
from fastapi import FastAPI
from uvicorn.config import STARTUP_FAILURE

from app.database import migrate_command
from app.logs import configure_logging
from app.settings import Settings
from app.temporary_folder import ensure_temporary_folder

_SHORT_KEY = 16

log = logging.getLogger("obligor")


def serve(host: str, port: int, workers: int, *, allow_no_keys: bool = False) -> None:
    settings = Settings()
    is_open = not settings.keys and not is_loopback(host)
    if is_open and not allow_no_keys:
        sys.exit(
            f"Refusing to listen on {host or 'every address'} without API keys, as anyone who can reach it could read "
            "and change the data. Set OBLIGOR_API_KEYS, or pass --allow-no-keys if something else guards the port."
        )
    migrate_command(before_serving=True)
    configure_logging(settings)
    if is_open:
        log.warning("Listening beyond loopback without API keys.")
    if any(len(key) < _SHORT_KEY for key in settings.keys):
        log.warning("An API key has fewer than %d characters, and may be guessed.", _SHORT_KEY)
    with ExitStack() as stack:
        # prometheus_client reads this when it is imported. A new folder holds no counts of an earlier run.
        os.environ.pop("PROMETHEUS_MULTIPROC_DIR", None)
        if workers > 1 and ensure_temporary_folder(settings):
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="obligor-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        # uvicorn raises the signal again once it has shut down. Work that it gave up on must not hold the exit.
        signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
        uvicorn.run(
            "app.cli.serve:process_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            http="app.api.connections:LimitedConnection",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=75,  # past the 60 s of most load balancers, which must be the side that closes
            timeout_graceful_shutdown=settings.shutdown_seconds,
            timeout_worker_healthcheck=60,  # a process that compiles kernels on a busy machine is slow, not dead
        )


def process_app() -> FastAPI:
    """The application, and what is set once in each server process."""
    from prometheus_client import disable_created_metrics

    from app.api.application import create_app
    from app.api.connections import LimitedConnection

    settings = Settings()
    configure_logging(settings)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    LimitedConnection.timeout_seconds = settings.client_timeout_seconds
    # The event loop waits this long for the GIL, several times a call, while a heavy thread runs Python.
    sys.setswitchinterval(0.0002)
    try:
        return create_app(settings)
    except Exception:
        log.exception("The server cannot start")
        sys.exit(STARTUP_FAILURE)  # with any other code, uvicorn would start the process again for ever


def is_loopback(host: str) -> bool:
    """Any other name counts as beyond loopback, as what it resolves to can change."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
