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
from typing import Any, NamedTuple

import orjson

from app.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_LEVELS = {name.lower(): level for name, level in logging.getLevelNamesMapping().items()}
_PROBES = ("/health", "/ready")
_WHOLE_WRITE_BYTES = 4096  # Up to this size, a pipe keeps the writes of several processes apart.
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
        self.write([line])

    def redacted(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _STRUCK)
        return _URL_PASSWORD.sub(rf"\1{_STRUCK}@", text).encode(errors="replace").decode()

    def write(self, lines: Iterable[dict[str, Any]]) -> None:
        block = b""
        for line in lines:
            text = orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE)
            if len(block) + len(text) > _WHOLE_WRITE_BYTES:
                _write(block)
                block = b""
            block += text
        _write(block)


_handler: JsonLines | None = None


def configure_logging(settings: Settings) -> None:
    """Send all that this process logs, warnings and uncaught errors included, through one JsonLines."""
    global _handler
    _handler = JsonLines(settings.secrets)
    level = _LEVELS[settings.log_level]
    # Below a warning, libraries log what they send and receive.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[_handler], force=True)
    logging.getLogger("obligor").setLevel(level)
    logging.getLogger("uvicorn.error").setLevel(max(level, logging.INFO))
    logging.captureWarnings(True)
    sys.excepthook = _log_uncaught
    threading.excepthook = lambda failed: _log_uncaught(failed.exc_type, failed.exc_value, failed.exc_traceback)


class Answered(NamedTuple):
    """A request that is over."""

    id: str
    is_own_id: bool
    method: str
    route: str
    path: str
    status: int
    seconds: float
    client: str | None
    key: str | None  # its fingerprint


def log_requests(requests: Iterable[Answered]) -> None:
    """A line for each. It bypasses `logging`, whose records cost too much for single calls."""
    if _handler is None:
        return
    now, least = _timestamp(time.time()), _requests.getEffectiveLevel()
    _handler.write(
        {
            "time": now,
            "level": level,
            "logger": _requests.name,
            "message": "request",
            "request_id": id if is_own_id else _handler.redacted(id),
            "method": method,
            "route": route,
            "path": path if path == route else _handler.redacted(path)[:500],
            "status": status,
            "duration_ms": int(seconds * 1e6) / 1e3,
            "client": client,
            "key": key,
        }
        for id, is_own_id, method, route, path, status, seconds, client, key in requests
        if _LEVELS[level := "debug" if route in _PROBES else "warning" if status >= 500 else "info"] >= least
    )


def _write(lines: bytes) -> None:
    with suppress(OSError):  # a full disk must not fail a call
        while lines:
            lines = lines[os.write(2, lines) :]


def _log_uncaught(kind: Any, error: Any, traceback: Any) -> None:
    logging.getLogger("obligor").error("Uncaught error", exc_info=(kind, error, traceback))


def _timestamp(instant: float) -> str:
    return f"{_second(int(instant))}.{int(instant % 1 * 1000):03}Z"


@lru_cache(1)
def _second(instant: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(instant))
