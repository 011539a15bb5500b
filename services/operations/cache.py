"""The answers of analyses, kept as the JSON bytes that were sent: in Redis, or in this process."""

import hashlib
import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Protocol

import orjson

from services.inputs.validation import Query
from services.operations.declarations import Analysis, ObjectAnalysis
from services.operations.digests import digest_of
from services.operations.redis_urls import for_redis
from services.tables import Upload

MAX_ANSWER_BYTES = 8 * 2**20
REDIS_WAIT_SECONDS = 0.25
REDIS_REST_SECONDS = 5.0
_ENTRY_BYTES = 300  # what an entry costs in memory beside its answer
_PACKAGES = ("obligor", "schemas", "services")
_LIBRARIES = ("numpy", "scipy", "numba", "polars", "pydantic", "fastexcel", "orjson")

log = logging.getLogger("obligor.cache")


class Cache(Protocol):
    """Never raises, and may forget anything."""

    def get(self, key: str) -> bytes | None: ...
    def put(self, key: str, answer: bytes) -> None: ...
    def close(self) -> None: ...


def is_repeatable(analysis: Analysis) -> bool:
    """Whether the same call always has the same answer. It has not if a seed that is left out gets drawn."""
    model = analysis.request if isinstance(analysis, ObjectAnalysis) else analysis.options
    seed = model.model_fields.get("seed")
    return seed is None or seed.is_required() or isinstance(seed.default, int)


def cache_key(analysis: Analysis, upload: Upload, query: Query) -> str:
    """A digest of all that the answer depends on."""
    return digest_of(upload, [code_version(), analysis.name, upload.media_type, ascii(sorted(query.items()))])


@cache
def code_version(root: Path = Path(__file__).parents[2]) -> str:
    """A digest of the source and of the libraries' versions. A release number would miss a patched installation."""
    digest = hashlib.sha256(orjson.dumps([metadata.version(name) for name in _LIBRARIES]))
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.relative_to(root).as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


class MemoryCache:
    """Drops the least recently used answers to stay within `max_bytes`."""

    def __init__(self, max_bytes: int, seconds: float) -> None:
        self._max_bytes = max_bytes
        self._seconds = seconds
        self._entries: OrderedDict[str, tuple[bytes, float]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: str) -> bytes | None:
        with self._lock:
            if key not in self._entries:
                return None
            answer, expiry = self._entries[key]
            if expiry <= time.monotonic():
                self._drop(key)
                return None
            self._entries.move_to_end(key)
            return answer

    def put(self, key: str, answer: bytes) -> None:
        if len(answer) > min(MAX_ANSWER_BYTES, self._max_bytes - _ENTRY_BYTES):
            return
        with self._lock:
            if key in self._entries:
                self._drop(key)
            self._entries[key] = answer, time.monotonic() + self._seconds
            self._bytes += len(answer) + _ENTRY_BYTES
            while self._bytes > self._max_bytes:
                self._drop(next(iter(self._entries)))

    def close(self) -> None:
        """There is nothing to release."""

    def _drop(self, key: str) -> None:
        self._bytes -= len(self._entries.pop(key)[0]) + _ENTRY_BYTES


class RedisCache:
    """Waits only briefly for Redis, and leaves it alone for a while after a failure."""

    def __init__(self, url: str, prefix: str, seconds: int) -> None:
        import redis  # slow to import
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        # The socket's limits only free a thread. They do not bound a name lookup or a reply that trickles in.
        self._redis = redis.Redis.from_url(
            for_redis(url), socket_timeout=2, socket_connect_timeout=2, retry=Retry(NoBackoff(), 0)
        )
        self._threads = ThreadPoolExecutor(8, thread_name_prefix="obligor-cache")
        self._prefix = f"{prefix}:cache:"
        self._seconds = seconds
        self._resting_until = 0.0

    def get(self, key: str) -> bytes | None:
        value = self._ask(lambda: self._redis.get(self._prefix + key))
        if not isinstance(value, bytes):
            return None
        seal, answer = value[:32], value[32:]
        return answer if seal == _seal(key, answer) else None

    def put(self, key: str, answer: bytes) -> None:
        if len(answer) <= MAX_ANSWER_BYTES:
            self._ask(lambda: self._redis.set(self._prefix + key, _seal(key, answer) + answer, ex=self._seconds))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._redis.close()

    def _ask(self, command: Callable[[], object]) -> object:
        if time.monotonic() < self._resting_until:
            return None
        try:
            reply = self._threads.submit(command)
            try:
                return reply.result(REDIS_WAIT_SECONDS)
            finally:
                reply.cancel()
        except Exception as error:
            self._resting_until = time.monotonic() + REDIS_REST_SECONDS
            # Only the kind of error: its text may quote the URL or an answer.
            log.warning("Redis failed (%s). No cache for %g s.", type(error).__name__, REDIS_REST_SECONDS)
            return None


def _seal(key: str, answer: bytes) -> bytes:
    """Shows up a value that is damaged, misplaced or another program's."""
    return hashlib.sha256(key.encode() + answer).digest()
