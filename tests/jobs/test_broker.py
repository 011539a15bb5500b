"""What Celery is told. The drills run it against Redis."""

import ssl
import uuid
from contextlib import closing, nullcontext

import pytest
import redis
from kombu.exceptions import OperationalError

from app.cli.worker import run_worker
from app.settings import Settings
from db.jobs.tables import Queue
from db.jobs.tasks import Task
from services.jobs.broker import Broker
from services.operations import cache
from tests.drills.processes import RedisOverTLS, started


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


@pytest.fixture(scope="module")
def over_tls():
    with started(RedisOverTLS) as server:
        server.ask("CONFIG", "SET", "requirepass", "p@ss")
        yield server


@pytest.mark.parametrize(
    ("query", "is_trusted"),
    [
        ("", False),
        ("ssl_cert_reqs=CERT_REQUIRED", False),
        ("ssl_cert_reqs=CERT_NONE", True),
        ("ssl_cert_reqs=CERT_REQUIRED&ssl_ca_certs={}&socket_timeout=60&health_check_interval=10", True),
        ("ssl_cert_reqs=required&ssl_ca_certs={}&ssl_min_version=771&ssl_validate_ocsp=false", True),
    ],
)
def test_both_speak_tls_and_check_certificates_unless_told_not_to(over_tls, monkeypatch, query, is_trusted):
    monkeypatch.setattr(cache, "REDIS_WAIT_SECONDS", 60)  # A busy machine is not an outage.
    address, prefix = f"rediss://127.0.0.1:{over_tls.port}?db=3&password=p%40ss", uuid.uuid4().hex
    url = Settings(redis_url=f"{address}&{query.format(over_tls.certificate)}").resolved_broker_url
    with closing(cache.RedisCache(url, prefix, 60)) as answers, closing(Broker(url, prefix)) as broker:
        answers.put("key", b"answer")
        assert answers.get("key") == (b"answer" if is_trusted else None)
        with nullcontext() if is_trusted else pytest.raises(OperationalError, match="certificate verify failed"):
            broker.send([Task("0" * 32, 0, Queue.JOBS)])
    with redis.Redis.from_url(f"{address}&ssl_ca_certs={over_tls.certificate}") as stored:
        assert stored.exists(f"{prefix}:cache:key", f"{prefix}:jobs") == 2 * is_trusted


def test_rabbitmq_has_its_certificate_checked():
    assert parameters("amqps://localhost").ssl == {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": "localhost"}


def test_a_worker_without_redis_says_what_to_set():
    with pytest.raises(SystemExit, match="OBLIGOR_REDIS_URL"):
        run_worker()
