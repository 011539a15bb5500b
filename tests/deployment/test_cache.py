import dataclasses
import pickle
import signal
import time

import orjson
import pytest
from pydantic import Field, create_model

from services.catalog import OPERATIONS, as_option
from services.operations import cache
from services.operations.cache import MemoryCache, RedisCache, cache_key, code_version, is_repeatable
from services.operations.declarations import RowCalculation
from services.tables import Upload
from tests.deployment.calls import FIRM, SINGLE, STUDY, metric
from tests.drills.processes import Redis, started
from tests.jobs.polling import until

ANALYSES = {name: operation for name, operation in OPERATIONS.items() if not isinstance(operation, RowCalculation)}
SMALL = {"simulations": 100}


@pytest.fixture
def redis(monkeypatch):
    monkeypatch.setattr(cache, "REDIS_WAIT_SECONDS", 10)  # A busy machine is not an outage.
    with started(Redis) as server:
        yield server


def outcome(client, body=SMALL, **request):
    response = client.post(STUDY, json=body, **request)
    assert response.status_code == 200, response.text
    return response.headers["x-cache"]


@pytest.mark.parametrize("name", ANALYSES)
def test_a_hit_is_what_a_new_calculation_gives_even_with_no_seed(client, name):
    def without_seed(values):
        return {key: value for key, value in values.items() if key != "seed"} if isinstance(values, dict) else values

    options = without_seed(dict(getattr(ANALYSES[name], "example_options", {})))
    request = {
        "content": orjson.dumps(without_seed(ANALYSES[name].example)),
        "params": {key: as_option(value) for key, value in options.items()},
    }
    client.post(f"/v1/{name}", **request)
    hit = client.post(f"/v1/{name}", **request)
    anew = client.post(f"/v1/{name}", **request, headers={"Cache-Control": "no-cache"})
    assert (hit.headers["x-cache"], anew.headers["x-cache"]) == ("hit", "miss")
    assert hit.content == anew.content
    assert hit.headers["content-type"] == "application/json"


def test_what_is_cached_and_what_is_not(start):
    client = start()
    assert outcome(client, headers={"Cache-Control": "no-store"}) == "miss"
    assert [outcome(client), outcome(client), outcome(client, SMALL | {"seed": 1})] == ["miss", "hit", "miss"]
    assert [client.post(STUDY, json={"simulations": -1}).status_code for _ in range(2)] == [422, 422]
    assert client.post(STUDY, json=SMALL, params={"sead": 1}).status_code == 422
    assert "x-cache" not in client.post(SINGLE, json=FIRM).headers
    assert metric(client, "obligor_cache_lookups_total", result="hit") == 1


def test_the_cache_can_be_turned_off(start):
    client = start(cache_seconds=0)
    assert [outcome(client), outcome(client)] == ["miss", "miss"]


@pytest.mark.parametrize("seed", [(int | None, None), (int, Field(default_factory=time.time_ns))])
def test_an_analysis_that_draws_its_seed_is_not_repeatable(seed):
    study = ANALYSES["studies/default-frequency"]
    assert not is_repeatable(dataclasses.replace(study, request=create_model("Drawn", seed=seed)))


def test_the_key_changes_with_each_of_its_parts(monkeypatch):
    def key(name="ecr/fit", body=b"x" * 2**21, media_type="text/csv", **query):
        return cache_key(ANALYSES[name], Upload.of(body, media_type), query)

    assert key(a="1", b="2") == key(b="2", a="1")
    keys = [key(), key("rates/vasicek"), key(body=b"x" * 2**21 + b"y"), key(media_type=""), key(a="1"), key(a="\ud800")]
    monkeypatch.setattr(cache, "code_version", lambda: "another")
    assert len({*keys, key()}) == 7


def test_the_code_version_follows_the_source(tmp_path):
    for copy, source in (("a", "x = 1"), ("b", "x = 1"), ("c", "x = 2")):
        (tmp_path / copy / "obligor").mkdir(parents=True)
        (tmp_path / copy / "obligor" / "model.py").write_text(source)
    assert code_version(tmp_path / "a") == code_version(tmp_path / "b") != code_version(tmp_path / "c")


def test_memory_drops_the_least_recently_used_and_takes_nothing_too_large():
    memory = MemoryCache(35_000, 60)
    for key in "abca":
        memory.put(key, bytes(10_000))
    memory.get("b")
    memory.put("d", bytes(10_000))
    memory.put("e", bytes(40_000))
    assert [key for key in "abcde" if memory.get(key)] == ["a", "b", "d"]


def test_memory_forgets_what_has_expired():
    memory = MemoryCache(35_000, 0)
    memory.put("a", b"{}")
    assert memory.get("a") is None


def test_servers_share_redis_and_trust_no_other_value_in_it(start, redis):
    first, second = (start(redis_url=redis.url, redis_prefix="desk", cache_seconds=500) for _ in range(2))
    answer = first.post(STUDY, json=SMALL).content
    assert outcome(second) == "hit"
    (key,) = redis.ask("KEYS", "desk:cache:*")
    assert 0 < redis.ask("TTL", key) <= 500
    kept = redis.ask("GET", key)
    assert kept.endswith(answer)
    for value in (kept[:-1], kept.replace(b"0.", b"1."), pickle.dumps({"expected_pd": 1}), b"{}", b""):
        redis.ask("SET", key, value)
        response = second.post(STUDY, json=SMALL)
        assert (response.headers["x-cache"], response.content) == ("miss", answer)


@pytest.mark.parametrize("outage", ["down", "hanging"])
def test_calls_answer_without_redis_and_the_cache_comes_back(start, redis, monkeypatch, outage):
    monkeypatch.setattr(cache, "REDIS_WAIT_SECONDS", 0.25)
    monkeypatch.setattr(cache, "REDIS_REST_SECONDS", 0.2)
    client = start(redis_url=redis.url)
    until(lambda: outcome(client) == "hit")
    redis.crash() if outage == "down" else redis.process.send_signal(signal.SIGSTOP)
    assert [outcome(client), outcome(client)] == ["miss", "miss"]
    redis.start() if outage == "down" else redis.process.send_signal(signal.SIGCONT)
    until(lambda: outcome(client) == "hit")


def test_redis_is_left_alone_after_a_failure_and_its_password_is_not_logged(redis, monkeypatch, caplog):
    monkeypatch.setattr(cache, "REDIS_REST_SECONDS", 600)
    refused = RedisCache(redis.url.replace("//", "//nobody:hunter2@"), "desk", 60)
    refused.put("a", b"{}")
    assert [refused.get("a") for _ in range(5)] == [None] * 5
    refused.close()
    assert caplog.text.count("Redis failed") == 1
    assert "hunter2" not in caplog.text
