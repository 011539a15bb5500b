"""The log: one JSON object a line on standard error, with secrets struck out."""

import logging
import os
import re
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import orjson

from app.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_STRUCK = "***"
_URL_PASSWORD = re.compile(r"(://[^:/\s]*:)[^/\s]*@")
_requests = logging.getLogger("obligor.request")


class JsonLines(logging.Handler):
    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__()
        self._secrets = sorted(secrets, key=len, reverse=True)  # one may hold another

    def emit(self, record: logging.LogRecord) -> None:
        try:
            message = record.getMessage().strip()
        except Exception:  # logging's own report of a bad format would print the arguments as they are
            message = str(record.msg)
        line = {
            "time": _timestamp(record.created),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": self.redacted(message),
            "pid": record.process,
        }
        if current := request_id.get():
            line["request_id"] = self.redacted(current)
        if record.exc_info:
            line["exception"] = self.redacted(logging.Formatter().formatException(record.exc_info))
        self.write(line)

    def redacted(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _STRUCK)
        return _URL_PASSWORD.sub(rf"\1{_STRUCK}@", text).encode(errors="replace").decode()

    def write(self, line: dict[str, Any]) -> None:
        # One write a line keeps the lines of several processes apart. A full disk must not fail a call.
        with suppress(OSError):
            os.write(2, orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE))


_handler: JsonLines | None = None


def configure_logging(settings: Settings) -> None:
    """Send all that this process logs, warnings and uncaught errors included, through one JsonLines."""
    global _handler
    _handler = JsonLines(settings.secrets)
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Below a warning, libraries log what they send and receive.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[_handler], force=True)
    logging.getLogger("obligor").setLevel(level)
    logging.getLogger("uvicorn.error").setLevel(max(level, logging.INFO))
    logging.captureWarnings(True)
    sys.excepthook = _log_uncaught
    threading.excepthook = lambda failed: _log_uncaught(failed.exc_type, failed.exc_value, failed.exc_traceback)


def log_request(
    *, id: str, is_own_id: bool, method: str, route: str, path: str, status: int, seconds: float, client: str | None
) -> None:
    """A request's line. It bypasses `logging`, whose record alone costs a fifth of a single call."""
    is_fault = status >= 500
    if _handler is None or not _requests.isEnabledFor(logging.WARNING if is_fault else logging.INFO):
        return
    _handler.write(
        {
            "time": _timestamp(time.time()),
            "level": "warning" if is_fault else "info",
            "logger": "obligor.request",
            "message": "request",
            "request_id": id if is_own_id else _handler.redacted(id),
            "method": method,
            "route": route,
            "path": path if path == route else _handler.redacted(path)[:500],
            "status": status,
            "duration_ms": int(seconds * 1e6) / 1e3,
            "client": client,
        }
    )


def _log_uncaught(kind: Any, error: Any, traceback: Any) -> None:
    logging.getLogger("obligor").error("Uncaught error", exc_info=(kind, error, traceback))


def _timestamp(instant: float) -> str:
    return f"{_second(int(instant))}.{int(instant % 1 * 1000):03}Z"


@lru_cache(1)
def _second(instant: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(instant))
