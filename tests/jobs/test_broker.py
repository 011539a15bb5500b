"""What Celery is told. The drills run it against Redis."""

import ssl

import pytest
import redis

from app.cli.worker import run_worker
from services.jobs.broker import Broker
from services.operations.redis_urls import for_redis


def parameters(url):
    return Broker(url, "desk").celery.connection_for_write()


def test_redis_urls_mean_to_celery_what_they_mean_to_the_cache(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    for url in ("redis://:s%2Fe@127.0.0.1:7000/2", "redis://127.0.0.1:7000?db=2&password=s%2Fe&protocol=3"):
        plain = parameters(url)
        assert (plain.transport_cls, plain.password, plain.port, plain.virtual_host) == ("redis", "s/e", 7000, "2")
        assert plain.transport_options["global_keyprefix"] == "desk:"
    options = parameters("redis://[::1]?socket_timeout=7&health_check_interval=9").transport_options
    assert (options["socket_timeout"], options["health_check_interval"]) == (7, 9)
    socket = parameters("unix:///run/example.sock?db=3")
    assert (socket.transport_cls, socket.hostname) == ("redis", "socket:///run/example.sock?virtual_host=3")


@pytest.mark.parametrize(
    ("query", "meaning"),
    [
        ("", ssl.CERT_REQUIRED),
        ("?ssl_cert_reqs=CERT_REQUIRED", ssl.CERT_REQUIRED),
        ("?db=1&ssl_cert_reqs=required", ssl.CERT_REQUIRED),
        ("?ssl_cert_reqs=CERT_NONE", ssl.CERT_NONE),
    ],
)
def test_both_check_certificates_unless_told_not_to(query, meaning):
    url = f"rediss://127.0.0.1:7000/0{query}"
    assert parameters(url).ssl["ssl_cert_reqs"] == meaning
    assert redis.ConnectionPool.from_url(for_redis(url)).make_connection().cert_reqs == meaning


def test_rabbitmq_has_its_certificate_checked():
    assert parameters("amqps://localhost").ssl == {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": "localhost"}


def test_a_worker_without_redis_says_what_to_set():
    with pytest.raises(SystemExit, match="OBLIGOR_REDIS_URL"):
        run_worker()
