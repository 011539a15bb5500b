import httpx
import pytest
from fastapi.testclient import TestClient

from app.api.application import create_app
from app.settings import Settings
from obligor_client import Client


@pytest.fixture(scope="session")
def client(_own_settings, tmp_path_factory):
    """A service whose store no other folder's tests see."""
    with TestClient(create_app(Settings(data_dir=tmp_path_factory.mktemp("client")))) as client:
        yield client


@pytest.fixture
def sent():
    """The requests that have reached the service."""
    return []


@pytest.fixture
def connect(client, sent):
    """A Client of that service. `between` stands for the network: it gets a request, and how to pass it on."""

    def forward(request):
        sent.append(request)
        answer = client.request(request.method, str(request.url), content=request.read(), headers=request.headers)
        return httpx.Response(answer.status_code, headers=answer.headers.multi_items(), content=answer.content)

    def connect(between=lambda request, forward: forward(request), **options):
        http = httpx.Client(transport=httpx.MockTransport(lambda request: between(request, forward)))
        return Client(str(client.base_url), http=http, **options)

    return connect


@pytest.fixture
def obligor(connect):
    return connect()
