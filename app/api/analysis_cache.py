"""Answers an analysis from the cache where it can."""

from anyio import CapacityLimiter, to_thread
from fastapi import Request, Response

from app.api.metrics import Metrics
from app.api.table_responses import table_response
from app.api.work_queues import run_in_thread
from app.settings import Settings
from services.inputs.validation import Query
from services.operations.cache import Cache, MemoryCache, RedisCache, cache_key, code_version, is_repeatable
from services.operations.calls import call_analysis
from services.operations.declarations import Analysis
from services.operations.flat_tables import answer_format, flat_table
from services.tables import Format, Upload

CACHE_HEADER = {
    "X-Cache": {
        "description": "`hit` if the answer came from the cache. Send `Cache-Control: no-cache` to compute it anew",
        "schema": {"type": "string", "enum": ["hit", "miss"]},
    }
}


class CachedAnalyses:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._cache = _open_cache(settings)
        self._lookups = {result: metrics.cache.labels(result) for result in ("hit", "miss")}
        self._threads = CapacityLimiter(8)  # of its own, so that a hit does not queue behind heavy work
        code_version()  # now, while the files on disk are the ones that were imported

    async def answer(self, request: Request, analysis: Analysis, upload: Upload, query: Query) -> Response:
        wishes = request.headers.get("cache-control", "").lower()
        cache = self._cache if is_repeatable(analysis) and "no-store" not in wishes else None

        def look_up(cache: Cache) -> tuple[str, bytes | None]:
            key = cache_key(analysis, upload, query)
            return key, None if "no-cache" in wishes else cache.get(key)

        def compute() -> bytes:
            answer = call_analysis(analysis, upload, query)
            if cache:
                cache.put(key, answer)
            return answer

        key, kept = await to_thread.run_sync(look_up, cache, limiter=self._threads) if cache else ("", None)
        result = "hit" if kept else "miss"
        self._lookups[result].inc()
        answer: bytes = kept if kept else await run_in_thread(request, compute)
        headers = {"X-Cache": result}
        if (format := answer_format(analysis, request.headers.get("accept"))) != Format.JSON:
            return await run_in_thread(request, lambda: table_response(flat_table(analysis, answer), format, headers))
        return Response(answer, headers=headers | {"Vary": "Accept"}, media_type=Format.JSON)

    def close(self) -> None:
        if self._cache:
            self._cache.close()


def _open_cache(settings: Settings) -> Cache | None:
    if not settings.cache_seconds:
        return None
    if settings.redis_url:
        return RedisCache(settings.redis_url.get_secret_value(), settings.redis_prefix, settings.cache_seconds)
    return MemoryCache(settings.cache_mib * 2**20, settings.cache_seconds)
