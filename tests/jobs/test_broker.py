"""What Celery is told. The drills run it against Redis."""

import ssl

import pytest

from app.cli.worker import run_worker
from services.jobs.broker import create_celery


def test_redis_urls_mean_to_celery_what_they_mean_to_the_cache(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")

    def parameters(url):
        connection = create_celery(url, "desk").connection_for_write()
        assert connection.transport_options["global_keyprefix"] == "desk:"
        return connection

    plain = parameters("redis://:secret@127.0.0.1:7000/2")
    assert (plain.transport_cls, plain.password, plain.port, plain.virtual_host) == ("redis", "secret", 7000, "2")
    assert parameters("rediss://127.0.0.1:7000/0").ssl["ssl_cert_reqs"] == ssl.CERT_REQUIRED
    socket = parameters("unix:///run/example.sock?db=3")
    assert (socket.transport_cls, socket.hostname) == ("redis", "socket:///run/example.sock?virtual_host=3")


def test_a_worker_without_redis_says_what_to_set():
    with pytest.raises(SystemExit, match="OBLIGOR_REDIS_URL"):
        run_worker()
