"""Prometheus metrics. Several server processes share theirs through files, so any of them can answer for all."""

import os
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

from app.job_metrics import BacklogMetrics, ChunkMetrics
from obligor import __version__

_BUCKETS = (0.00025, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics:
    def __init__(self) -> None:
        self._shared_folder = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
        self._registry = registry = CollectorRegistry()
        self._requests = Counter(
            "obligor_requests", "Requests answered", ("method", "route", "status"), registry=registry
        )
        self._durations = Histogram(
            "obligor_request_duration_seconds",
            "From a request's headers to the end of its answer",
            ("method", "route"),
            registry=registry,
            buckets=_BUCKETS,
        )
        self._series: dict[tuple[str, str, int], tuple[Counter, Histogram]] = {}
        self.cache = Counter("obligor_cache_lookups", "Analyses, by hit or miss", ("result",), registry=registry)
        self.heavy = Gauge(
            "obligor_heavy_calls",
            "Heavy calls that are arriving, waiting or running",
            ("lane", "state"),
            registry=registry,
            multiprocess_mode="livesum",
        )
        self.upload_bytes = Gauge(
            "obligor_upload_bytes",
            "Request bodies in memory or on disk",
            registry=registry,
            multiprocess_mode="livesum",
        )
        self.refused = Counter("obligor_overloads", "Calls refused for a full queue", ("lane",), registry=registry)
        self.chunks = ChunkMetrics(registry)
        self.backlog: BacklogMetrics | None = None  # once there is a database
        processes = Gauge(
            "obligor_processes", "Server processes", ("version",), registry=registry, multiprocess_mode="livesum"
        )
        processes.labels(__version__).set(1)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        # labels() costs several times what counting does.
        if not (series := self._series.get((method, route, status))):
            series = self._requests.labels(method, route, status), self._durations.labels(method, route)
            self._series[method, route, status] = series
        series[0].inc()
        series[1].observe(seconds)

    def exposition(self) -> bytes:
        return self._own() + (generate_latest(self.backlog) if self.backlog else b"")

    def _own(self) -> bytes:
        if not self._shared_folder:
            return generate_latest(self._registry)
        _forget_dead_processes(Path(self._shared_folder))
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry, self._shared_folder)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _forget_dead_processes(folder: Path) -> None:
    """A killed process leaves its gauges behind. Its counts stay, as a counter must not fall."""
    if os.name != "posix":  # where signal 0 is not a mere question
        return
    for file in folder.glob("gauge_livesum_*.db"):
        try:
            os.kill(int(file.stem.rpartition("_")[2]), 0)
        except OSError:
            file.unlink(missing_ok=True)
