import re

import pytest
from pydantic import ValidationError

from app.cli import serve
from app.settings import Settings
from tests.deployment.calls import BEARER, FIRM, KEY, SINGLE


def test_every_route_below_v1_and_the_metrics_need_a_key_and_say_so(start):
    client = start(api_keys=KEY)
    document = client.get("/openapi.json").json()
    assert document["components"]["securitySchemes"]["apiKey"]["scheme"] == "bearer"
    open_paths = set()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            response = client.request(method, re.sub(r"\{\w+\}", "x", path))
            if response.status_code == 401:
                assert operation["security"] == [{"apiKey": []}]
                assert "401" in operation["responses"]
                assert response.headers["www-authenticate"] == "Bearer"
                assert response.json()["code"] == "unauthorized"
            else:
                assert "security" not in operation
                open_paths.add(path)
    assert open_paths == {"/health", "/ready"}
    assert client.get("/docs").status_code == 200


def test_only_a_whole_key_as_a_bearer_is_taken(start):
    client = start(api_keys=f" {KEY} , second-key,")
    client.app.state.warmup.warm.add("merton/calibrate")  # so that the fast path is behind the guard too

    def status(header):
        return client.post(SINGLE, json=FIRM, headers={"Authorization": header}).status_code

    for header in (f"Bearer {KEY}", "Bearer second-key", f"bearer  {KEY}"):
        assert status(header) == 200
    for header in ("", "Bearer ", KEY, f"Basic {KEY}", f"Bearer {KEY[:-1]}", f"Bearer {KEY}0", f"Bearer {KEY.upper()}"):
        assert status(header) == 401
    assert status(b"Bearer \xff\xfe") == 401
    assert client.get("/v1/nothing").status_code == 401
    assert client.get("/v1/nothing", headers=BEARER).status_code == 404


def test_a_key_is_optional_in_the_document_of_a_server_without_keys(client):
    assert client.get("/openapi.json").json()["paths"][SINGLE]["post"]["security"] == [{"apiKey": []}, {}]


@pytest.mark.parametrize(
    "setting",
    [
        {"api_keys": " , "},
        {"api_keys": "hunter2 two"},
        {"api_keys": "hunter2é"},
        {"redis_url": "hunter2"},
        {"redis_url": "redis://:hunter2/x@127.0.0.1"},
        {"redis_url": "redis://user:12?hunter2@127.0.0.1"},
        {"redis_url": "redis://:hunter2@127.0.0.1?socket_timout=5"},
        {"redis_url": "redis://:hunter2@127.0.0.1?socket_timeout=soon"},
        {"redis_url": "redis://:hunter2@127.0.0.1?ssl_cert_reqs=required"},
        {"broker_url": "rediss://:hunter2@127.0.0.1?ssl_cert_reqs=CERT_REQUIRD"},
        {"database_url": "postgresql://user:x@hunter2@127.0.0.1/name"},
    ],
)
def test_a_malformed_secret_is_refused_without_being_quoted(setting):
    with pytest.raises(ValidationError) as refusal:
        Settings(**setting)
    assert "hunter2" not in str(refusal.value)


@pytest.fixture
def listened(monkeypatch, tmp_path):
    """The hosts that `serve` would listen on. No socket is opened, and this process keeps its logging and signals."""
    hosts = []
    monkeypatch.setenv("OBLIGOR_DATA_DIR", str(tmp_path))
    monkeypatch.setattr(serve.uvicorn, "run", lambda app, host, **_: hosts.append(host))
    monkeypatch.setattr(serve, "configure_logging", lambda settings: None)
    monkeypatch.setattr(serve.signal, "signal", lambda *_: None)
    return hosts


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "localhost.example", "127.0.0.1.example"])
def test_beyond_loopback_needs_keys_or_the_flag(listened, monkeypatch, host):
    with pytest.raises(SystemExit, match=r"OBLIGOR_API_KEYS.*--allow-no-keys"):
        serve.serve(host, 8000, 1)
    assert not listened
    serve.serve(host, 8000, 1, allow_no_keys=True)
    monkeypatch.setenv("OBLIGOR_API_KEYS", KEY)
    serve.serve(host, 8000, 1)
    assert listened == [host, host]


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
def test_loopback_needs_no_keys(listened, host):
    serve.serve(host, 8000, 1)
    assert listened == [host]
